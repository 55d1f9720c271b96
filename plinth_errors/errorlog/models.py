"""No foreign key leaves this app, so its tables can live in their own database."""

from typing import ClassVar, Self, TypeVar

from django.db import models
from django.utils.translation import gettext_lazy as _

from plinth_errors._settings.errorlog import log_config

__all__ = ["ErrorGroup", "Occurrence"]

_M = TypeVar("_M", bound=models.Model)


class _LogManager(models.Manager[_M]):
    """Finds the log's database with or without the router."""

    def get_queryset(self) -> models.QuerySet[_M]:
        return models.QuerySet(self.model, using=self._db or log_config().database)


class ErrorGroup(models.Model):
    """One error in the admin's list: all the failures that have the same cause."""

    class Status(models.TextChoices):
        OPEN = "open"
        RESOLVED = "resolved"
        MUTED = "muted"

    fingerprint = models.CharField(max_length=64, unique=True)
    status = models.CharField(max_length=16, choices=Status, default=Status.OPEN)
    regressed = models.BooleanField(default=False)
    count = models.BigIntegerField(default=0)
    first_seen = models.DateTimeField()
    last_seen = models.DateTimeField()
    resolved_at = models.DateTimeField(null=True)
    type = models.CharField(max_length=255)
    message = models.TextField()
    culprit = models.CharField(max_length=255)
    code = models.CharField(max_length=64)
    first_release = models.CharField(max_length=100)
    last_release = models.CharField(max_length=100)
    # A column added since the first migration has a default in the database, or is null, so that
    # processes of an older release can still write during a deploy.
    is_warning = models.BooleanField(default=False, db_default=False)
    endpoint = models.CharField(max_length=255, default="", db_default="")
    users = models.BigIntegerField(default=0, db_default=0)
    muted_until = models.DateTimeField(null=True)
    note = models.CharField(max_length=500, blank=True, default="", db_default="")
    ticket_url = models.CharField(max_length=500, blank=True, default="", db_default="")
    # What was counted but not kept, because memory ran short or the database refused it.
    shed_occurrences = models.BigIntegerField(default=0)
    shed_samples = models.BigIntegerField(default=0)
    # The writer's own bookkeeping.
    latest_sample_id = models.BigIntegerField(null=True)
    sample_hour = models.IntegerField(default=0)
    samples_in_hour = models.IntegerField(default=0)
    alert_pending = models.BooleanField(default=False)
    mailed_at = models.DateTimeField(null=True)  # only older releases use it
    # A spike, or the end of a mute. An older release would announce `alert_pending` as new.
    alert_due = models.CharField(max_length=16, default="", db_default="")
    pace = models.JSONField(null=True)
    # Equal to `resolved_at` while that stands. So an older release that resolves it anew ends it.
    resolved_for_next_release_at = models.DateTimeField(null=True)

    objects: ClassVar[_LogManager[Self]] = _LogManager()

    class Meta:
        verbose_name = _("error")
        verbose_name_plural = _("errors")
        default_permissions = ("view", "change", "delete")

    def __str__(self) -> str:
        return f"{self.type} in {self.culprit}" if self.culprit else self.type

    @property
    def waits_for_release(self) -> bool:
        """Whether it is resolved in the next release: only a release new to it reopens it."""
        is_resolved = self.status == self.Status.RESOLVED and self.resolved_at is not None
        return is_resolved and self.resolved_for_next_release_at == self.resolved_at


class Occurrence(models.Model):
    """One failure, found by its trace id.

    `summary` has its own message, ids and tags. A few also have a `sample`: the traceback and
    the request's data.
    """

    group = models.ForeignKey(
        ErrorGroup, models.CASCADE, related_name="occurrences", db_index=False
    )
    trace_id = models.CharField(max_length=128)
    # Empty where it only repeats the trace id, which spares an index most of its work.
    request_id = models.CharField(max_length=128)
    instance = models.CharField(max_length=36)
    occurred_at = models.DateTimeField()
    sampled = models.BooleanField(default=False)
    sample = models.JSONField(null=True)
    summary = models.JSONField(null=True)

    objects: ClassVar[_LogManager[Self]] = _LogManager()

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["trace_id"], name="plinth_occ_trace"),
            models.Index(fields=["request_id"], name="plinth_occ_request"),
            models.Index(fields=["instance"], name="plinth_occ_instance"),
            models.Index(fields=["occurred_at"], name="plinth_occ_time"),
            models.Index(fields=["group", "occurred_at", "id"], name="plinth_occ_group"),
            models.Index(fields=["group", "sampled", "occurred_at"], name="plinth_occ_sample"),
        ]

    def __str__(self) -> str:
        return self.trace_id


class HourlyCount(models.Model):
    """For the charts, which outlive pruned occurrences."""

    group = models.ForeignKey(ErrorGroup, models.CASCADE, related_name="+", db_index=False)
    hour = models.IntegerField(db_index=True)  # since 1970, so no time zone can move it
    count = models.BigIntegerField()

    objects: ClassVar[_LogManager[Self]] = _LogManager()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["group", "hour"], name="plinth_count_hour")]

    def __str__(self) -> str:
        return f"{self.count} in hour {self.hour}"


class GroupTag(models.Model):
    """How often a group has had one release, route, user or tag of the project's."""

    # No constraint, so that an older release, which knows no tags, can still delete a group.
    group = models.ForeignKey(
        ErrorGroup, models.CASCADE, related_name="+", db_index=False, db_constraint=False
    )
    key = models.CharField(max_length=32)
    name = models.CharField(max_length=32)
    value = models.CharField(max_length=255)
    count = models.BigIntegerField()
    last_seen = models.DateTimeField()

    objects: ClassVar[_LogManager[Self]] = _LogManager()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["group", "key"], name="plinth_tag_group")]
        indexes = [
            models.Index(fields=["key"], name="plinth_tag_key"),
            models.Index(fields=["name", "group"], name="plinth_tag_name"),
            models.Index(fields=["last_seen"], name="plinth_tag_time"),
        ]

    def __str__(self) -> str:
        return f"{self.name}:{self.value}"


class Delivery(models.Model):
    """An alert that one channel has yet to take."""

    # No constraint, so that an older release can still delete a group.
    group = models.ForeignKey(ErrorGroup, models.CASCADE, related_name="+", db_constraint=False)
    channel = models.CharField(max_length=32)  # a digest, since a URL is a secret
    alert = models.TextField()  # JSON in ASCII, which no database's encoding refuses
    tries = models.IntegerField(default=0)
    due_at = models.DateTimeField()
    has_failed = models.BooleanField(default=False, db_default=False)  # and is not being sent

    objects: ClassVar[_LogManager[Self]] = _LogManager()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Alert for error {self.group_id}"


class SentMessage(models.Model):
    """One message that a channel has had lately, which counts towards its limits."""

    channel = models.CharField(max_length=32)
    sent_at = models.DateTimeField()

    objects: ClassVar[_LogManager[Self]] = _LogManager()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Message at {self.sent_at}"


class Receipt(models.Model):
    """Committed with a batch, so that a retry can tell whether the first try went through."""

    batch = models.UUIDField(unique=True)
    written_at = models.DateTimeField()

    objects: ClassVar[_LogManager[Self]] = _LogManager()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.batch)
