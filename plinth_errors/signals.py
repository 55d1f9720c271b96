from django.dispatch import Signal

__all__ = ["error_answered"]

# Sent for every failure, after the view's transaction: request, error, exception.
error_answered = Signal()

# How the error log hears of a 5xx, so that the core need not import it: failure, defer.
failure_reported = Signal()
