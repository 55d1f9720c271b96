"""A statement without its literals. Hand-built SQL has the data in them."""

import re
from functools import cache

from django.apps import apps

from plinth_errors._patterns import lazy_pattern

MAX_READ = 20_000
MAX_SHOWN = 3_000

# A literal or a comment that was cut, or never closed, runs to the end.
_TOKENS = lazy_pattern(
    r"""(?P<kept>ESCAPE\ '\\{1,2}'|%\(\w{1,64}\)s|`[^`]*+`|"\w++"\."\w++"|\$\d++)
    |(?P<text>[EeXxBbNn]?'(?:[^']|'')*+'?)
    |(?P<quoted>"(?:[^"]|"")*+"?)
    |(?P<tag>\$\w{0,64}+\$).*?(?:(?P=tag)|\Z)
    |--[^\n]*+|/\*.*?(?:\*/|\Z)
    |(?P<word>[^\W\d]\w*+)
    |\d[\w.]*+""",
    re.DOTALL | re.VERBOSE,
)
_BEFORE_A_NAME = lazy_pattern(r"(?i)(?:\.|\b(?:AS|FROM|JOIN|INTO|UPDATE|TABLE|SAVEPOINT) )\Z")


def without_literals(sql: str, vendor: str) -> str:
    sql, parts, position = sql[:MAX_READ], list[str](), 0
    for token in _TOKENS.finditer(sql):
        if token["kept"] or token["word"] or (token["quoted"] and _is_name(sql, token, vendor)):
            continue
        parts += sql[position : token.start()], "?"
        position = token.end()
        # After `'O'Brien'` or `'a\'b'`, there is no telling what is inside quotes.
        is_string = token["text"] or token["quoted"]
        if is_string and (
            re.match(r"\w", sql[position : position + 1]) or f"\\{token[0][-1]}" in token[0]
        ):
            return _shortened("".join(parts) + " …")
    return _shortened("".join(parts) + sql[position:])


def _is_name(sql: str, token: re.Match[str], vendor: str) -> bool:
    """Whether double quotes hold a name: always in PostgreSQL, never in MySQL."""
    if vendor != "sqlite":
        return vendor != "mysql"
    before = sql[max(0, token.start() - 12) : token.start()]
    is_placed = sql.startswith(".", token.end()) or _BEFORE_A_NAME.search(before)
    return bool(is_placed) or token[0][1:-1] in _columns()


def _shortened(sql: str) -> str:
    """Cut the middle, where the ORM's long list of columns is."""
    half = MAX_SHOWN // 2
    return sql if len(sql) <= MAX_SHOWN else f"{sql[: half - 3]} … {sql[-half:]}"


@cache
def _columns() -> frozenset[str | None]:
    models = apps.get_models(include_auto_created=True)
    return frozenset(field.column for model in models for field in model._meta.concrete_fields)
