import hashlib
from typing import Any

from django.db import migrations

CHUNK = 200
TAGGED = ("Route", "View", "Release", "Environment")


def tag_from_latest_sample(apps: Any, schema_editor: Any) -> None:
    """So that a search finds older groups too. Their totals by tag start from nothing."""
    alias = schema_editor.connection.alias
    groups = apps.get_model("plinth_errorlog", "ErrorGroup").objects.using(alias)
    occurrences = apps.get_model("plinth_errorlog", "Occurrence").objects.using(alias)
    GroupTag = apps.get_model("plinth_errorlog", "GroupTag")
    latest = list(groups.exclude(latest_sample_id=None).values_list("latest_sample_id", flat=True))
    for start in range(0, len(latest), CHUNK):
        rows = occurrences.filter(pk__in=latest[start : start + CHUNK])
        tags, changed = [], []
        for pk, seen, context in rows.values_list("group", "group__last_seen", "sample__context"):
            facts = {name.lower(): value[:255] for name, value in context or () if name in TAGGED}
            changed.append(groups.model(pk=pk, endpoint=facts.get("route", "")))
            for name, value in facts.items():
                key = hashlib.sha256(f"{name}:{value}".casefold().encode()).hexdigest()[:32]
                tags.append(
                    GroupTag(group_id=pk, key=key, name=name, value=value, count=0, last_seen=seen)
                )
        GroupTag.objects.using(alias).bulk_create(tags, ignore_conflicts=True)
        groups.bulk_update(changed, ["endpoint"])


class Migration(migrations.Migration):
    dependencies = [("plinth_errorlog", "0002_summaries_and_tags")]

    operations = [migrations.RunPython(tag_from_latest_sample, migrations.RunPython.noop)]
