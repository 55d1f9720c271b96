"""Each use of a private part of Django, DRF or Python, a file per subject. Tests pin them."""
