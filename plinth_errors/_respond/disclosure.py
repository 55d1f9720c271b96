"""The only place that decides what a client may see."""

import re
from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import reverse

from plinth_errors._describe.exception_text import describe_scrubbed
from plinth_errors._describe.scrub import Scrubber
from plinth_errors._guard import guarded
from plinth_errors._ids import identify, request_ids
from plinth_errors._json import jsonable
from plinth_errors._settings import config
from plinth_errors._statuses import whole_seconds
from plinth_errors._translate.client_input import query_of
from plinth_errors._translate.facts import Facts
from plinth_errors._translate.verdict import Verdict
from plinth_errors.errors import AppError, BuiltInReason, Internal, Validation
from plinth_errors.fields import FieldMessage
from plinth_errors.problem import Problem

MAX_ERRORS = 1000
DEBUG_FRAMES = 10
_HEADER_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~-]+")
_HEADER_VALUE = re.compile(r"[\t -~\xa0-\xff]*")
_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS")
_BODY_HEADERS = {"content-type", "content-length", "content-encoding", "transfer-encoding"}


def build_problem(facts: Facts, verdict: Verdict) -> Problem:
    request, error = facts.request, verdict.error
    options, is_stated = config(), _states_status(error)
    problem = Problem(
        type=options.type_base_uri + error.code,
        title=str(error.title),
        status=error.status if is_stated else options.validation_status,
        detail=Internal.default_detail,
        code=error.code,
        category=error.category,
        retryable=bool(error.retryable),
        retry_after=whole_seconds(error.retry_after),
        trace_id="",
    )
    if problem.status >= 500:
        ids, instance = identify(facts.exception, request, answering=True)
        problem.instance = f"urn:uuid:{instance}"
    else:
        ids = facts.state.ids or request_ids(request)
    problem.trace_id, request_id = ids
    if error.status != 500 and error.code != "internal":
        problem._status_is_stated = is_stated
        problem._is_from_validation = verdict.rule is not None and not verdict.is_from_database
        _add_public_parts(problem, error)
        if error.errors:
            _add_field_errors(problem, facts, verdict)
    if options.shows_debug:
        problem.debug = guarded(_debug, facts, verdict, problem.trace_id)
    problem.headers = _headers(facts, problem, error.headers)
    problem.headers[options.request_id_header] = request_id
    return problem


def status_of(error: AppError | type[AppError]) -> int:
    return error.status if _states_status(error) else config().validation_status


def _states_status(error: AppError | type[AppError]) -> bool:
    """Whether the error has a status of its own. `Validation` leaves it to the settings."""
    if error.code != Validation.code:
        return True
    if type(error) is Validation:
        return "status" in vars(error)
    owners = error.__mro__ if isinstance(error, type) else (error, *type(error).__mro__)
    return next((owner for owner in owners if "status" in vars(owner)), None) is not Validation


def _add_public_parts(problem: Problem, error: AppError) -> None:
    problem.detail = str(error.detail)
    if reason := error.reason:
        problem.reason = reason if isinstance(reason, BuiltInReason) else str(reason)
    if error.details != {} and (details := jsonable(error.details)):
        problem.details = details if isinstance(details, dict) else {"value": details}


def _add_field_errors(problem: Problem, facts: Facts, verdict: Verdict) -> None:
    errors = verdict.error.errors
    problem.errors = errors[:MAX_ERRORS]
    problem.errors_omitted = len(errors) - len(problem.errors)
    problem._place = verdict.place or ("query" if facts.method in ("GET", "HEAD") else "body")
    if transform := config().field_name_transform:
        as_sent = query_of(facts.request) if problem._place == "query" else ()
        problem.errors = [
            e if e.is_parameter is not None or e.field in as_sent else _renamed(e, transform)
            for e in problem.errors
        ]


def _renamed(error: FieldMessage, transform: Callable[[str], str]) -> FieldMessage:
    path = tuple(str(transform(step)) if isinstance(step, str) else step for step in error.path)
    return error._replace(path=path)


def _debug(facts: Facts, verdict: Verdict, trace_id: str) -> dict[str, Any]:
    links = describe_scrubbed(facts, shows_data=True)
    debug: dict[str, Any] = {
        "chain": [{"type": link.type, "message": link.message} for link in links],
        "frames": [f"{f.path}:{f.line} in {f.function}" for f in links[0].frames[-DEBUG_FRAMES:]],
    }
    for frame in links[0].frames[-1:]:
        debug["source"] = Scrubber().source(frame.source(), 200)
    if (verdict.is_server_error or verdict.is_suspect) and (
        page := page_in_admin(facts.request, trace_id)
    ):
        debug["page"] = page
    return debug


def page_in_admin(request: HttpRequest, trace_id: str) -> str | None:
    """Return the URL at which the error log's admin finds a trace id, if there is one."""
    try:
        path = reverse("admin:plinth_errorlog_errorgroup_changelist")
        return request.build_absolute_uri(f"{path}?{urlencode({'q': trace_id})}")
    except Exception:  # no admin, or a request with no valid host
        return None


def _headers(facts: Facts, problem: Problem, given: dict[str, object]) -> dict[str, str]:
    """Return the response's headers. Later entries win, whatever their case."""
    headers = {}
    if problem.status == 401:
        headers["WWW-Authenticate"] = config().default_challenge
    if problem.status == 405:
        headers["Allow"] = _allowed_methods(facts)
    for name, value in given.items():
        name, text = str(name), str(value).strip(" \t")
        is_valid = _HEADER_NAME.fullmatch(name) and _HEADER_VALUE.fullmatch(text)
        if is_valid and name.lower() not in _BODY_HEADERS:
            headers[name] = text
    if problem.retry_after is not None:
        headers["Retry-After"] = str(problem.retry_after)
    headers["Cache-Control"] = "no-store"
    return headers


def _allowed_methods(facts: Facts) -> str:
    """List what the view takes, without the method that it has just refused."""
    match, drf_request = facts.request.resolver_match, facts.state.drf_request
    view = getattr(drf_request, "parser_context", {}).get("view")
    if view := view or getattr(match and match.func, "view_class", None):
        names = [name.upper() for name in view.http_method_names if hasattr(view, name)]
    else:  # a function is called for every method, unless a decorator says otherwise
        names = facts.allowed_methods or list(_METHODS)
    return ", ".join(name for name in names if name != facts.method)
