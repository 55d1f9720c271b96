"""One failure on its way out: its facts, the verdict on them, and what the client gets."""

import uuid

from django.http import HttpResponseBase

from plinth_errors._guard import logger
from plinth_errors._ids import identify
from plinth_errors._internals.http import mark_logged
from plinth_errors._respond.disclosure import build_problem
from plinth_errors._respond.formats import PROBLEM_JSON, Wire, to_wire
from plinth_errors._translate.facts import Facts
from plinth_errors._translate.verdict import Verdict
from plinth_errors.errors import Internal
from plinth_errors.problem import Problem


class Failure:
    """Making one makes it the request's latest."""

    def __init__(self, facts: Facts, verdict: Verdict, left_view: bool = False) -> None:
        self.facts, self.request, self.exception = facts, facts.request, facts.exception
        self.state = facts.state
        # Whether it left the view, and so would have been Django's to deal with.
        self.left_view = left_view
        self.response: HttpResponseBase | None = None
        self.set_verdict(verdict)
        self.state.failure = self

    def set_verdict(self, verdict: Verdict) -> None:
        """Build the problem and its body. If that fails, they are those of a plain 500."""
        try:
            self.problem = build_problem(self.facts, verdict)
            self.wire = to_wire(self.problem, self.request.path_info)
        except Exception:
            logger.exception("The response could not be built, and is a plain 500")
            verdict, self.problem = Verdict(Internal()), self._fixed_problem()
            self.wire = Wire(500, self.problem.as_dict(), PROBLEM_JSON)
        self.verdict, self.error = verdict, verdict.error

    def mark_as_handled(self, response: HttpResponseBase) -> None:
        """Keep both Django and the middleware from taking `response` for a new failure."""
        mark_logged(response)
        self.response = response

    def _fixed_problem(self) -> Problem:
        try:
            (trace_id, _), instance = identify(self.exception, self.request, answering=True)
        except Exception:
            trace_id, instance = uuid.uuid4().hex, str(uuid.uuid4())
        return Problem(
            type="https://plinth.run/errors/internal",
            title=Internal.title,
            status=Internal.status,
            detail=Internal.default_detail,
            code=Internal.code,
            category="server_error",
            retryable=False,
            trace_id=trace_id,
            instance=f"urn:uuid:{instance}",
            headers={"Cache-Control": "no-store"},
        )
