import uuid
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import connections
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from plinth_errors._describe.chain import read_chain
from plinth_errors._settings.errorlog import LOG_OPTIONS, log_config
from plinth_errors._settings.reader import setting_errors
from plinth_errors.errorlog import capture
from plinth_errors.errorlog._alerts.alert import trial_alert
from plinth_errors.errorlog._alerts.alerter import alerter
from plinth_errors.errorlog._alerts.channels import configured_channels
from plinth_errors.errorlog._collect.fingerprint import identify_bug
from plinth_errors.errorlog._write.retention import delete_group
from plinth_errors.errorlog._write.writer import describe_failure, writer
from plinth_errors.errorlog.models import ErrorGroup, Occurrence
from plinth_errors.errors import Internal

WRITE_TIMEOUT = 8.0  # sooner than the writer would alert of an outage


class Command(BaseCommand):
    help = "Record an error and delete it again, then send a test message to each alert channel."
    requires_system_checks = []  # another app's mistake must not hide the answer

    def handle(self, *args: Any, **options: Any) -> None:
        self._is_quiet = not options["verbosity"]
        self._causes: list[str] = []
        self._check_settings()
        if self._check_database() and log_config().enabled:
            self._check_recording()
        self._check_channels()
        if self._causes:
            raise CommandError("; ".join(self._causes))
        self._say("The error log works.")

    def _check_settings(self) -> None:
        for message in setting_errors(LOG_OPTIONS, "plinth_errorlog"):
            self._fail("Settings", f"{message.msg} {message.hint}")
        if not log_config().enabled:
            self._fail("Settings", "ENABLED is False, so nothing is recorded")

    def _check_database(self) -> bool:
        connection = connections[log_config().database]
        step = f"Database {connection.alias!r}"
        try:
            executor = MigrationExecutor(connection)
            plan = executor.migration_plan(executor.loader.graph.leaf_nodes("plinth_errorlog"))
        except Exception as error:
            self._fail(step, f"cannot be reached ({describe_failure(error)})")
            return False
        if plan:
            self._fail(step, f"not migrated, run `manage.py migrate --database {connection.alias}`")
        else:
            self._say(f"ok      {step}: {connection.display_name}, migrated")
        return not plan

    def _check_recording(self) -> None:
        try:
            cause = self._record_and_delete()
        except Exception as error:
            cause = describe_failure(error)
        if cause:
            self._fail("Recording", cause)
        else:
            self._say(f"ok      Recording: written ({log_config().writer}), read back and deleted")

    def _record_and_delete(self) -> str | None:
        probe = Internal("A test by check_errorlog")
        probe.fingerprint = f"check_errorlog {uuid.uuid4()}"
        if isinstance(probe, log_config().ignore):
            return "IGNORE is so wide that it covers the test error"
        alerter.has_resumed = True  # alerts that wait are not this command's to send
        # An error whose group is there already is not new, so no process announces it.
        bug, now = identify_bug(read_chain(probe), "", probe.code), timezone.now()
        group = ErrorGroup.objects.create(
            fingerprint=bug.fingerprint, type="check_errorlog", first_seen=now, last_seen=now
        )
        try:
            trace_id = capture(probe)
            if not writer.flush(WRITE_TIMEOUT):
                if getattr(self, "_called_from_command_line", False):
                    writer.reset()  # or it would be tried again at exit
                return "the writer could not write; its line in the log says why"
            writer.drop_receipt()
            if not Occurrence.objects.filter(group=group, trace_id=trace_id).exists():
                return "the test error did not reach the database"
        finally:
            list(delete_group(group.pk))
        return None

    def _check_channels(self) -> None:
        channels = configured_channels()
        for channel in channels:
            if cause := channel.try_to_send(trial_alert()):
                self._fail(channel.name, str(cause))
            else:
                self._say(f"ok      {channel.name}: test message sent")
        if not channels:
            self._say("note    Alerts: neither ALERT_EMAILS nor ALERT_URLS is set")
        elif not log_config().admin_url:
            self._say("note    Alerts: ADMIN_URL is not set, so they have no link")

    def _fail(self, step: str, cause: str) -> None:
        self._causes.append(f"{step}: {cause}")
        self._say(f"FAILED  {step}: {cause}")

    def _say(self, line: str) -> None:
        if not self._is_quiet:
            self.stdout.write(line)
