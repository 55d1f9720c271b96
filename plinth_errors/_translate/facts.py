"""The facts of an exception and its request. The rest of translating sees no frame."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.functional import cached_property
from rest_framework.serializers import BaseSerializer

from plinth_errors._field_errors import Path
from plinth_errors._guard import guarded
from plinth_errors._internals import serializers
from plinth_errors._internals.http import raw_body
from plinth_errors._internals.tracebacks import Traceback, is_from_commit_hook
from plinth_errors._request_state import state_of
from plinth_errors._translate.body_paths import BodyObject, objects_that_write
from plinth_errors._translate.client_input import ClientInput
from plinth_errors._translate.mapped import mapped_error
from plinth_errors._translate.refusal import Refusal, read_refusal
from plinth_errors.db._broken_rule import BrokenRule, read_broken_rule
from plinth_errors.db._duplicates import rule_behind
from plinth_errors.errors import AppError

T = TypeVar("T")


class fact(Generic[T]):
    """A property that is read at most once. If reading it fails, it is None."""

    def __init__(self, read: Callable[[Any], T]) -> None:
        self._read = read

    def __get__(self, facts: object, owner: type) -> T | None:
        if facts is None:  # asked of the class
            return None
        value = vars(facts)[self._read.__name__] = guarded(self._read, facts)
        return value


class Facts:
    def __init__(
        self, exception: BaseException, request: HttpRequest, *, in_drf_view: bool = False
    ) -> None:
        self.exception, self.request, self.method = exception, request, request.method
        self.state, self.in_drf_view = state_of(request), in_drf_view
        self.mapped: AppError | None = mapped_error(exception)
        self.members: list[Facts] = (
            self._read_members() if isinstance(exception, BaseExceptionGroup) else []
        )

    def _read_members(self) -> list["Facts"]:
        """Return the facts of each exception in a group, at any depth."""
        members = self.exception.exceptions  # type: ignore[attr-defined]
        facts = (Facts(exc, self.request, in_drf_view=self.in_drf_view) for exc in members)
        return [leaf for member in facts for leaf in member.members or [member]]

    @cached_property
    def traceback(self) -> Traceback:
        return Traceback(self.exception)

    @property
    def is_in_commit_hook(self) -> bool:
        return is_from_commit_hook(self.exception)

    @fact
    def is_after_view(self) -> bool:
        return self.traceback.is_after_view(self.request.resolver_match is not None)

    @fact
    def is_in_filter(self) -> bool:
        """Whether a filter backend raised. Those read the query string on every method."""
        return bool(self.traceback.frames_in("rest_framework.generics", "filter_queryset"))

    @fact
    def is_in_drf_parser(self) -> bool:
        return bool(self.traceback.frames_in("rest_framework.request", "data"))

    @fact
    def is_in_httpx_json(self) -> bool:
        """Whether httpx could not read a reply. It has no exception class for that."""
        return bool(self.traceback.frames_in("httpx._models", "json"))

    @fact
    def is_in_json_of_body(self) -> bool:
        """Whether the view's own `json.loads(request.body)` or `json.load(request)` failed."""
        file = self.traceback.variable("fp", "json", "load")
        if file is self.request or file is self.state.drf_request is not None:
            return True
        body, text = raw_body(self.request), self.traceback.variable("s", "json", "loads")
        if body is None or not isinstance(text, (str, bytes)):
            return False
        # Any empty text equals an empty body, so the caller, or its caller, must have asked for it.
        callers = self.traceback.frames[: self.traceback.modules.index("json")][-2:]
        if not body and all("body" not in frame.f_code.co_names for frame in callers):
            return False
        return text == (body if isinstance(text, bytes) else body.decode("utf-8-sig", "replace"))

    @fact
    def allowed_methods(self) -> list[str] | None:
        """The list given to a `require_http_methods` around the view."""
        names = self.traceback.variable("request_method_list", "django.views.decorators.http")
        return list(names) if names else None

    @fact
    def sent(self) -> ClientInput:
        return ClientInput.of(self.request)

    @fact
    def serializer(self) -> Any:
        """The serializer that a DRF `ValidationError` came from."""
        attached = getattr(getattr(self.exception, "detail", None), "serializer", None)
        return self.traceback.owner(BaseSerializer) if attached is None else attached

    @fact
    def place_being_validated(self) -> tuple[Any, Path, bool]:
        return serializers.place_being_validated(self.traceback)

    @fact
    def original(self) -> "Facts | None":
        """The facts of the exception that `translate_db_errors` replaced with this one."""
        cause = self.exception.__cause__
        is_replaced = cause is not None and self.traceback.modules[-1:] == ["plinth_errors.db"]
        return Facts(cause, self.request) if cause and is_replaced else None

    @fact
    def rule(self) -> BrokenRule | None:
        """The constraint that the database, or a model's validation, found broken."""
        if isinstance(self.exception, AppError):
            return self.original.rule if self.original else None
        if isinstance(self.exception, ValidationError):
            return rule_behind(self.exception, {})
        return read_broken_rule(self.exception, self.traceback, self.method)

    @fact
    def refusal(self) -> Refusal | None:
        """The fields and values that the database, a model or a serializer refused."""
        if isinstance(self.exception, AppError):
            return self.original.refusal if self.original else None
        return read_refusal(self.exception, self.traceback, self.rule)

    @fact
    def variables(self) -> list[Any]:
        """The values of all variables. A row that DRF copied counts as held too."""
        values = [*((self.original and self.original.variables) or ()), *self.traceback.values()]
        originals = serializers.originals_of_copies(self.traceback)
        return values + [originals[id(value)] for value in values if id(value) in originals]

    @fact
    def body_objects(self) -> list[BodyObject]:
        """The objects of the body that write a refused field, by a serializer or a schema."""
        if not (self.refusal and self.refusal.fields and self.sent):
            return []
        found = serializers.validated_serializers(self.variables or [])
        return objects_that_write(self.refusal.fields, found, self.request, self.sent)
