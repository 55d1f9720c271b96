"""One entry of an error's `errors`."""

from typing import Any, NamedTuple, Self

__all__ = ["FieldMessage"]


class _Parts(NamedTuple):
    path: tuple[str | int, ...]
    message: str
    code: str = "invalid"


class FieldMessage(_Parts):
    """One message about one place in the input. An empty path means the whole input.

    `params` holds the limit that failed, such as `{"min_value": 3}`. `is_about_object` is true
    for a message that DRF or Django filed under their key for non-field errors. `is_parameter`
    says whether the path names a parameter or leads into the body; if None, the request decides.
    """

    # Not parts of the tuple, which stays three long for code that unpacks it.
    params: dict[str, Any] | None = None
    is_about_object = False
    is_parameter: bool | None = None

    @property
    def field(self) -> str:
        """The path with dots, such as `items.0.qty`."""
        return ".".join(map(str, self.path))

    def _replace(self, **changes: Any) -> Self:
        changed = super()._replace(**changes)
        vars(changed).update(vars(self))
        return changed
