"""An exception with its causes and the members of its groups."""

from collections.abc import Iterator

MAX_EXCEPTIONS = 10


def walk(exc: BaseException) -> Iterator[tuple[str, int, BaseException]]:
    """The outermost exception first. Cycles end, and so does a very long chain."""
    pending = [("raised", 0, exc)]
    seen: set[int] = set()
    while pending and len(seen) < MAX_EXCEPTIONS:
        relation, depth, current = pending.pop()
        if id(current) in seen:
            continue
        seen.add(id(current))
        yield relation, depth, current
        if current.__cause__ is not None:
            pending.append(("cause", depth + 1, current.__cause__))
        elif current.__context__ is not None and not current.__suppress_context__:
            pending.append(("context", depth + 1, current.__context__))
        if isinstance(current, BaseExceptionGroup):
            members = current.exceptions[:MAX_EXCEPTIONS]
            pending += [("member", depth + 1, member) for member in reversed(members)]
