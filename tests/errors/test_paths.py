from plinth_errors import Validation
from plinth_errors import _field_errors as paths
from tests.entries import fire


def pointers(fields):
    def action(request):
        raise Validation(fields={"tags": fields})

    return [entry["pointer"] for entry in fire(action, body={}).json()["errors"]]


def test_made_up_paths_do_not_pile_up():
    for start in range(0, 3000, 1000):
        keys = [f"key/{number}" for number in range(start, start + 1000)]
        assert pointers(dict.fromkeys(keys, "Bad.")) == [f"#/tags/key~1{key[4:]}" for key in keys]
    assert pointers({"x" * 5000: "Bad."}) == ["#/tags/" + "x" * 5000]
    assert 0 < len(paths.spellings) <= paths.MAX_KEPT
    assert max(len(name) for name, _ in paths.spellings.values()) <= paths.MAX_KEPT_LENGTH


def test_keys_that_are_equal_keep_their_own_spelling():
    assert pointers({1: "Bad."}) + pointers({True: "Bad."}) == ["#/tags/1", "#/tags/True"]
