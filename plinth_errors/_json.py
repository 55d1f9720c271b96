"""Turns anything into JSON, without failing and without a `repr` of an unknown object."""

import datetime
import decimal
import enum
import json
import math
import uuid
from collections.abc import Mapping
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.utils.functional import Promise

MAX_DEPTH = 32

_DJANGO_TYPES = (
    *(datetime.date, datetime.time, datetime.timedelta),
    *(decimal.Decimal, uuid.UUID, Promise),
)
_django_encoder = DjangoJSONEncoder()


def jsonable(value: Any, parents: tuple[int, ...] = ()) -> Any:
    kind = type(value)  # isinstance() would wake a lazy object
    try:
        if issubclass(kind, enum.Enum):
            return jsonable(value.value, parents)
        if issubclass(kind, float):
            return value if math.isfinite(value) else None
        if value is None or issubclass(kind, (str, int)):
            json.dumps(value)  # refuses an integer of thousands of digits
            return value
        if issubclass(kind, _DJANGO_TYPES):
            return _django_encoder.default(value)
        if id(value) not in parents and len(parents) < MAX_DEPTH:
            parents = (*parents, id(value))
            if issubclass(kind, Mapping):
                return {_key(key): jsonable(item, parents) for key, item in value.items()}
            if issubclass(kind, (list, tuple, set, frozenset)):
                return [jsonable(item, parents) for item in value]
    except Exception:  # noqa: S110 - one odd value must not cost the whole response
        pass
    return f"<{kind.__name__}>"


def _key(key: object) -> str:
    plain = jsonable(key)
    return plain if isinstance(plain, str) else json.dumps(plain)
