"""The errors that a view says it raises."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from plinth_errors.errors import AppError

_V = TypeVar("_V")


def raises(*always: type[AppError], **by_action: Iterable[type[AppError]]) -> Callable[[_V], _V]:
    """Declare a view's or a method's domain errors. Keywords name actions: `create=[...]`."""
    declared = {"*": always, **{action: tuple(errors) for action, errors in by_action.items()}}

    def declare(view: _V) -> _V:
        view._plinth_raises = declared  # type: ignore[attr-defined]
        return view

    return declare


def declared_by(owners: Iterable[object], action: str) -> Iterator[type[AppError]]:
    """Return what `raises` put on any of these functions, classes or instances, for one action."""
    for owner in owners:
        declared = getattr(owner, "_plinth_raises", {})
        yield from (*declared.get("*", ()), *declared.get(action, ()))
