"""The private names that we use, each with the feature that needs it."""

import inspect
from collections.abc import Iterable, Iterator
from pkgutil import resolve_name
from typing import NamedTuple


class PrivateName(NamedTuple):
    """`owner` has `name` as an attribute, or is a function whose code uses it."""

    owner: str
    name: str
    feature: str


def used_for(feature: str, *uses: str) -> list[PrivateName]:
    """Make entries from texts such as `"module:Class name"`."""
    return [PrivateName(owner, name, feature) for owner, name in map(str.split, uses)]


# An adapter adds those of its own package.
PRIVATE_NAMES = [
    *used_for(
        "reading the request's body, to lay blame and for the error log",
        "rest_framework.request:Request.__init__ _request",
        "rest_framework.request:Request.__init__ _full_data",
        "django.http:HttpRequest.body.fget _body",
        "django.http:HttpRequest.body.fget _read_started",
        "django.http:HttpRequest _mark_post_parse_error",
        "django.core.handlers.wsgi:WSGIRequest.FILES.fget _files",
        "django.http:HttpRequest._load_post_and_files _post",
    ),
    *used_for(
        "pointers into the body",
        "rest_framework.serializers:BaseSerializer.is_valid _errors",
        "rest_framework.serializers:BaseSerializer.is_valid _validated_data",
        "rest_framework.serializers:Serializer.to_internal_value validate_method",
        "rest_framework.fields:ListField run_child_validation",
    ),
    *used_for(
        "naming the field of a database error",
        "django.db.backends.utils names_digest",
        "django.db.models:Q referenced_base_fields",
        "django.db.models.sql:InsertQuery.insert_values objs",
    ),
    *used_for(
        "telling a failure after the commit from one before it",
        "django.db.backends.base.base:BaseDatabaseWrapper run_and_clear_commit_hooks",
    ),
    *used_for(
        "rolling back nested transactions; DRF's own rollback stands in",
        "django.db.transaction:Atomic.__enter__ atomic_blocks",
        "django.db.transaction:Atomic.__enter__ savepoint_ids",
        "django.db.transaction:Atomic.__enter__ _from_testcase",
        "django.db.backends.base.base:BaseDatabaseWrapper _rollback",
        "django.core.handlers.base:BaseHandler _get_response",
    ),
    *used_for(
        "logging each failure once, and following a streaming body",
        "django.utils.log:log_response _has_been_logged",
        "django.http:HttpResponseBase.__init__ _resource_closers",
        "django.http:StreamingHttpResponse._set_streaming_content _iterator",
    ),
    *used_for(
        "a part of an error's page",
        "rest_framework.views:APIView raise_uncaught_exception",
        "django.contrib.auth.middleware:get_user _cached_user",
        "django.db.backends.utils:CursorWrapper _execute",
        "django.db.models:QuerySet.__init__ _result_cache",
        "django.db.models:QuerySet.__init__ _query",
        "django.db.models.base:ModelState fields_cache",
        "django.template.base:Node render_annotated",
        "django.utils.functional:LazyObject _wrapped",
    ),
    *used_for(
        "hiding the `sensitive_variables` of a coroutine",
        "django.views.decorators.debug coroutine_functions_to_sensitive_variables",
    ),
]


def missing(names: Iterable[PrivateName]) -> Iterator[PrivateName]:
    """Yield those that the installed versions lack."""
    for entry in names:
        try:
            owner = inspect.unwrap(resolve_name(entry.owner))
        except (AttributeError, ImportError):
            owner = None
        except RuntimeError:  # its app is not installed, so nothing uses it
            continue
        code = getattr(owner, "__code__", None)
        used = (*code.co_names, *code.co_varnames, *code.co_consts) if code else dir(owner)
        if entry.name not in used:
            yield entry
