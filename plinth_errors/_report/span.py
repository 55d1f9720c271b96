"""The failure on OpenTelemetry's current span and counter."""

from plinth_errors import _opentelemetry as opentelemetry
from plinth_errors._describe.exception_text import as_text, describe_scrubbed
from plinth_errors._respond.failure import Failure
from plinth_errors._settings.errorlog import log_config


def mark_span(failure: Failure) -> None:
    problem, status = failure.problem, failure.wire.status
    opentelemetry.count_error(problem.code, problem.category, status)
    span = opentelemetry.recording_span()
    if span is None:
        return
    span.set_attribute("error.code", problem.code)
    if problem.status >= 500:
        links = describe_scrubbed(failure.facts, shows_data=log_config().values == "scrubbed")
        opentelemetry.mark_failed(span, links[0].type, links[0].message, as_text(links))
