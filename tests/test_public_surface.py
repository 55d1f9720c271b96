"""What users may import. A released line of public_surface.txt may gain optional arguments only."""

import importlib
import inspect
import pickle
import pkgutil
from pathlib import Path

import pytest

import plinth_errors

EXPECTED = Path(__file__).with_name("public_surface.txt").read_text().splitlines()
FOUND_BY_DJANGO = {"apps", "checks", "urls", "views", "management", "migrations"}
# Not for users, but a pickle or a migration refers to each by this path.
PINNED = {"PublicError", "BuiltInReason", "HourlyCount", "GroupTag", "Receipt", "Delivery"}
PINNED |= {"SentMessage"}


def public_modules():
    names = [info.name for info in pkgutil.walk_packages(plinth_errors.__path__, "plinth_errors.")]
    for name in ["plinth_errors", *names]:
        parts = name.split(".")
        if not any(part.startswith("_") or part in FOUND_BY_DJANGO for part in parts):
            yield importlib.import_module(name)


def public_objects():
    for module in public_modules():
        for name in getattr(module, "__all__", ()):
            value = getattr(module, name)
            if module.__name__.endswith((".errors", ".validation")):  # the package lists these
                assert value is getattr(plinth_errors, name)
                continue
            path = f"{module.__name__}.{name}"
            yield path, value
            # The admin's methods are Django's own hooks.
            if inspect.isclass(value) and name != "ErrorGroupAdmin":
                for member, item in vars(value).items():
                    is_ours = getattr(getattr(item, "fget", item), "__module__", "")
                    is_code = inspect.isfunction(item) or isinstance(item, property)
                    if is_code and member[0] != "_" and is_ours.startswith("plinth_errors"):
                        yield f"{path}.{member}", item


def line(path, value):
    if not callable(value):
        return path
    signature = inspect.signature(value)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name[0] != "_"
    ]
    return f"{path}{inspect.Signature(bare)}"


def test_each_public_name_with_its_arguments():
    assert sorted(line(*pair) for pair in public_objects()) == EXPECTED


@pytest.mark.parametrize("module", list(public_modules()), ids=lambda module: module.__name__)
def test_nothing_is_public_by_accident(module):
    defined = {
        name
        for name, value in vars(module).items()
        if name[0] != "_" and callable(value) and value.__module__ == module.__name__
    }
    assert defined - PINNED <= set(getattr(module, "__all__", ()))


def test_everything_public_has_a_docstring():
    code = [(p, v) for p, v in public_objects() if callable(v) or isinstance(v, property)]
    assert [path for path, value in code if not value.__doc__] == []


def test_an_error_class_says_when_to_raise_it_and_what_the_client_should_do():
    classes = [value for _, value in public_objects() if inspect.isclass(value)]
    errors = [cls for cls in classes if plinth_errors.AppError in cls.__mro__[1:]]
    assert len(errors) == 25
    for cls in errors:
        assert "Raise it" in cls.__doc__ and "The client should" in cls.__doc__


def test_an_error_that_the_first_release_pickled():
    error = pickle.loads(Path(__file__).with_name("first_release_error.pickle").read_bytes())
    assert (error.status, error.reason, error.fields) == (418, "already_exists", {"a.b": "no"})
