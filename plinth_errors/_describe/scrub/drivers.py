"""Row values in a database driver's message, and the like, found by the exception's class.

Servers translate their messages and we cut long ones, so the English shapes are not enough.
"""

import re

from plinth_errors._patterns import lazy_pattern

_MASK = "[redacted:row]"
# A value can hold a closing mark, and a cut can remove it, so all that follows goes too.
_FROM_FIRST_QUOTE = lazy_pattern(r"""["'«»].*""", re.DOTALL)
_MYSQL_QUOTES_A_VALUE = (1064, 1292, 1300, 1366, 1367, 1411, 1525, 1690, 1977, 3854)


def without_row_values(message: str, exc: BaseException) -> str:
    for source in (exc, exc.__cause__):  # Django's own class repeats the driver's text
        driver = type(source).__module__.partition(".")[0]
        if driver == "jsonschema" and source is exc:
            return _json_schema(message, exc)
        if driver in ("psycopg", "psycopg2"):
            return _postgresql(message, getattr(getattr(source, "diag", None), "sqlstate", None))
        is_mysql = driver in ("MySQLdb", "pymysql")
        if is_mysql and source and source.args == exc.args and len(exc.args) == 2:
            return _mysql(message, exc.args[0], str(exc.args[1]))
    return message


def _json_schema(message: str, exc: BaseException) -> str:
    """Name the rule, where a long instance has pushed it out of the message."""
    if "\n\nFailed validating " in message or not message.startswith(("[", "{", "'", '"')):
        return message
    rule = vars(exc).get("validator")
    return f"[redacted:input] fails the rule {rule!r}" if isinstance(rule, str) else message


def _postgresql(message: str, state: str | None) -> str:
    first, _, rest = message.partition("\n")
    if state in ("23502", "23514") and rest:  # NOT NULL and CHECK show the whole row
        return f"{first}\nDETAIL:  Failing row contains {_MASK}"
    if state and (state.startswith("22") or state == "42601"):  # bad data, bad syntax
        return _FROM_FIRST_QUOTE.sub(_MASK, first)
    return message


def _mysql(message: str, number: object, text: str) -> str:
    if number == 1062 and text.count("'") >= 2:
        key = text.rsplit("'", 2)[-2]
        return f"(1062, \"Duplicate entry '{_MASK}' for key '{key}'\")"
    if number in _MYSQL_QUOTES_A_VALUE:
        return f"({number}) {_FROM_FIRST_QUOTE.sub(_MASK, text)}"
    return message
