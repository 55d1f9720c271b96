"""The helpers behind `errors.py` and `fields.py`."""
