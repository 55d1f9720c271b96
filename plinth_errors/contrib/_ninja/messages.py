"""One of pydantic's errors, with the codes and `params` that DRF's have, and without the input."""

import re
from collections.abc import Mapping
from typing import Any, get_args

from pydantic_core.core_schema import ErrorType

from plinth_errors._field_errors import Path
from plinth_errors.fields import FieldMessage

# Pydantic's name for a limit, and ours, which is the code too.
_LIMITS = {
    "ge": "min_value",
    "le": "max_value",
    "gt": "greater_than",
    "lt": "less_than",
    "multiple_of": "step_size",
    "min_length": "min_length",
    "max_length": "max_length",
    "max_digits": "max_digits",
    "decimal_places": "max_decimal_places",
    "whole_digits": "max_whole_digits",
}
_CODES = {
    **dict.fromkeys(("missing", "union_tag_not_found"), "required"),
    **dict.fromkeys(("enum", "literal_error", "union_tag_invalid"), "invalid_choice"),
    **dict.fromkeys(("value_error", "assertion_error", "get_attribute_error"), "invalid"),
    **dict.fromkeys(("string_pattern_mismatch", "int_from_float"), "invalid"),
}
_PYDANTICS = frozenset(get_args(ErrorType))  # any other type is the project's code
_NOT_VALID = "Input is not valid"
# Pydantic's own texts for these quote the input, or a piece of it, or name a Python class.
_TEXTS = {
    "uuid_parsing": "Input should be a valid UUID",
    "zoneinfo_str": "Input should be a valid time zone",
    "byte_size_unit": "Input should have a known unit",
    "timezone_offset": "Input should have the required time zone offset",
    "union_tag_not_found": "Field required",
    **dict.fromkeys(("model_type", "dataclass_type", "mapping_type"), "Input should be an object"),
    **dict.fromkeys(("base64_decode", "bytes_invalid_encoding"), "Input is not encoded correctly"),
    **dict.fromkeys(("get_attribute_error", "iteration_error", "import_error"), _NOT_VALID),
}
_NOT_AN_EMAIL = "value is not a valid email address"
# A shorter text would be found in a message by chance.
_MIN_ECHO = 3
_QUOTED = 50


def field_message(entry: Mapping[str, Any], path: Path) -> FieldMessage:
    kind, context = str(entry.get("type", "invalid")), entry.get("ctx") or {}
    params = {ours: context[theirs] for theirs, ours in _LIMITS.items() if theirs in context}
    code = _CODES.get(kind, kind)
    if kind in _PYDANTICS and kind.endswith(("_type", "_parsing")):
        code = "null" if entry.get("input", ...) is None else "invalid"
    elif kind in _PYDANTICS and len(params) == 1:
        [code] = params
    if kind.startswith("union_tag_"):
        # `'kind'`, or `'kind' | 'its alias'`. A function names no member.
        path += tuple(re.findall(r"(?:^|\| )'([^']+)'$", context.get("discriminator", "")))
    message = FieldMessage(path, _text(entry, kind, context), code)
    message.params = params or None
    return message


def _text(entry: Mapping[str, Any], kind: str, context: Mapping[str, Any]) -> str:
    text, given = str(entry["msg"]), entry.get("input")
    if kind == "union_tag_invalid" and "expected_tags" in context:
        return f"Input should be one of {context['expected_tags']}"
    if text.startswith(_NOT_AN_EMAIL):
        return "Input should be a valid email address"
    if kind not in ("value_error", "assertion_error"):
        return _TEXTS.get(kind, text)
    # A validator wrote it, or something that the validator called, such as `int()`.
    text = text.removeprefix("Value error, ").removeprefix("Assertion failed, ")
    return (_masked(text, given) if isinstance(given, str) and given else text) or _NOT_VALID


def _masked(text: str, given: str) -> str:
    quoted = repr(given)
    if len(quoted) > _QUOTED and quoted[:_QUOTED] in text:  # Python may have cut it short
        return text.partition(quoted[:_QUOTED])[0] + "…"
    text = text.replace(quoted, "…")
    if len(given) < _MIN_ECHO or given not in text:
        return text
    return re.sub(rf"(?<!\w){re.escape(given)}(?!\w)", "…", text)
