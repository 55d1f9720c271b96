"""What a traceback shows of DRF's serializers."""

from collections.abc import Iterator
from typing import Any

from rest_framework.serializers import BaseSerializer, ListSerializer

from plinth_errors._base.internals.tracebacks import frames_of, module_of


def locals_of(*exceptions: BaseException) -> Iterator[Any]:
    """The value of every local variable, from the innermost frame outwards."""
    for exc in exceptions:
        for frame in reversed(list(frames_of(exc))):
            yield from list(frame.f_locals.values())


def validated_serializers(*exceptions: BaseException) -> list[Any]:
    """Those that have accepted their input, the innermost first."""
    found = (value for value in locals_of(*exceptions) if issubclass(type(value), BaseSerializer))
    roots = {id(serializer.root): serializer.root for serializer in found}
    return [root for root in roots.values() if vars(root).get("_errors") in ({}, [])]


def validated_data(serializer: Any) -> Any:
    return vars(serializer).get("_validated_data")


def rows_in_hand(*exceptions: BaseException) -> set[int]:
    """The ids of all locals. `ListSerializer.save` works on copies, which count as their rows."""
    held = set(map(id, locals_of(*exceptions)))
    for frame in (frame for exc in exceptions for frame in frames_of(exc)):
        owner, copies = frame.f_locals.get("self"), frame.f_locals.get("validated_data")
        if issubclass(type(owner), ListSerializer) and type(copies) is list:
            pairs = zip(copies, validated_data(owner) or (), strict=False)
            held |= {id(row) for copy, row in pairs if id(copy) in held}
    return held


def place_being_validated(exc: BaseException) -> tuple[Any, tuple[str | int, ...], bool]:
    """The serializer that an exception interrupted, the path, and whether it ends at an object."""
    root: Any = None
    path: list[str | int] = []
    is_object = True
    for frame in frames_of(exc):
        function, module = frame.f_code.co_name, module_of(frame)
        if module not in ("rest_framework.serializers", "rest_framework.fields"):
            continue
        names = frame.f_locals
        if function == "is_valid" and root is None:
            root = names["self"]
        elif function == "is_valid" and names["self"] is not root:
            break  # another serializer, over data that we cannot place
        elif function == "run_validation":
            is_object = isinstance(names["self"], BaseSerializer)
        elif function == "to_internal_value" and "validate_method" in names:
            path.append(names["field"].field_name)
            is_object = isinstance(names["field"], BaseSerializer)
        elif function == "to_internal_value" and "item" in names and "ret" in names:
            # Before DRF 3.18 there is no index, but an entry of `errors` for each earlier row.
            path.append(names.get("index", len(names["errors"])))
        elif (
            function == "run_child_validation"
            and (step := names.get("idx", names.get("key"))) is not None
        ):
            path.append(step)
    return root, tuple(path), is_object
