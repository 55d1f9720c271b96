from collections import Counter
from typing import Any

from django.core.management.base import BaseCommand

from plinth_errors.errorlog._write.retention import prune


class Command(BaseCommand):
    help = "Delete what is past the age and the caps in PLINTH_ERRORLOG."

    def handle(self, *args: Any, **options: Any) -> None:
        totals: Counter[str] = Counter()
        for label, deleted in prune():
            totals[label] += deleted
            if options["verbosity"]:
                self.stdout.write(f"{label}: {totals[label]} deleted so far")
        if options["verbosity"]:
            summary = ", ".join(f"{count} {label}" for label, count in totals.items())
            self.stdout.write(f"Deleted {summary or 'nothing'}.")
