import json
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from plinth_errors._respond.catalog import build_catalog

Row = tuple[str, ...]

HEADINGS = ("Status", "Code", "Reason", "Retryable", "Detail")


class Command(BaseCommand):
    help = "Print every error code, with the project's own reasons under it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--format", choices=["table", "markdown", "json"], default="table")

    def handle(self, *args: Any, **options: Any) -> str:
        entries = build_catalog()
        if options["format"] == "json":
            return json.dumps(entries, indent=2)
        rows = [
            _row(entry["code"], item) for entry in entries for item in (entry, *entry["reasons"])
        ]
        return _markdown(rows) if options["format"] == "markdown" else _table(rows)


def _row(code: str, item: dict[str, Any]) -> Row:
    retryable, detail = "yes" if item["retryable"] else "no", " ".join(item["detail"].split())
    return str(item["status"] or "other"), code, item.get("reason", ""), retryable, detail


def _table(rows: list[Row]) -> str:
    widths = [max(map(len, column)) for column in zip(HEADINGS, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in (HEADINGS, *rows))


def _markdown(rows: list[Row]) -> str:
    escapes = str.maketrans({character: "\\" + character for character in "\\|<[*`"})
    cells = [[cell.translate(escapes) for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in (HEADINGS, ["---"] * 5, *cells))
