"""What a way of telling people has to offer."""

import logging
from abc import ABC, abstractmethod

from django.utils.crypto import salted_hmac

from plinth_errors.errorlog._alerts.alert import Alert, Kind

logger = logging.getLogger("plinth_errors")


class NotSent(Exception):
    """Its text holds no secret, so it may be logged and printed."""


class Unconfirmed(NotSent):
    """A target has the alert, or may have. Another try would repeat it."""


class Channel(ABC):
    # The seconds from each failure to the next try.
    pauses: tuple[float, ...] = (15, 60, 300, 900, 3600)
    # The seconds over which its messages are counted, and how many may go in them. 0 is no limit.
    window: float = 300
    limit = 0

    def __init__(self, name: str, *addresses: str) -> None:
        self.name = name
        # These mark its rows in the outbox. Keyed, so that no password can be guessed from them.
        self.keys = [
            salted_hmac(__name__, address, algorithm="sha256").hexdigest()[:32]
            for address in addresses
        ]
        self.key = self.keys[0]

    def wants(self, kind: Kind) -> bool:
        return True

    @abstractmethod
    def send(self, alert: Alert) -> None:
        """Raises if the alert did not go out."""

    def try_to_send(self, alert: Alert) -> NotSent | None:
        """Return why it failed."""
        try:
            self.send(alert)
        except NotSent as error:
            return error
        except Exception as error:  # its text may quote an address or a password
            return NotSent(type(error).__name__)
        return None

    def send_or_log(self, alert: Alert, retry_in: float | None) -> bool:
        """Return whether the alert counts as sent."""
        if (failure := self.try_to_send(alert)) is None:
            return True
        is_sent = isinstance(failure, Unconfirmed)
        plan = "It gives up" if retry_in is None else f"It tries again in {retry_in:g} seconds"
        message = "The error log could not send an alert to %s (%s). %s."
        logger.warning(message, self.name, str(failure), "It is not repeated" if is_sent else plan)
        return is_sent
