"""What a way of telling people has to offer."""

from abc import ABC, abstractmethod

from django.utils.crypto import salted_hmac

from plinth_errors.errorlog._alerts.alert import Alert


class NotSent(Exception):
    """Its text holds no secret, so it may be logged and printed."""


class Channel(ABC):
    # The seconds from each failure to the next try.
    pauses: tuple[float, ...] = (15, 60, 300, 900, 3600)

    def __init__(self, name: str, address: str) -> None:
        self.name = name
        # Marks its rows in the outbox. Keyed, so that no password can be guessed from it.
        self.key = salted_hmac(__name__, address, algorithm="sha256").hexdigest()[:32]

    def admit(self, alert: Alert) -> Alert | None:
        """What to queue, if anything. Asked once, however often the alert is then tried."""
        return alert

    @abstractmethod
    def send(self, alert: Alert) -> None:
        """Raises if the alert did not go out."""

    def try_to_send(self, alert: Alert) -> str | None:
        """Returns why it failed."""
        try:
            self.send(alert)
        except NotSent as error:
            return str(error)
        except Exception as error:  # its text may quote an address or a password
            return type(error).__name__
        return None
