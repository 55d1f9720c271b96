import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="ErrorGroup",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("fingerprint", models.CharField(max_length=64, unique=True)),
                (
                    "status",
                    models.CharField(
                        choices=[("open", "Open"), ("resolved", "Resolved"), ("muted", "Muted")],
                        default="open",
                        max_length=16,
                    ),
                ),
                ("regressed", models.BooleanField(default=False)),
                ("count", models.BigIntegerField(default=0)),
                ("first_seen", models.DateTimeField()),
                ("last_seen", models.DateTimeField()),
                ("resolved_at", models.DateTimeField(null=True)),
                ("type", models.CharField(max_length=255)),
                ("message", models.TextField()),
                ("culprit", models.CharField(max_length=255)),
                ("code", models.CharField(max_length=64)),
                ("first_release", models.CharField(max_length=100)),
                ("last_release", models.CharField(max_length=100)),
                ("shed_occurrences", models.BigIntegerField(default=0)),
                ("shed_samples", models.BigIntegerField(default=0)),
                ("latest_sample_id", models.BigIntegerField(null=True)),
                ("sample_hour", models.IntegerField(default=0)),
                ("samples_in_hour", models.IntegerField(default=0)),
                ("alert_pending", models.BooleanField(default=False)),
                ("mailed_at", models.DateTimeField(null=True)),
            ],
            options={
                "verbose_name": "error",
                "default_permissions": ("view", "change", "delete"),
            },
        ),
        migrations.CreateModel(
            name="Receipt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("batch", models.UUIDField(unique=True)),
                ("written_at", models.DateTimeField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="HourlyCount",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("hour", models.IntegerField(db_index=True)),
                ("count", models.BigIntegerField()),
                (
                    "group",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="plinth_errorlog.errorgroup",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(fields=("group", "hour"), name="plinth_count_hour")
                ],
            },
        ),
        migrations.CreateModel(
            name="Occurrence",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("trace_id", models.CharField(max_length=128)),
                ("request_id", models.CharField(max_length=128)),
                ("instance", models.CharField(max_length=36)),
                ("occurred_at", models.DateTimeField()),
                ("sampled", models.BooleanField(default=False)),
                ("sample", models.JSONField(null=True)),
                (
                    "group",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="occurrences",
                        to="plinth_errorlog.errorgroup",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "indexes": [
                    models.Index(fields=["trace_id"], name="plinth_occ_trace"),
                    models.Index(fields=["request_id"], name="plinth_occ_request"),
                    models.Index(fields=["instance"], name="plinth_occ_instance"),
                    models.Index(fields=["occurred_at"], name="plinth_occ_time"),
                    models.Index(fields=["group", "occurred_at", "id"], name="plinth_occ_group"),
                    models.Index(
                        fields=["group", "sampled", "occurred_at"], name="plinth_occ_sample"
                    ),
                ],
            },
        ),
    ]
