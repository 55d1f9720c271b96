"""The C encoder behind the `json` module."""

import json.encoder
from collections.abc import Callable


def reusable(encoder: json.JSONEncoder) -> Callable[[object], str]:
    """`encoder.encode`, which builds a new C encoder for each value, with one built once.

    For an encoder with no indent, no escapes for other scripts and no check for cycles.
    """
    make = getattr(json.encoder, "c_make_encoder", None)
    if make is None:  # not CPython
        return encoder.encode
    chunks = make(
        *(None, encoder.default, json.encoder.encode_basestring, None),
        *(encoder.key_separator, encoder.item_separator),
        *(encoder.sort_keys, encoder.skipkeys, encoder.allow_nan),
    )
    return lambda value: "".join(chunks(value, 0))
