"""One failure on its way out: the exception, the error that it stands for, and the response."""

import logging
import uuid
from dataclasses import dataclass

from django.http import HttpRequest

from plinth_errors._base.ids import identify
from plinth_errors._base.state import RequestState, state_of
from plinth_errors._respond.disclosure import build_problem
from plinth_errors._respond.formats import PROBLEM_JSON, Wire, to_wire
from plinth_errors._translate import translate
from plinth_errors.errors import AppError, Internal
from plinth_errors.problem import Problem

logger = logging.getLogger("plinth_errors")


@dataclass(slots=True)
class Failure:
    request: HttpRequest
    exception: BaseException
    error: AppError
    problem: Problem
    wire: Wire
    state: RequestState
    # Whether it left the view, and so would have been Django's to deal with.
    left_view: bool


def error_for(request: HttpRequest, exc: BaseException, *, in_drf_view: bool = False) -> AppError:
    try:
        return translate(exc, request, in_drf_view=in_drf_view)
    except Exception:
        logger.exception("Could not translate an exception; the client gets a 500")
        return Internal()


def assess(
    request: HttpRequest, exc: BaseException, error: AppError, *, left_view: bool = False
) -> Failure:
    """Never raises: where building the response fails, it is a fixed one."""
    try:
        problem = build_problem(request, error, exc)
        wire = to_wire(problem, request.path_info)
    except Exception:
        logger.exception("Could not build the response to an error; the client gets a 500")
        error, problem = Internal(), _fixed_problem(request, exc)
        wire = Wire(500, problem.as_dict(), PROBLEM_JSON)
    return Failure(request, exc, error, problem, wire, state_of(request), left_view)


def _fixed_problem(request: HttpRequest, exc: BaseException) -> Problem:
    try:
        (trace_id, _), instance = identify(exc, request, answering=True)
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


def is_server_error(failure: Failure) -> bool:
    """A 5xx that its class does not call expected."""
    return failure.error.status >= 500 and failure.error.report
