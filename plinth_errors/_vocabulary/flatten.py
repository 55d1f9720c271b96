"""Field errors of any shape, flattened to one list."""

from collections.abc import Callable, Iterable, Mapping

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError

from plinth_errors.fields import FieldMessage

Path = tuple[str | int, ...]


def is_django_object_key(path: Path, key: object) -> bool:
    return key == NON_FIELD_ERRORS


def flatten(
    tree: object,
    root: Path = (),
    is_object_key: Callable[[Path, object], bool] = is_django_object_key,
) -> list[FieldMessage]:
    """Walk nested errors. `is_object_key` spots a key that stands for its own object."""
    if isinstance(tree, str):
        return [_message(tree, root)]
    if isinstance(tree, FieldMessage):
        return [tree._replace(path=root + tree.path)]
    if isinstance(tree, ValidationError):
        if hasattr(tree, "message"):
            return [FieldMessage(root, _filled_in(tree), str(tree.code or "invalid"))]
        tree = tree.error_dict if hasattr(tree, "error_dict") else tree.error_list
    found: list[FieldMessage] = []
    if isinstance(tree, (list, tuple)):
        # A form's list gives bare text, without the codes, unless asked for its data.
        items = tree.as_data() if hasattr(tree, "as_data") else tree
        # A message in a list is about the list; a container is about one position in it.
        for index, item in enumerate(items):
            if isinstance(item, str):
                found.append(_message(item, root))
            else:
                path = (*root, index) if _is_container(item) else root
                found += flatten(item, path, is_object_key)
    elif isinstance(tree, Mapping):
        for key, item in tree.items():
            step = key if isinstance(key, int) else str(key)
            found += flatten(
                item, root if is_object_key(root, key) else (*root, step), is_object_key
            )
    elif tree is not None:
        found.append(FieldMessage(root, str(tree)))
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


def _message(text: str, path: Path) -> FieldMessage:
    return FieldMessage(path, str(text), str(getattr(text, "code", None) or "invalid"))


def _is_container(item: object) -> bool:
    return isinstance(item, (list, tuple, Mapping)) and not isinstance(item, FieldMessage)


def _filled_in(error: ValidationError) -> str:
    message = error.message
    try:
        return str(message % error.params if error.params else message)
    except (KeyError, TypeError, ValueError):  # a stray "%" in the author's text
        return str(message)
