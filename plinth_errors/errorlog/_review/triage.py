"""What a person can change on an error."""

from datetime import timedelta
from typing import Any

from django import forms
from django.core.validators import URLValidator
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog.models import ErrorGroup

# By the button's value: how long, its label, and the line for Django's history.
MUTES = {
    "hour": (timedelta(hours=1), _("an hour"), gettext_noop("Muted for an hour.")),
    "day": (timedelta(days=1), _("a day"), gettext_noop("Muted for a day.")),
    "week": (timedelta(weeks=1), _("a week"), gettext_noop("Muted for a week.")),
}
_HISTORY = {
    "open": gettext_noop("Reopened."),
    "resolved": gettext_noop("Resolved."),
    "muted": gettext_noop("Muted."),
}


class NoteForm(forms.Form):
    note = forms.CharField(
        label=_("Note"), max_length=500, required=False, widget=forms.Textarea({"rows": 3})
    )
    ticket_url = forms.CharField(
        label=_("Ticket link"),
        max_length=500,
        required=False,
        validators=[
            URLValidator(
                ["http", "https"], message=_("Enter a link that starts with http:// or https://.")
            )
        ],
    )

    def history(self) -> str:
        """Return the new values, so that an earlier note is not lost when it is replaced."""
        changes = ((self.fields[name].label, self.cleaned_data[name]) for name in self.changed_data)
        return " ".join(f"{label}: “{value}”" for label, value in changes)


def set_status(
    groups: QuerySet[ErrorGroup],
    status: str,
    duration: str | timedelta = "",
    *,
    next_release: bool = False,
) -> str:
    """Change the errors' status, and return the line for the history."""
    now, changes = timezone.now(), dict[str, Any](status=status, regressed=False, muted_until=None)
    line = _HISTORY[status]
    if status == ErrorGroup.Status.MUTED and duration:
        length, _label, line = (
            MUTES[duration] if isinstance(duration, str) else (duration, "", line)
        )
        changes["muted_until"] = now + length
    if status == ErrorGroup.Status.RESOLVED and next_release:
        if not log_config().release:
            raise ValueError(
                gettext("To resolve in the next release, set RELEASE in PLINTH_ERRORLOG.")
            )
        changes["resolved_for_next_release_at"] = now
        line = gettext_noop("Resolved in the next release.")
    groups.update(**changes, resolved_at=now if status == ErrorGroup.Status.RESOLVED else None)
    return gettext(line)


def end_mutes() -> None:
    """Reopen errors whose mute is over. `muted_until` stays, since the writer's alert needs it."""
    over = ErrorGroup.objects.filter(
        status=ErrorGroup.Status.MUTED, muted_until__lte=timezone.now()
    )
    if over.exists():
        over.update(status=ErrorGroup.Status.OPEN)
