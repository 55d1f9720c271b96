"""A value's type, size and traits, without the value: `<str 12, outer spaces>`."""

import datetime
import math
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import QuerySet

from plinth_errors._describe.names import MAX_KEY
from plinth_errors._patterns import lazy_pattern
from plinth_errors._values import attributes_of, class_name

MAX_READ = 1_000
_MANY_DIGITS = 10
_CONTROL = lazy_pattern(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u200b-\u200f\ud800-\udfff\ufeff]")


def opaque(value: Any) -> str:
    """Describe any value in angle brackets."""
    kind = type(value)
    name = class_name(kind)[:MAX_KEY]
    if issubclass(kind, str):
        traits = [f"str {str.__len__(value)}", *_of_text(str.__str__(value))]
    elif issubclass(kind, (bytes, bytearray)):
        traits = [f"{name} {(bytes if issubclass(kind, bytes) else bytearray).__len__(value)}"]
    elif issubclass(kind, QuerySet) and (model := attributes_of(value).get("model")):
        rows = attributes_of(value).get("_result_cache")
        traits = [
            f"{name} of {model._meta.label}",
            str(len(rows)) if type(rows) is list else "not run",
        ]
    else:
        traits = [name, *_of_number_or_time(value)]
    return f"<{', '.join(traits)}>"


def is_odd(value: Any) -> bool:
    """Whether a value has a trait that is rare enough to be a cause."""
    if type(value) is str:
        start = value[:MAX_READ]
        return not start.isprintable() and _CONTROL.search(start) is not None
    if type(value) is float:
        return not math.isfinite(value)
    return type(value) is Decimal and not value.is_finite()


def _of_text(text: str) -> list[str]:
    found = ["outer spaces"] if text[:1].isspace() or text[-1:].isspace() else []
    start = text[:MAX_READ]
    if not start.isprintable():
        found += ["line breaks"] * ("\n" in start or "\r" in start)
        found += ["control characters"] * bool(_CONTROL.search(start))
    return found if text.isascii() else [*found, "non-ASCII"]


def _of_number_or_time(value: Any) -> list[str]:
    kind = type(value)
    if kind is datetime.datetime or kind is datetime.time:
        found = ["naive" if value.tzinfo is None else "aware"]
        if type(value.tzinfo) in (ZoneInfo, datetime.timezone) and value.utcoffset():
            found.append(value.strftime("%z"))  # two offsets tell of a change of the clocks
        return found + (_of_number_or_time(value.date()) if kind is datetime.datetime else [])
    if kind is datetime.date:
        return [f"year {value.year}"] if value.year in (1, 9999) else []
    if kind is datetime.timedelta:
        return ["negative"] if value.days < 0 else [] if value else ["zero"]
    if (kind is Decimal and not value.is_finite()) or (kind is float and not math.isfinite(value)):
        return [str(value)]
    if not (kind is int or kind is float or kind is Decimal):
        return []
    digits = len(value.as_tuple().digits) if kind is Decimal else 0
    return ["negative"] * (value < 0) + [f"{digits} digits"] * (digits >= _MANY_DIGITS)
