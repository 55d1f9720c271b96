import json
import re
from argparse import SUPPRESS, ArgumentTypeError
from datetime import datetime, timedelta
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.core.serializers.json import DjangoJSONEncoder
from django.utils import timezone

from plinth_errors.errorlog._review import export, lookup, search, triage
from plinth_errors.errorlog.models import ErrorGroup, Occurrence

_UNITS = {"m": "minutes", "h": "hours", "d": "days", "w": "weeks"}
_MAX_MESSAGE = 100


class Command(BaseCommand):
    help = "List, show, resolve and mute the errors in the error log."
    # Some checks connect to the main database, which may be the thing that is down.
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        listing = actions.add_parser("list", help="list errors, the open ones first")
        listing.add_argument("search", nargs="*", help="as in the admin's search box")
        show = actions.add_parser("show", help="print an error, cause first")
        resolve = actions.add_parser("resolve", help="resolve an error")
        resolve.add_argument(
            "--next-release", action="store_true", help="only a later release reopens it"
        )
        mute = actions.add_parser("mute", help="stop an error's alerts")
        mute.add_argument(
            "--for", dest="length", type=_length, help="such as 2h, 1d or 1w; else for good"
        )
        for action in (show, resolve, mute):
            action.add_argument("id", help="a trace id, or an error's id")
        for action in actions.choices.values():  # Django has read these by now
            action.add_argument("--settings", "--pythonpath", dest="_", help=SUPPRESS)
        for action in (listing, show):
            action.add_argument("--json", action="store_true", help="print JSON")

    def handle(self, *args: Any, action: str, **options: Any) -> None:
        if problem := lookup.why_unreadable():
            raise CommandError(problem)
        triage.end_mutes()
        if action == "list":
            self._list(" ".join(options["search"]), as_json=options["json"])
            return
        group, occurrence = _find(options["id"])
        if action == "show":
            shown = lookup.shown(group, str(occurrence.pk) if occurrence else None)
            tell = export.as_json if options["json"] else export.as_markdown
            self._print(tell(group, *shown))
            return
        try:
            line = triage.set_status(
                ErrorGroup.objects.filter(pk=group.pk),
                ErrorGroup.Status.MUTED if action == "mute" else ErrorGroup.Status.RESOLVED,
                options.get("length") or "",
                next_release=options.get("next_release", False),
            )
        except ValueError as error:
            raise CommandError(error) from None
        group.refresh_from_db()
        until = f" Until {_local(group.muted_until)}." if group.muted_until else ""
        self._print(f"Error {group.pk}, {group.type}: {line}{until}")

    def _list(self, text: str, *, as_json: bool) -> None:
        found = lookup.by_id(text)
        groups = ErrorGroup.objects.order_by(*search.OPEN_FIRST)
        groups = groups.filter(pk=found.group_id) if found else search.matching(groups, text)
        if as_json:
            self._print([export.group_as_json(group) for group in groups])
            return
        lines = [_line(group) for group in groups]
        heading = f"{'ID':>6}  {'STATUS':16} {'COUNT':>8}  {'LAST SEEN':16}  ERROR"
        self._print("\n".join([heading, *lines]) if lines else "No errors match.")

    def _print(self, output: Any) -> None:
        """Print text or JSON. A stored control character is spelled out, and so steers nothing."""
        if not isinstance(output, str):
            output = json.dumps(output, indent=2, cls=DjangoJSONEncoder).replace("\x7f", r"\u007f")
        self.stdout.write(
            "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in output)
        )


def _find(given: str) -> tuple[ErrorGroup, Occurrence | None]:
    is_number = re.fullmatch(r"[0-9]{1,18}", given)
    if is_number and (group := ErrorGroup.objects.filter(pk=int(given)).first()):
        return group, None
    if occurrence := lookup.by_id(given):
        return occurrence.group, occurrence
    raise CommandError(
        f"{given[:100]!r} is not in the error log, as a trace id or an error's id. Most 4xx "
        "responses are not recorded."
    )


def _line(group: ErrorGroup) -> str:
    status = "regression" if group.regressed else group.status + " warning" * group.is_warning
    status = "next release" if group.waits_for_release else status
    what = " ".join(f"{group.type}: {group.message[:_MAX_MESSAGE]} ({group.culprit})".split())
    return f"{group.pk:6}  {status:16} {group.count:8}  {_local(group.last_seen)}  {what}"


def _local(when: datetime) -> str:
    return f"{timezone.localtime(when) if timezone.is_aware(when) else when:%Y-%m-%d %H:%M}"


def _length(text: str) -> timedelta:
    if not (match := re.fullmatch(r"([1-9][0-9]{0,3})([mhdw])", text)):
        raise ArgumentTypeError(f"expected a time such as 30m, 2h, 1d or 1w, not {text!r}")
    return timedelta(**{_UNITS[match[2]]: int(match[1])})
