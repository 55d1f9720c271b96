"""One entry of an error's `errors`."""

from typing import NamedTuple

__all__ = ["FieldMessage"]


class FieldMessage(NamedTuple):
    """One message about one place in the input. An empty path means the whole input."""

    path: tuple[str | int, ...]
    message: str
    code: str = "invalid"

    @property
    def field(self) -> str:
        """The path with dots, such as `items.0.qty`."""
        return ".".join(map(str, self.path))
