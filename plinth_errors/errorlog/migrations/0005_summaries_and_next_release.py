from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("plinth_errorlog", "0004_alerts"),
    ]

    operations = [
        migrations.CreateModel(
            name="SentMessage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("channel", models.CharField(max_length=32)),
                ("sent_at", models.DateTimeField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.AddField(
            model_name="delivery",
            name="has_failed",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="errorgroup",
            name="resolved_for_next_release_at",
            field=models.DateTimeField(null=True),
        ),
    ]
