"""Looks at other people's objects without running any of their code."""

from types import GetSetDescriptorType, MemberDescriptorType
from typing import Any

_NAME, _MRO, _NAMESPACE = (vars(type)[name] for name in ("__name__", "__mro__", "__dict__"))


def class_name(kind: type) -> str:
    return str(_NAME.__get__(kind))


def attributes_of(value: object) -> dict[str, Any]:
    """Like `vars`, but past any `__getattribute__` or property. Empty if there is no dict."""
    for base in _MRO.__get__(type(value)):
        slot = _NAMESPACE.__get__(base).get("__dict__")
        if type(slot) is GetSetDescriptorType or type(slot) is MemberDescriptorType:
            found = slot.__get__(value)
            return found if type(found) is dict else {}
    return {}
