"""Collects field errors in service code."""

from collections.abc import Callable, Iterable
from typing import Any, Self

from django.core import validators
from django.core.exceptions import ValidationError
from django.forms import ChoiceField, Field
from django.utils.translation import gettext

from plinth_errors._field_errors import parse_fields
from plinth_errors.errors import Validation
from plinth_errors.fields import FieldMessage

__all__ = ["Validator"]


class Validator:
    """Collects field errors, and raises them as one `Validation`. Calls can be chained.

    `Validator().required("email", email).email("email", email).raise_if_invalid()`

    A field may be a dotted path. Every rule but `required` passes an empty value, as Django's
    own fields do.
    """

    def __init__(self) -> None:
        self.errors: list[FieldMessage] = []

    def add(self, field: str, message: object, code: str = "invalid") -> Self:
        """Note an error that you found yourself."""
        self.errors += parse_fields({field: ValidationError(str(message), code=code)})
        return self

    def check(self, field: str, value: object, *rules: Callable[[Any], object]) -> Self:
        """Run Django validators: callables that raise `ValidationError`."""
        if value in validators.EMPTY_VALUES:
            return self
        for rule in rules:
            try:
                rule(value)
            except ValidationError as error:
                self.errors += parse_fields({field: error})
            except TypeError:  # text where a number belongs, say
                return self.add(field, gettext("Enter a valid value."))
        return self

    def required(self, field: str, value: object) -> Self:
        """Refuse None, blank text and an empty collection."""
        if (value.strip() if isinstance(value, str) else value) in validators.EMPTY_VALUES:
            self.add(field, Field.default_error_messages["required"], "required")
        return self

    def min_length(self, field: str, value: object, limit: int) -> Self:
        """Refuse text or a collection that is shorter than `limit`."""
        return self.check(field, value, validators.MinLengthValidator(limit))

    def max_length(self, field: str, value: object, limit: int) -> Self:
        """Refuse text or a collection that is longer than `limit`."""
        return self.check(field, value, validators.MaxLengthValidator(limit))

    def range(self, field: str, value: object, min: Any = None, max: Any = None) -> Self:
        """Refuse a value below `min` or above `max`. Either may be left out."""
        if value != value:  # NaN is neither below nor above any limit
            return self.add(field, gettext("Enter a number."))
        rules: list[Callable[[Any], object]] = []
        if min is not None:
            rules.append(validators.MinValueValidator(min))
        if max is not None:
            rules.append(validators.MaxValueValidator(max))
        return self.check(field, value, *rules)

    def email(self, field: str, value: object) -> Self:
        """Refuse what Django does not take for an e-mail address."""
        return self.check(field, value, lambda given: validators.validate_email(str(given)))

    def one_of(self, field: str, value: object, choices: Iterable[object]) -> Self:
        """Refuse a value that is not among `choices`."""
        if value not in validators.EMPTY_VALUES and value not in list(choices):
            message = ChoiceField.default_error_messages["invalid_choice"] % {"value": value}
            self.add(field, message, "invalid_choice")
        return self

    def raise_if_invalid(self, detail: object = None) -> None:
        """Raise one `Validation` with every error so far, if there is any."""
        if self.errors:
            raise Validation(detail, fields=self.errors)
