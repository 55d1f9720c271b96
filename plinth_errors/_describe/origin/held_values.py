"""The values in the request and the variables that share a word with a failure's texts."""

import enum
import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

from django.core.files import File
from django.db.models import Model

from plinth_errors._describe.evidence import Evidence
from plinth_errors._describe.names import (
    has_secret_key,
    is_id_name,
    read_name,
    subject_of,
    words_of,
)
from plinth_errors._describe.origin.secrets import is_secret
from plinth_errors._describe.origin.words import WORD, fold, keys_of, looks_like_code, phrases
from plinth_errors._describe.scrub.token_shapes import looks_random
from plinth_errors._patterns import lazy_pattern
from plinth_errors._values import Node, text_of

# Past any of these, every word of unknown origin counts as data.
MAX_VALUE = 2_000
MAX_CHARACTERS = 12_000
MAX_RELEVANT = 60
# So many letters of its start tell a value that was cut.
MIN_START = 5

_PLAIN_TEXT = lazy_pattern(r"\w++(?:(?:[,.;:!?]? |['’-])\w++)*+[.!?]?")  # noqa: RUF001
_PLAIN_HEADERS = lazy_pattern(r"host|origin|user_agent|(?:accept|content|sec)\w*")


class Held(NamedTuple):
    """A private value."""

    text: str
    label: str  # where it is held, such as `body.born`
    is_personal: bool
    is_secret: bool
    is_clients: bool
    # It has no telling name, and is not just words: a command or a path, which is partly code.
    is_doubtful: bool

    def outranks_code(self, word: str, message: str) -> bool:
        """Whether it is masked though code has its words too. A client cannot blank those."""
        is_telling = self.is_secret or (self.is_personal and not word.islower())
        return is_telling and not self.is_clients and self.text in message


