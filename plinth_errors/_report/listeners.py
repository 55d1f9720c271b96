"""How the error log hears of a failure, so that the core need not import it."""

from django.dispatch import Signal

# Sent for a 5xx: failure, defer.
failure_reported = Signal()
