"""Writes error responses into a document, with each distinct part stored once."""

import itertools
import json
import re
from collections.abc import Iterable
from functools import cached_property
from importlib.resources import files

from plinth_errors._respond.catalog import build_catalog, example_body, example_error
from plinth_errors._respond.disclosure import status_of
from plinth_errors._respond.formats import PROBLEM_JSON
from plinth_errors.contrib._openapi.examples import Example, example_of, usual_example
from plinth_errors.contrib._openapi.inputs import Node
from plinth_errors.errors import AppError


class ErrorResponses:
    """Make one for a document, and call `add` for each of its operations."""

    def __init__(self, document: Node) -> None:
        self._document = document

    def add(
        self,
        operation: Node,
        method: str,
        possible: Iterable[type[AppError] | Example],
        declared: Iterable[type[AppError]] = (),
    ) -> Node:
        """Return a copy of `operation` with a response for each status that it lacks.

        A class in `possible` gets its usual example. The reasons of `declared` get a type too.
        It is a copy because a project's own dict may be used again for the next document.
        """
        own = [example_of(example_error(cls)) for cls in declared]
        usual = [
            usual_example(item, self._document, operation, method)
            if isinstance(item, type)
            else item
            for item in possible
        ]
        responses = dict(operation.get("responses", {}))
        statuses = {str(status_of(example.error)) for example in (*own, *usual)}
        for status in sorted(statuses - set(map(str, responses))):
            responses[status] = self._response(_with(status, own), _with(status, usual))
        return {**operation, "responses": responses}

    def _response(self, own: list[Example], usual: list[Example]) -> Node:
        # Declared errors come first. One that is also found unaided keeps the fuller example.
        chosen = {(type(e.error), e.error.reason): e for e in (*own, *usual)}.values()
        examples: Node = {}
        for example in chosen:
            for entry in example.error.errors if example.in_query else ():
                entry.is_parameter = True  # and so keeps the name that the schema gives it
            body = example_body(example.error)
            _store(examples, {"summary": body["detail"], "value": body}, example.name)
        response = {
            "description": "; ".join(dict.fromkeys(str(e.error.title) for e in chosen)),
            "content": {PROBLEM_JSON: {"schema": self._schema(own), "examples": examples}},
        }
        return self._share("responses", response, "Or".join(examples))

    def _schema(self, own: list[Example]) -> Node:
        """Return a choice of the declared errors, and of `Problem` for any other reason.

        The choice is between whole objects: TypeScript reduces `"a" | string` to `string`.
        """
        choices = []
        for example in own:
            body = example_body(example.error)
            if "reason" in body:
                fixed = {key: {"type": "string", "enum": [body[key]]} for key in ("code", "reason")}
                narrowed = {"type": "object", "required": list(fixed), "properties": fixed}
                schema = {"allOf": [self._problem, narrowed]}
                choice = self._share("schemas", schema, f"{example.name}Problem")
                if choice not in choices:
                    choices.append(choice)
        return {"anyOf": [*choices, self._problem]} if choices else self._problem

    @cached_property
    def _problem(self) -> Node:
        schema = json.loads(files("plinth_errors").joinpath("problem.schema.json").read_text())
        del schema["$schema"]
        codes = {
            "type": "string",
            "description": schema["properties"]["code"]["description"],
            "enum": [entry["code"] for entry in build_catalog()],
        }
        schema["properties"]["code"] = self._share(
            "schemas", codes, "ProblemCode", "PlinthProblemCode"
        )
        return self._share("schemas", schema, "Problem", "PlinthProblem")

    def _share(self, section: str, value: Node, *names: str) -> Node:
        components = self._document.setdefault("components", {}).setdefault(section, {})
        return {"$ref": f"#/components/{section}/{_store(components, value, *names)}"}


def _store(named: Node, value: Node, *names: str) -> str:
    """Puts `value` under the first name that is free or holds it already; then numbers follow."""
    allowed = [re.sub(r"[^A-Za-z0-9._-]", "_", name) for name in names]
    numbered = (f"{allowed[-1]}{number}" for number in itertools.count(2))
    candidates = itertools.chain(allowed, numbered)
    return next(name for name in candidates if named.setdefault(name, value) == value)


def _with(status: str, examples: list[Example]) -> list[Example]:
    return [example for example in examples if str(status_of(example.error)) == status]
