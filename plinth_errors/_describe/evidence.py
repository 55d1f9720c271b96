"""The data around a failure: its request and its variables, each walked once."""

import inspect
import sys
import types
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from types import FrameType
from typing import Any, NamedTuple

from django.core.exceptions import SuspiciousOperation
from django.db.models import Model, QuerySet
from django.http import HttpRequest

from plinth_errors._describe.chain import Link
from plinth_errors._internals.http import loaded_user, parsed_body
from plinth_errors._internals.sensitive import ALL, Mark, marked_parameters, marks_by_frame
from plinth_errors._project_code import is_project
from plinth_errors._values import Node, walk

MAX_BODY_BYTES = 64 * 1024
MAX_REQUEST_NODES = 500
MAX_VARIABLE_NODES = 600
MAX_PROJECT_FRAMES = 10
MAX_LIBRARY_FRAMES = 30
MAX_LOCALS = 30
# Of this many library frames, from the one that raised, every variable is read. Of others, rows.
INNERMOST_FRAMES = 3

# The frames of Django and DRF that hold the exception are among these.
_OUTER_FRAMES = 30
# Variables that say nothing about the data.
_CODE = (type, types.FunctionType, types.MethodType, types.ModuleType, HttpRequest)
_ROWS = (Model, QuerySet)
_UNMARKED = Mark()


class Scope(NamedTuple):
    """One frame's variables. `place` is its exception's position in the chain, and its own."""

    place: tuple[int, int]
    frame: FrameType
    line: int
    is_project: bool
    is_innermost: bool
    variables: list[Node]


class Evidence:
    def __init__(self, chain: list[Link], request: HttpRequest | None) -> None:
        self.chain, self.request = chain, request
        self.request_nodes = walk(_request_roots(request), MAX_REQUEST_NODES) if request else []
        # By name: "body", "query", "path", "header", "cookie" and "user".
        self.request_parts = {n.key: n for n in self.request_nodes[:6] if n.parent is None}
        # What `sensitive_variables` and `sensitive_post_parameters` hide.
        self.marked: set[Node] = set()
        self.marked_names = self._marked_parameters(request) if request else frozenset()
        self.scopes: list[Scope] = []
        self.variable_nodes = self._walk_variables()

    def release(self) -> None:
        """Untie the nodes, so that the view's data need not wait for the garbage collector."""
        for node in (*self.request_nodes, *self.variable_nodes):
            node.members = ()
        if sys.version_info < (3, 13):  # reading `f_locals` left a copy on the frame
            for frame in (f for link in self.chain for f in link.traceback.frames[:_OUTER_FRAMES]):
                if frame.f_code.co_flags & inspect.CO_OPTIMIZED:
                    _forget_exceptions(frame.f_locals)

    @cached_property
    def library_variables(self) -> set[Node]:
        """The variables of libraries' frames, but for rows."""
        nodes = (node for scope in self.scopes if not scope.is_project for node in scope.variables)
        return {node for node in nodes if not issubclass(type(node.value), _ROWS)}

    def _marked_parameters(self, request: HttpRequest) -> frozenset[str]:
        marked, body = marked_parameters(request), self.request_parts["body"]
        if marked != ALL:
            return frozenset(marked)
        if not issubclass(type(body.value), dict):
            self.marked.add(body)
        return frozenset(member.name for member in body.members)

    def _walk_variables(self) -> list[Node]:
        found = list(self._frames())
        named = [_variables(scope, mark) for scope, mark in found]
        nodes = walk((pair for pairs in named for pair in pairs), MAX_VARIABLE_NODES)
        roots = iter(nodes)  # they come first
        for (scope, mark), pairs in zip(found, named, strict=True):
            scope.variables.extend(islice(roots, len(pairs)))
            self.scopes.append(scope)
            self.marked.update(v for v in scope.variables if mark.is_all or v.name in mark.names)
        return nodes

    def _frames(self) -> Iterator[tuple[Scope, Mark]]:
        """Yield each frame once, from the failing line outwards, with what is hidden in it."""
        seen, room = set(), {True: MAX_PROJECT_FRAMES, False: MAX_LIBRARY_FRAMES}
        for position, link in enumerate(self.chain):
            steps, marks = link.kept_steps()[0], marks_by_frame(link.traceback.frames)
            for index in reversed(range(len(steps))):
                frame = steps[index].tb_frame
                code, mark = frame.f_code, marks.get(frame, _UNMARKED)
                is_own = is_project(frame.f_globals.get("__name__") or "", code.co_filename)
                is_function = code.co_flags & inspect.CO_OPTIMIZED  # a module has only globals
                if is_function and frame not in seen and (room[is_own] > 0 or mark.is_decorated):
                    seen.add(frame)
                    room[is_own] -= 1
                    is_innermost = index >= len(steps) - INNERMOST_FRAMES
                    yield (
                        Scope(
                            (position, index),
                            frame,
                            steps[index].tb_lineno,
                            is_own,
                            is_innermost,
                            [],
                        ),
                        mark,
                    )


def _forget_exceptions(variables: dict[str, Any]) -> None:
    for name in [name for name, v in variables.items() if issubclass(type(v), BaseException)]:
        del variables[name]


def _request_roots(request: HttpRequest) -> list[tuple[str, Any]]:
    match, headers = request.resolver_match, islice(request.META.items(), 300)
    try:
        query: Any = request.GET
    except SuspiciousOperation:  # too many fields
        query = None
    return [
        ("header", {name[5:].lower(): value for name, value in headers if name[:5] == "HTTP_"}),
        ("cookie", request.COOKIES),
        ("path", match.kwargs if match else {}),
        ("user", loaded_user(request)),
        ("query", query),
        ("body", parsed_body(request, MAX_BODY_BYTES)),
    ]


def _variables(scope: Scope, mark: Mark) -> list[tuple[str, Any]]:
    pairs = islice(scope.frame.f_locals.items(), 2 * MAX_LOCALS)
    if not (scope.is_project or scope.is_innermost or mark.is_decorated):
        return [(n, v) for n, v in pairs if issubclass(type(v), _ROWS) or n in mark.names]
    return [
        (name, value)
        for name, value in pairs
        if type(name) is str and name.isidentifier() and not name.startswith("__")
        # In a library, a `token` is mostly a parser's.
        if not issubclass(type(value), _CODE) and (scope.is_project or name != "token")
    ][:MAX_LOCALS]
