"""The log keeps time as Unix seconds and hours until it meets the database."""

from datetime import UTC, datetime

from django.conf import settings


def hour_of(timestamp: float) -> int:
    return int(timestamp // 3600)


def moment(timestamp: float) -> datetime:
    return datetime.fromtimestamp(timestamp, UTC if settings.USE_TZ else None)
