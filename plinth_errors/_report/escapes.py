"""An exception that no response can answer: the request was killed, or its body had begun."""

from functools import partial

from django.http import HttpRequest

from plinth_errors._base.safely import guarded
from plinth_errors._report.listeners import exception_escaped


def report_escape(request: HttpRequest, exc: BaseException, *, in_body: bool = False) -> None:
    """Only the error log hears of it. The server gets the exception next, and logs it."""
    guarded(partial(exception_escaped.send, None, request=request, exc=exc, in_body=in_body))
