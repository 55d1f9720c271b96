import copy
import os
import pickle
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.core import exceptions, validators
from django.http import Http404

import plinth_errors as pe
from tests.harness.servers import python


class OverLimit(pe.Conflict):
    reason = "over_limit"

    def __init__(self, limit, unit):
        super().__init__(f"more than {limit} {unit}", details={"limit": limit})


def test_the_vocabulary_imports_without_settings():
    bare = {k: v for k, v in os.environ.items() if k != "DJANGO_SETTINGS_MODULE"}
    script = "from plinth_errors import *\n"
    script += "print(NotFound('item', 7), Validation(fields={'a': 'b'}).fields)"
    assert python(bare, "-c", script).stdout == "item 7 not found {'a': 'b'}\n"


@pytest.mark.parametrize(
    ("error", "detail"),
    [
        (pe.Conflict("payment declined"), "payment declined"),
        (pe.NotFound("gone fishing"), "gone fishing"),
        (pe.NotFound("item", "abc-123"), "item abc-123 not found"),
        (pe.NotFound(resource="item", id=0), "item 0 not found"),
        (pe.NotFound(User, 5), "user 5 not found"),
        (pe.NotFound(User), "user not found"),
        (pe.PermissionDenied(action="items:delete"), "not allowed: items:delete"),
    ],
)
def test_detail(error, detail):
    assert error.detail == str(error) == detail


@pytest.mark.parametrize(
    ("error", "category"),
    [
        (pe.Validation, "validation_error"),
        (pe.Unauthenticated, "auth_error"),
        (pe.PermissionDenied, "auth_error"),
        (pe.RateLimited, "rate_limit_error"),
        (pe.RequestTimeout, "timeout_error"),
        (pe.Timeout, "timeout_error"),
        (pe.Conflict, "client_error"),
        (pe.Downstream, "server_error"),
    ],
)
def test_category(error, category):
    assert error().category == category


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda e: pickle.loads(pickle.dumps(e))]
)
@pytest.mark.parametrize(
    "error",
    [
        OverLimit(3, "seats"),
        pe.NotFound("item", 1, headers={"X-A": "b"}),
        pe.Validation("no", fields={"a.b": ["x", "y"]}, retry_after=timedelta(seconds=1.5)),
        pe.Downstream(service="payments", retryable=False),
    ],
)
def test_errors_copy_whole(clone, error):
    twin = clone(error)
    assert (type(twin), twin.args, vars(twin)) == (type(error), error.args, vars(error))


def test_as_dict_has_the_cause():
    error = pe.Downstream(service="payments")
    error.__cause__ = OSError("refused")
    assert error.as_dict()["cause"] == {"type": "OSError", "message": "refused"}
    assert error.as_dict()["details"] == {"service": "payments"}


def test_they_are_also_djangos_own():
    assert isinstance(pe.NotFound(), Http404)
    assert isinstance(pe.PermissionDenied(), exceptions.PermissionDenied)


def test_a_subclass_needs_an_error_status():
    with pytest.raises(TypeError, match="from 400 to 599"):
        type("Fine", (pe.Conflict,), {"status": 200})


def test_find_follows_causes_and_groups_but_not_context():
    wanted, wrapper, incidental = pe.NotFound(), RuntimeError(), RuntimeError()
    wrapper.__cause__ = incidental.__context__ = wanted
    wanted.__cause__ = wrapper
    assert pe.find(ExceptionGroup("", [KeyError(), wrapper]), pe.NotFound) is wanted
    assert pe.find(incidental, pe.NotFound) is None
    assert pe.find(wrapper, pe.Conflict) is None


def test_validator_collects_everything():
    validator = (
        pe.Validator()
        .required("name", "  ")
        .min_length("code", "a", 2)
        .max_length("code", "abc", 2)
        .range("items.0.qty", 0, min=1)
        .range("size", "big", max=3)
        .email("email", "nope")
        .one_of("colour", "red", ["blue"])
        .check("slug", "a b", validators.validate_slug)
        .add("terms", "must be accepted", code="unaccepted")
    )
    with pytest.raises(pe.Validation) as raised:
        validator.raise_if_invalid()
    assert [(e.field, e.code) for e in raised.value.errors] == [
        ("name", "required"),
        ("code", "min_length"),
        ("code", "max_length"),
        ("items.0.qty", "min_value"),
        ("size", "invalid"),
        ("email", "invalid"),
        ("colour", "invalid_choice"),
        ("slug", "invalid"),
        ("terms", "unaccepted"),
    ]


def test_validator_passes_good_and_absent_values():
    validator = pe.Validator().required("n", 0).email("email", None).range("n", 1, 1, 1)
    assert validator.errors == []
    validator.raise_if_invalid()