class HeldValues:
    def __init__(
        self, evidence: Evidence, texts: list[str], is_from_code: Callable[[str], bool]
    ) -> None:
        self.harmless: set[str] = set()  # the words of values that explain a failure
        self.ids: set[str] = set()
        self.is_cut = any(node.is_cut for node in evidence.request_nodes)
        self._is_from_code = is_from_code
        self._whole: dict[str, Held] = {}  # by a value's one word, or two of its words
        self._parts: dict[str, Held] = {}  # by any word
        self._starts: dict[
            str, tuple[Held, str, str]
        ] = {}  # with all its letters, and its first word
        private, explaining = [], set()
        for node, text, is_key, is_clients in self._relevant(evidence, texts):
            if issubclass(type(node.parent and node.parent.value), File):  # its type explains
                text, *extension = re.split(r"\.(?=\w{1,5}$)", text)
                self.harmless.update(map(str.lower, extension))
            keys = keys_of(text)
            verdict = _judge_key(text) if is_key else self._judge(node, text, keys, is_clients)
            if verdict in ("data", "personal") and node.lineage[0] in evidence.library_variables:
                verdict = "data" if _is_quoted(text, texts) else ""
            if verdict == "prose":
                self.harmless.update(keys_of(re.sub(r"(?<!^)\b[A-Z][a-z]+|\d", " ", text)))
            elif verdict in ("id", "explaining"):
                explaining.add(text)
                self.harmless.update(keys)
                self.ids.update(keys if verdict == "id" else ())
            elif verdict:
                label = _label(node.parent if is_key and node.parent else node)
                is_stored = is_clients or _model_field(node) is not None
                is_mixed = "/" in text if is_stored else not _PLAIN_TEXT.fullmatch(text)
                is_doubtful = verdict == "data" and is_mixed
                held = Held(
                    text, label, verdict == "personal", verdict == "secret", is_clients, is_doubtful
                )
                private.append((held, keys))
        # The first wins: a secret, then a value whose name says that it is personal.
        private.sort(
            key=lambda pair: (
                not pair[0].is_secret,
                not pair[0].is_personal,
                pair[0].is_doubtful,
                not pair[0].is_clients,
            )
        )
        for held, keys in reversed(private):
            if held.is_secret or held.is_personal or held.text not in explaining:
                if len(letters := "".join(keys)) >= MIN_START:
                    self._starts[letters[:MIN_START]] = held, letters, keys[0]
                self._parts.update(dict.fromkeys(keys, held))
                self._whole.update(dict.fromkeys(phrases(keys) if keys[1:] else keys, held))

    def source_of(self, word: str, key: str, pairs: list[str]) -> Held | None:
        """Find the value that a word is from. One plain word of a longer value proves little."""
        found = [self._whole.get(phrase) for phrase in (*pairs, key)]
        for start in (key, *(pair.replace(" ", "") for pair in pairs)):  # cut, or without spaces
            held, letters, first = self._starts.get(start[:MIN_START], (None, "", ""))
            found.append(held if letters.startswith(start) and not key == start == first else None)
        is_plain = (word.isalpha() and word.isascii() and word.islower()) or len(word) < 3
        if held := self._parts.get(key):
            is_new = not self._is_from_code(key)
            is_proof = (
                held.is_personal and is_new and len(key) > 5
                if is_plain
                else held.is_personal or is_new
            )
            found.append(held if is_proof else None)
        return min(filter(None, found), key=lambda held: held.is_doubtful, default=None)

    def _relevant(self, evidence: Evidence, texts: list[str]) -> list[tuple[Node, str, bool, bool]]:
        """Return each text that shares a word, with whether it is a key, and the client's."""
        words = [fold(word) for text in texts for word in WORD.findall(text) if word]
        wanted = set(words)
        starts = {(word + following)[:MIN_START] for word, following in pairwise([*words, ""])}
        nodes = [*evidence.request_nodes, *evidence.variable_nodes]
        values = [node.value if type(node.value) is str else _text(node) for node in nodes]
        names = (node.key for node in nodes if type(node.key) is str and node.parent)
        shared, room = set(), MAX_CHARACTERS
        for text in dict.fromkeys(filter(None, (*values, *names))):
            keys = keys_of(text[:MAX_VALUE])
            if not wanted.isdisjoint(keys) or "".join(keys[:MIN_START])[:MIN_START] in starts:
                shared.add(text)
            room -= min(len(text), MAX_VALUE) + 25
            self.is_cut |= len(text) > MAX_VALUE or room < 0
            if room < 0:
                break
        found = {}  # one value is often held in many places, such as each row of a list
        for index, (node, value) in enumerate(zip(nodes, values, strict=True)):
            for part in (value, node.key if type(node.key) is str and node.parent else None):
                if part and part in shared and (part, node.name) not in found:
                    is_clients = (
                        index < len(evidence.request_nodes) and node.lineage[0].key != "user"
                    )
                    found[part, node.name] = node, part[:MAX_VALUE], part is not value, is_clients
            if len(found) > MAX_RELEVANT:
                self.is_cut = True
                break
        return list(found.values())

    def _judge(self, node: Node, text: str, keys: list[str], is_clients: bool) -> str:
        """Say what a value is. It is private if "secret", "personal" or "data"."""
        parent, subject = node.parent, subject_of(node.name)
        field = _model_field(node)
        if is_secret(node):
            return "secret"
        is_key = field and (field.primary_key or field.is_relation)
        if (is_key or is_id_name(node.name, parent.name if parent else "")) and " " not in text:
            return "id"
        if (field and field.choices) or issubclass(type(node.value), enum.Enum):
            return "explaining"
        if parent and parent.key == "header" and _PLAIN_HEADERS.fullmatch(node.name):
            return "explaining"
        is_stored = is_clients or field is not None
        is_prose = subject == "prose" or (
            subject_of(node.lineage[0].name) == "prose" and " " in text
        )
        if is_prose and not is_stored:
            return "prose"
        is_codes = looks_like_code(text) or all(
            map(self._is_from_code, phrases(keys) if keys[1:] else keys)
        )
        if is_stored and text.islower() and text.isidentifier():  # `on_hold`, or `ada_lovelace`?
            is_codes = any(len(key) > 1 and self._is_from_code(key) for key in keys)
        # In code, a `name` is as often a field's or a module's.
        if subject == "personal" and (
            is_stored or not words_of(node.name).endswith(" name ") or not is_codes
        ):
            return "personal"
        is_token = looks_random(text) or (node.name.endswith("code") and re.search(r"\d{4}", text))
        if (
            subject == "explaining"
            and len(text) <= 64
            and (" " not in text or text.islower())
            and text.count(" ") < 2
            and not is_token
        ):
            return "explaining"
        is_number = type(node.value) is not str and text.lstrip("-").replace(".", "").isdigit()
        is_small = len(text) < 4 or (is_number and (len(text) < 6 or not is_stored))
        return "" if is_small or is_codes else "data"


def _is_quoted(value: str, texts: list[str]) -> bool:
    """Whether a library's variable is input that a text quotes, and not its message or a reply."""
    is_sentence = " " in value and value.endswith(".")
    return not is_sentence and any(value in text and len(value) < len(text) for text in texts)


def _judge_key(key: str) -> str:
    return "explaining" if read_name(key[:128]).is_identifier or looks_like_code(key) else "data"


def _text(node: Node) -> str | None:
    if node.size is not None:
        return None
    value = node.value
    return value[:MAX_VALUE].decode(errors="replace") if type(value) is bytes else text_of(value)


def _model_field(node: Node) -> Any:
    """Return the field that a value is loaded from, if it is a row's."""
    model = type(node.parent and node.parent.value)
    if not issubclass(model, Model):
        return None
    field = next((f for f in model._meta.concrete_fields if f.attname == node.key), None)
    return None if field and field.primary_key and has_secret_key(model) else field


def _label(node: Node) -> str:
    names = [step.name for step in node.lineage if type(step.key) is not int]
    return ".".join(
        name if read_name(name).is_identifier else "*" for name in names[:1] + names[1:][-3:]
    )
