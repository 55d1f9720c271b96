"""The failure on OpenTelemetry's current span and counter."""

from plinth_errors._base import opentelemetry
from plinth_errors._describe import chain
from plinth_errors._describe.scrub import Scrubber
from plinth_errors._describe.scrub.request_values import secrets_of
from plinth_errors._respond.failure import Failure


def mark_span(failure: Failure) -> None:
    problem, status = failure.problem, failure.wire.status
    opentelemetry.count_error(problem.code, problem.category, status)
    span = opentelemetry.recording_span()
    if span is None:
        return
    span.set_attribute("error.code", problem.code)
    if problem.status >= 500:
        scrubber = Scrubber(secrets_of(failure.request, failure.exception))
        links = [link.scrubbed(scrubber) for link in chain.describe(failure.exception)]
        opentelemetry.mark_failed(span, links[0].type, links[0].message, chain.as_text(links))
