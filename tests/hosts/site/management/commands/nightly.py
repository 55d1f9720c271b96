import sys
import threading

from django.core.management import BaseCommand, CommandError

from tests.hosts import failing


class Command(BaseCommand):
    requires_system_checks = []

    def add_arguments(self, parser):
        parser.add_argument("how")

    def handle(self, how, **options):
        if how == "threads":
            for target in (failing.tagged, lambda: sys.exit(3), failing.unreported):
                thread = threading.Thread(target=target, name="mailer")
                thread.start()
                thread.join()
        elif how == "refuses":
            raise CommandError("no")
        elif how == "interrupted":
            raise KeyboardInterrupt
        else:
            failing.tagged()
