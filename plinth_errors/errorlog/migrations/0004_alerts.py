import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("plinth_errorlog", "0003_tag_existing_groups"),
    ]

    operations = [
        migrations.AddField(
            model_name="errorgroup",
            name="alert_due",
            field=models.CharField(db_default="", default="", max_length=16),
        ),
        migrations.AddField(
            model_name="errorgroup",
            name="pace",
            field=models.JSONField(null=True),
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("channel", models.CharField(max_length=32)),
                ("alert", models.TextField()),
                ("tries", models.IntegerField(default=0)),
                ("due_at", models.DateTimeField()),
                (
                    "group",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="plinth_errorlog.errorgroup",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
    ]
