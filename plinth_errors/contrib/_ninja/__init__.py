"""The parts of the django-ninja adapter."""
