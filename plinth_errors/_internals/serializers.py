"""What a traceback shows of DRF's serializers."""

from typing import Any

from rest_framework.serializers import BaseSerializer, ListSerializer

from plinth_errors._field_errors import Path
from plinth_errors._internals.tracebacks import Traceback


def validated_serializers(variables: list[Any]) -> list[Any]:
    """Return the serializers among `variables` that have accepted their input."""
    found = (value for value in variables if issubclass(type(value), BaseSerializer))
    roots = {id(serializer.root): serializer.root for serializer in found}
    return [root for root in roots.values() if vars(root).get("_errors") in ({}, [])]


def validated_data(serializer: Any) -> Any:
    return vars(serializer).get("_validated_data")


def originals_of_copies(traceback: Traceback) -> dict[int, Any]:
    """Map the id of each copy that `ListSerializer.save` works on to its validated row."""
    for frame in traceback.frames_in("rest_framework.serializers", "save"):
        owner, copies = frame.f_locals.get("self"), frame.f_locals.get("validated_data")
        if isinstance(owner, ListSerializer) and type(copies) is list:
            return dict(zip(map(id, copies), validated_data(owner) or (), strict=False))
    return {}


def place_being_validated(traceback: Traceback) -> tuple[Any, Path, bool]:
    """Return the serializer that was interrupted, the path, and whether it ends at an object."""
    root: Any = None
    path: list[str | int] = []
    is_object = True
    for frame, module in zip(traceback.frames, traceback.modules, strict=True):
        if module not in ("rest_framework.serializers", "rest_framework.fields"):
            continue
        function, names = frame.f_code.co_name, frame.f_locals
        owner = names.get("self")
        if function in ("is_valid", "run_validation", "to_internal_value"):
            if root is not None and owner.root is not root:  # type: ignore[union-attr]
                break  # another serializer, over data that we cannot place
            root = owner.root  # type: ignore[union-attr]
        if function == "run_validation":
            is_object = isinstance(owner, BaseSerializer)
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
