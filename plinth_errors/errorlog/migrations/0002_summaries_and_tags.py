import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("plinth_errorlog", "0001_initial"),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="errorgroup",
            options={
                "default_permissions": ("view", "change", "delete"),
                "verbose_name": "error",
                "verbose_name_plural": "errors",
            },
        ),
        migrations.AddField(
            model_name="errorgroup",
            name="endpoint",
            field=models.CharField(db_default="", default="", max_length=255),
        ),
        migrations.AddField(
            model_name="errorgroup",
            name="is_warning",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="errorgroup",
            name="muted_until",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="errorgroup",
            name="note",
            field=models.CharField(blank=True, db_default="", default="", max_length=500),
        ),
        migrations.AddField(
            model_name="errorgroup",
            name="ticket_url",
            field=models.CharField(blank=True, db_default="", default="", max_length=500),
        ),
        migrations.AddField(
            model_name="errorgroup",
            name="users",
            field=models.BigIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="occurrence",
            name="summary",
            field=models.JSONField(null=True),
        ),
        migrations.CreateModel(
            name="GroupTag",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=32)),
                ("name", models.CharField(max_length=32)),
                ("value", models.CharField(max_length=255)),
                ("count", models.BigIntegerField()),
                ("last_seen", models.DateTimeField()),
                (
                    "group",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="plinth_errorlog.errorgroup",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "indexes": [
                    models.Index(fields=["key"], name="plinth_tag_key"),
                    models.Index(fields=["name", "group"], name="plinth_tag_name"),
                    models.Index(fields=["last_seen"], name="plinth_tag_time"),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("group", "key"), name="plinth_tag_group")
                ],
            },
        ),
    ]
