"""Records a request that is killed, and a streaming body that fails."""

from django.http import HttpRequest

from plinth_errors._report.listeners import exception_escaped
from plinth_errors.errorlog._sources._uncaught import is_hang_up, record_uncaught
from plinth_errors.errorlog._write.writer import writer

# gunicorn sends SIGKILL a second after its timeout, and the worker has yet to answer and to log.
LAST_WAIT = 0.5


def connect() -> None:
    exception_escaped.add(_escaped)


def _escaped(request: HttpRequest, exc: BaseException, in_body: bool) -> None:
    if is_hang_up(exc):
        return
    source = "a streaming body" if in_body else "a request"
    if not isinstance(exc, Exception):
        source += " that was killed, as by the server's timeout"
    record_uncaught(exc, request, {"Source": source})
    if isinstance(exc, SystemExit):
        writer.flush(LAST_WAIT)
