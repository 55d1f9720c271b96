"""Sentry's SDK as its docs set it up, but with no network: events are serialised and dropped."""

import sentry_sdk
from sentry_sdk.envelope import Envelope
from sentry_sdk.transport import Transport


class Dropping(Transport):
    def capture_envelope(self, envelope: Envelope) -> None:
        envelope.serialize()


def start_sentry() -> None:
    sentry_sdk.init("http://key@127.0.0.1/1", transport=Dropping)
