"""Each use of a private part of Django or DRF, a file per subject.

A feature that needs one is lost if the name goes, and nothing else is. `private_names.py` lists
them, for a system check and for the test that takes each away.
"""
