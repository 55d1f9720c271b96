"""Field errors of any shape, flattened to one list."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.forms.utils import ErrorList

Path = tuple[str | int, ...]


class FieldMessage(NamedTuple):
    """One message about one place in the input. An empty path means the whole input."""

    path: Path
    message: str
    code: str = "invalid"

    @property
    def field(self) -> str:
        return ".".join(map(str, self.path))


def is_django_object_key(path: Path, key: object) -> bool:
    return key == NON_FIELD_ERRORS


def flatten(
    tree: object,
    root: Path = (),
    is_object_key: Callable[[Path, object], bool] = is_django_object_key,
) -> list[FieldMessage]:
    """Walk nested errors. `is_object_key` spots a key that stands for its own object."""
    found: list[FieldMessage] = []

    def walk(node: Any, path: Path) -> None:
        if isinstance(node, str):
            code = getattr(node, "code", None) or "invalid"
            found.append(FieldMessage(path, str(node), str(code)))
        elif isinstance(node, FieldMessage):
            found.append(node._replace(path=path + node.path))
        elif isinstance(node, ErrorList):
            walk(node.as_data(), path)
        elif isinstance(node, (list, tuple)):
            # A message in a list is about the list; a container is about one position in it.
            for index, item in enumerate(node):
                walk(item, (*path, index) if _is_container(item) else path)
        elif isinstance(node, Mapping):
            for key, item in node.items():
                step = key if isinstance(key, int) else str(key)
                walk(item, path if is_object_key(path, key) else (*path, step))
        elif isinstance(node, ValidationError):
            if hasattr(node, "message"):
                found.append(FieldMessage(path, _filled_in(node), str(node.code or "invalid")))
            else:
                walk(node.error_dict if hasattr(node, "error_dict") else node.error_list, path)
        elif node is not None:
            found.append(FieldMessage(path, str(node)))

    walk(tree, root)
    return found


def parse_fields(fields: object) -> list[FieldMessage]:
    """Read an error's `fields` argument, whose top-level keys may be dotted paths."""
    if not isinstance(fields, Mapping):
        return flatten(fields)
    found = []
    for key, messages in fields.items():
        root = () if key == NON_FIELD_ERRORS else tuple(str(key).split("."))
        found += flatten(messages, root)
    return found


def first_messages(errors: Iterable[FieldMessage]) -> dict[str, str]:
    first: dict[str, str] = {}
    for error in errors:
        if error.path:
            first.setdefault(error.field, error.message)
    return first


def _is_container(item: object) -> bool:
    return isinstance(item, (list, tuple, Mapping)) and not isinstance(item, FieldMessage)


def _filled_in(error: ValidationError) -> str:
    message = error.message
    try:
        return str(message % error.params if error.params else message)
    except (KeyError, TypeError, ValueError):  # a stray "%" in the author's text
        return str(message)
