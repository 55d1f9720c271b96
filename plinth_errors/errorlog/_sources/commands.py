"""Records the exception that ends a management command, or a script that set Django up."""

import sys
from functools import cache
from types import TracebackType

from plinth_errors._guard import guarded
from plinth_errors._internals.tracebacks import Traceback
from plinth_errors.errorlog._sources._uncaught import record_uncaught
from plinth_errors.errorlog._write.writer import writer

WAIT = 3.0

# Someone is at the keyboard, and sees the traceback.
_ATTENDED = ("shell", "shell_plus", "dbshell", "runserver", "test")


@cache  # apps may be loaded twice
def connect() -> None:
    previous = sys.excepthook

    def hook(kind: type[BaseException], exc: BaseException, trace: TracebackType | None) -> None:
        was_behind = bool(writer.buffer)
        try:
            guarded(_record, exc)
        finally:
            previous(kind, exc, trace)
        if not was_behind:
            guarded(_write_or_give_up)

    sys.excepthook = hook


def _record(exc: BaseException) -> None:
    from django.core.management import CommandError

    name = _command_of(exc)
    is_at_prompt = hasattr(sys, "ps1")  # a prompt calls the hook for each typo
    if not (is_at_prompt or name in _ATTENDED or isinstance(exc, CommandError)):
        # Never the arguments, which may hold a password.
        facts = {"Source": "a command", "Task": name} if name else {"Source": "a script"}
        record_uncaught(exc, None, facts)


def _write_or_give_up() -> None:
    """Wait briefly for the log, and then skip the writer's long wait at exit.

    A command often fails because the database is down, and whoever ran it has the traceback.
    """
    if writer.buffer and not writer.flush(WAIT):
        writer.close(0)


def _command_of(exc: BaseException) -> str:
    from django.core.management import BaseCommand

    # The outermost, since one command may call another.
    owners = (type(frame.f_locals.get("self")) for frame in Traceback(exc).frames)
    return next((k.__module__.rpartition(".")[2] for k in owners if issubclass(k, BaseCommand)), "")
