"""Field errors of any shape as one list, and their paths as text."""

from collections.abc import Callable, Container, Iterable, Mapping
from typing import Any
from urllib.parse import quote

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError

from plinth_errors.fields import FieldMessage

Path = tuple[str | int, ...]


# The codes of Django's and DRF's validators that stand for a limit.
LIMIT_CODES = {
    *("min_value", "max_value", "min_length", "max_length", "step_size"),
    *("max_digits", "max_decimal_places", "max_whole_digits"),
}

# An API's fields fail again and again. A client can make up paths too, so this is bounded.
spellings: dict[Path, tuple[str, str]] = {}
MAX_KEPT = 2_000
MAX_KEPT_LENGTH = 200

_new = tuple.__new__  # a named tuple's own constructor takes three times as long


def flatten(
    tree: object,
    root: Path = (),
    object_keys: Container[object] = (NON_FIELD_ERRORS,),
    is_own_key: Callable[[Path, object], object] = lambda path, key: False,
) -> list[FieldMessage]:
    """Walk nested errors once.

    A key in `object_keys` stands for its own object, unless `is_own_key` says that the input
    really has a member of that name there.
    """
    walk = _Walk(object_keys, is_own_key)
    walk.anything(tree, root)
    return walk.found


class _Walk:
    def __init__(
        self, object_keys: Container[object], is_own_key: Callable[[Path, object], object]
    ) -> None:
        self.found: list[FieldMessage] = []
        self._object_keys, self._is_own_key = object_keys, is_own_key

    def anything(self, node: Any, path: Path) -> None:
        if isinstance(node, (dict, Mapping)):
            self._members(node, path)
        elif isinstance(node, FieldMessage):
            self.found.append(node._replace(path=path + node.path))
        elif isinstance(node, (list, tuple)):
            # A form's list gives bare text, without the codes, unless asked for its data.
            self._items(node.as_data() if hasattr(node, "as_data") else node, path)
        elif isinstance(node, ValidationError) and hasattr(node, "message"):
            self.found.append(_from_django(node, path))
        elif isinstance(node, ValidationError):
            self.anything(node.error_dict if hasattr(node, "error_dict") else node.error_list, path)
        elif node is not None:
            self._items([node if isinstance(node, str) else str(node)], path)

    def _members(self, node: Mapping[Any, Any], path: Path) -> None:
        for key in node:  # most have one key, for which `items()` is slower
            item = node[key]
            if key in self._object_keys and not self._is_own_key(path, key):
                start = len(self.found)
                self.anything(item, path)
                for message in self.found[start:]:
                    message.is_about_object = message.path == path
                continue
            inner = path + (key if type(key) is int else str(key),)  # noqa: RUF005 - faster
            # Nearly all of DRF's errors are plain dicts that end in a list of one message.
            if type(item) is dict:
                self._members(item, inner)
            elif type(item) is list and len(item) == 1 and isinstance(text := item[0], str):
                code = getattr(text, "code", None) or "invalid"
                self.found.append(_new(FieldMessage, (inner, str(text), str(code))))
            else:
                self.anything(item, inner)

    def _items(self, node: Iterable[Any], path: Path) -> None:
        for index, item in enumerate(node):
            # A message in a list is about the list; a container is about one position in it.
            if isinstance(item, str):
                code = getattr(item, "code", None) or "invalid"
                self.found.append(_new(FieldMessage, (path, str(item), str(code))))
            else:
                self.anything(item, (*path, index) if _is_container(item) else path)


def parse_fields(fields: object) -> list[FieldMessage]:
    """Read an error's `fields` argument, whose top-level keys may be dotted paths."""
    if not isinstance(fields, Mapping):
        return flatten(fields)
    found = []
    for key, messages in fields.items():
        if key == NON_FIELD_ERRORS:
            found += flatten({key: messages})
        else:
            found += flatten(messages, tuple(str(key).split(".")))
    return found


def first_messages(errors: Iterable[FieldMessage]) -> dict[str, str]:
    first: dict[str, str] = {}
    for error in errors:
        if error.path:
            first.setdefault(error.field, error.message)
    return first


def spell(path: Path) -> tuple[str, str]:
    """Return a path with dots, and as a JSON pointer."""
    steps = list(map(str, path))
    escaped = (step.replace("~", "~0").replace("/", "~1") for step in steps)
    quoted = (quote(step, safe="!$&'()*+,;=:@?", errors="replace") for step in escaped)
    spelled = ".".join(steps), "/".join(["#", *quoted])
    if len(spelled[0]) <= MAX_KEPT_LENGTH:
        if len(spellings) >= MAX_KEPT:
            spellings.clear()
        spellings[path] = spelled
    return spelled


def _is_container(item: object) -> bool:
    return isinstance(item, (list, tuple, Mapping)) and not isinstance(item, FieldMessage)


def _from_django(error: ValidationError, path: Path) -> FieldMessage:
    message = FieldMessage(path, _filled_in(error), str(error.code or "invalid"))
    given = error.params if isinstance(error.params, dict) else {}
    # The other members hold the input, which must not be echoed.
    if (
        message.code in LIMIT_CODES
        and (limit := given.get("limit_value", given.get("max"))) is not None
    ):
        message.params = {message.code: limit}
    elif message.code == "password_too_short" and "min_length" in given:
        message.params = {"min_length": given["min_length"]}
    return message


def _filled_in(error: ValidationError) -> str:
    message = error.message
    try:
        return str(message % error.params if error.params else message)
    except (KeyError, TypeError, ValueError):  # a stray "%" in the author's text
        return str(message)
