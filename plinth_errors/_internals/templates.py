"""Which template Django was parsing or rendering. It knows that without `DEBUG`."""

from plinth_errors._internals.tracebacks import Traceback
from plinth_errors._values import attributes_of

MAX_TEMPLATES = 5
FROM_STRING = "<string>"


def template_lines(traceback: Traceback) -> list[tuple[str, int, str]]:
    """Return the name, the line and the tag; the failing one first, then those that include it."""
    found: list[tuple[str, int, str]] = []
    for frame in reversed(traceback.frames_in("django.template.base", "render_annotated", "parse")):
        owner = attributes_of(frame.f_locals.get("self"))
        token = attributes_of(owner.get("token") or frame.f_locals.get("token"))
        name = attributes_of(owner.get("origin")).get("template_name")
        name = str.__str__(name) if isinstance(name, str) else FROM_STRING
        if type(token.get("lineno")) is int and all(name != known for known, _, _ in found):
            shape = "{{ %s }}" if token["token_type"].name == "VAR" else "{%% %s %%}"
            found.append((name, token["lineno"], shape % token["contents"]))
    return found[:MAX_TEMPLATES]
