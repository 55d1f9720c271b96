"""The words that code wrote: constants and names in the traceback, the models and Python itself."""

import builtins
import errno
import os
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from http import HTTPStatus
from types import CodeType, FunctionType
from typing import Any

from django.apps import apps

from plinth_errors._describe.evidence import Evidence
from plinth_errors._describe.origin.words import keys_of, phrases
from plinth_errors._internals.templates import FROM_STRING, template_lines
from plinth_errors._patterns import lazy_pattern
from plinth_errors._values import class_attributes, class_name, walk

MAX_CONSTANT = 300
MAX_LIBRARY_FRAMES = 8

# Single words, and each two that stand side by side.
Words = frozenset[str]

_COMMON = """
    null nil undefined nan infinity true false decimal date datetime time timedelta uuid json ascii
    latin charmap function method module generator coroutine string number integer boolean array
    errno python django unicode default localhost"""

_FIELD = lazy_pattern(r"%(?:\(\w+\))?[\d.]*[a-zA-Z]|\{[^{}]*\}")

_by_code: dict[int, tuple[CodeType, Words]] = {}


def words_of_code(evidence: Evidence) -> list[Words]:
    """Return the words of all the code that can have had a part in a failure's texts."""
    library = [scope for scope in evidence.scopes if not scope.is_project]
    innermost = [scope for scope in library if scope.is_innermost][:MAX_LIBRARY_FRAMES]
    frames = [scope.frame for scope in evidence.scopes if scope.is_project] + [
        s.frame for s in innermost
    ]
    frames += (link.traceback.frames[-1] for link in evidence.chain if link.traceback.frames)
    found = {id(w): w for w in (_of_function(frame.f_code, frame.f_globals) for frame in frames)}
    exceptions = [link.exception for link in evidence.chain]
    # Python's own errors about a name have it as an attribute.
    names = [e.name for e in exceptions if isinstance(e, (AttributeError, ImportError, NameError))]
    lines = (line for link in evidence.chain for line in template_lines(link.traceback))
    tags = [tag for name, _, tag in lines if name != FROM_STRING]  # a string may be a user's
    classes = {id(type(node.value)): type(node.value) for node in evidence.variable_nodes}
    return [
        *found.values(),
        _of_project(),
        *map(_of_class, dict.fromkeys(map(type, exceptions))),
        _words([*names, *tags, *map(class_name, classes.values())]),
    ]


def wording_of_project(evidence: Evidence) -> list[str]:
    """Return the pieces of text that the project's frames put around their values."""
    codes = (scope.frame.f_code for scope in evidence.scopes if scope.is_project)
    constants = (c for code in codes for c in code.co_consts[:200] if type(c) is str and " " in c)
    pieces = (piece for c in constants for piece in _FIELD.split(c[:MAX_CONSTANT]))
    return [piece for piece in pieces if len(piece.strip()) > 3]


def _of_function(code: CodeType, namespace: dict[str, Any]) -> Words:
    """Read a function, with the helpers and the constants of its module that it names."""
    if id(code) not in _by_code:
        texts = [*_texts_of(code), namespace.get("__name__")]
        prose: list[str] = []
        owner = namespace.get(code.co_qualname.partition(".")[0])
        scope = (
            {**class_attributes(owner), **namespace} if issubclass(type(owner), type) else namespace
        )
        for name in code.co_names[:100]:
            value = scope.get(name)
            if type(value) is FunctionType:
                texts += _texts_of(value.__code__)
            else:
                nodes = walk([(name, value)], 100)
                prose += (text for n in nodes for text in (n.key, n.value) if type(text) is str)
        # A constant may be a person's name, so only a template counts with its capitals.
        texts += (text for text in prose if "{" in text or "%" in text or text.endswith("."))
        lower = [word for text in prose for word in text[:MAX_CONSTANT].split() if word.islower()]
        if len(_by_code) > 2000:
            _by_code.clear()
        _by_code[id(code)] = code, _words(texts + lower)
    return _by_code[id(code)][1]


@lru_cache(maxsize=256)
def _of_class(kind: type) -> Words:
    """Read an exception's class, which may word the message itself."""
    texts: list[Any] = [kind.__name__]
    for name, value in class_attributes(kind).items():
        if type(value) is FunctionType:
            texts += _texts_of(value.__code__)
        elif name != "__doc__":
            texts.append(value)
    return _words(texts)


@cache
def _of_project() -> Words:
    """Read the models, and what Python, the system and HTTP say."""
    texts: list[Any] = [*dir(builtins), *_COMMON.split(), *(status.phrase for status in HTTPStatus)]
    texts += map(os.strerror, errno.errorcode)
    for model in apps.get_models(include_auto_created=True) if apps.ready else ():
        meta = model._meta
        texts += meta.label, meta.db_table, *(constraint.name for constraint in meta.constraints)
        for field in meta.get_fields():
            texts += field.name, getattr(field, "column", None)
            choices = getattr(field, "choices", None)
            if type(choices) is list:  # a function might run a query
                texts += (node.value for node in walk([("", choices)], 1000))
    return _words(texts)


def _texts_of(code: CodeType) -> Iterator[Any]:
    yield from (*code.co_names[:200], *code.co_varnames[:100], code.co_qualname)
    for constant in code.co_consts[:200]:
        if type(constant) is CodeType:
            yield from _texts_of(constant)
        else:
            yield from constant if type(constant) in (tuple, frozenset) else [constant]


def _words(texts: Iterable[Any]) -> Words:
    found: set[str] = set()
    for text in texts:
        if type(text) is str or (type(text) is int and text.bit_length() < 64):
            keys = keys_of(str(text)[:MAX_CONSTANT])
            found.update(keys, phrases(keys))
    return frozenset(found)
