"""The errors that an operation's shape allows, and a real instance of each."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from django.http import HttpRequest

from plinth_errors import errors
from plinth_errors._respond.catalog import example_error
from plinth_errors._translate import translate
from plinth_errors._translate.facts import Facts
from plinth_errors.contrib._openapi.inputs import Node, has_url_parameters
from plinth_errors.db._broken_rule import BrokenRule
from plinth_errors.db._violation import Kind
from plinth_errors.errors import AppError


class Example(NamedTuple):
    """One error to show. `in_query` says that its fields are query parameters."""

    name: str
    error: AppError
    in_query: bool = False


def implied_errors(document: Node, operation: Node, method: str) -> Iterator[type[AppError]]:
    """Yield the errors that follow from the operation alone, without its view."""
    has_body = "requestBody" in operation
    if has_body:
        yield from (errors.BadRequest, errors.PayloadTooLarge)
    if has_body or has_url_parameters(document, operation):
        yield from (errors.Validation, errors.NotFound)  # a missing parent row, page or object
    if method.upper() not in ("GET", "HEAD", "OPTIONS"):
        yield errors.Conflict
    yield from (errors.Internal, errors.Unavailable)


def example_of(exc: BaseException, *words: object, in_query: bool = False) -> Example:
    """Return what an exception becomes under the project's settings. `words` extend its name."""
    error = translate(Facts(exc, HttpRequest(), in_drf_view=True)).error
    return Example(type(error).__name__ + _capitalised(*words), error, in_query)


def usual_example(cls: type[AppError], document: Node, operation: Node, method: str) -> Example:
    """Return the likeliest error of a class. For several, that is one from the database."""
    kinds: dict[type[AppError], Kind] = {
        errors.Conflict: Kind.STILL_REFERENCED if method.upper() == "DELETE" else Kind.UNIQUE,
        errors.Validation: Kind.INVALID_VALUE,
        errors.Unavailable: Kind.UNAVAILABLE,
    }
    if not has_url_parameters(document, operation):
        kinds[errors.NotFound] = Kind.MISSING_PARENT
    if cls not in kinds:
        return example_of(example_error(cls))
    error = BrokenRule(kinds[cls]).to_error({})
    return Example(_capitalised(error.reason), error)


def _capitalised(*words: object) -> str:
    parts = re.findall(r"[A-Za-z0-9]+", " ".join(map(str, words)))
    return "".join(part[0].upper() + part[1:] for part in parts)
