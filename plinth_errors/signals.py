from django.dispatch import Signal

__all__ = ["error_answered"]

# Sent for every failure, after the view's transaction: request, error, exception.
error_answered = Signal()
