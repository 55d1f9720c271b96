"""What a value looks like, for the places where only some values are secret."""

from plinth_errors._patterns import lazy_pattern

UUID = lazy_pattern(r"[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")

_ID = lazy_pattern(
    rf"{UUID.pattern}|[a-z]{{2,6}}_[A-Za-z0-9]{{1,28}}"  # cus_NffrFeUfNV2Hib
    r"|[0-9a-f]{24}|0[0-9A-HJKMNP-TV-Z]{25}"  # an ObjectId, a ULID
)
_SECRET_PREFIX = lazy_pattern(r"(?:[sr]k|key|tok|token|secret|pass|pw|auth|api|sess|hook)_")
_PLAIN = lazy_pattern(
    r"(?:[a-z]{1,12}(?:_[a-z]{1,12}){0,4}|[A-Z]{1,12}(?:_[A-Z]{1,12}){0,4}|None|True|False|NaN"
    r"|[A-Za-z]{1,4}-\d{1,9}|.{0,4}"  # an order number; too short to be a secret
    r"|[-+$€£]?\d{1,7}(?:[.,]\d{1,3}){0,2} ?[a-z%]{0,3}"
    r"|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[T ][\d:.+Z-]{1,24})?)"
)
_NAME_FROM_CODE = lazy_pattern(r"[a-z]{1,8}[A-Z][a-z]{1,8}|[a-z_]{1,20}(?:\.[A-Za-z_]{1,20}){1,4}")
_FILE = lazy_pattern(
    r"/(?:tmp|var|srv|home|usr|opt|etc|app|mnt|data|media|run|root|code|Users|private)/[\w./ -]*"
    r"|(?:[\w.-]*+/)++[\w.-]*\.[a-z][a-z\d]{1,4}"
)
_RUNS = lazy_pattern(r"[A-Za-z0-9]{10,}")
_PIECES = lazy_pattern(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+")
_NAME = lazy_pattern(r"[a-z]{0,15}(?:[A-Z][a-z]{1,15}){1,8}(?:V?\d)?|\d+|\d{8}T\d{4,6}Z?")
_WORD = lazy_pattern(r"(?=.*[aeiouyAEIOU])[A-Za-z][a-z]{2,}")
_MIXED = lazy_pattern(r"(?=.*[a-z])(?=.*[A-Z])")
_LONGEST = 256


def is_id(value: str) -> bool:
    return bool(_ID.fullmatch(value)) and not _SECRET_PREFIX.match(value)


def is_plain(value: str) -> bool:
    """Whether it is a word, a name from code, a small number, a date or an id."""
    return bool(_PLAIN.fullmatch(value) or _NAME_FROM_CODE.fullmatch(value)) or is_id(value)


def is_file(value: str) -> bool:
    return len(value) <= _LONGEST and bool(_FILE.fullmatch(value))


def is_mixed_case(value: str) -> bool:
    return bool(_MIXED.match(value[:_LONGEST]))


def looks_random(value: str) -> bool:
    """Whether a generator made it, not a person. Ids of well-known forms do not count."""
    value = value[:_LONGEST]
    if len(value) < 10 or is_id(value):
        return False
    return _is_jumble(value) or any(map(_is_random_run, _RUNS.findall(value)))


def _is_jumble(value: str) -> bool:
    """Letters of both cases that form few words. A token's dashes can leave it no long run."""
    if len(value) < 16 or not is_mixed_case(value):
        return False
    pieces = _PIECES.findall(value)
    words = [piece for piece in pieces if _WORD.fullmatch(piece)]
    return len(pieces) >= 5 and len("".join(words)) < 0.6 * sum(map(str.isalpha, value))


def _is_random_run(run: str) -> bool:
    if _NAME.fullmatch(run):
        return False
    if len(run) >= 20:
        return True
    return not run.isalpha() and (len(_PIECES.findall(run)) >= 4 or is_mixed_case(run))
