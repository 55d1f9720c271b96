"""Who listens to one of Django's signals."""

from django.dispatch import Signal

# The `dispatch_uid` of this package's receiver.
OURS = "plinth_errors"


def has_other_receivers(signal: Signal) -> bool:
    return any(uid != OURS for (uid, _), *_ in signal.receivers)
