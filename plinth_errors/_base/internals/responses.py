"""What Django keeps on a response."""

from django.http import HttpResponseBase


def was_logged(response: HttpResponseBase) -> bool:
    return bool(getattr(response, "_has_been_logged", False))


def mark_logged(response: HttpResponseBase) -> None:
    """Stops Django from logging, and mailing, the same failure again."""
    vars(response)["_has_been_logged"] = True
