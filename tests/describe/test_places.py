"""The rules that know a secret by its place: in a URL, a command, or a complaint about input."""

import base64
import random
import shlex
import subprocess

import pydantic
import pytest
from django.utils.encoding import force_str
from hypothesis import given
from hypothesis import strategies as st

from plinth_errors._describe.chain import read_chain
from plinth_errors._describe.evidence import Evidence
from plinth_errors._describe.exception_text import Describer
from plinth_errors._describe.scrub import Scrubber

X = "planted" + "Zq81mK"
UUID = "3f2b8c1e-9d4a-4c7b-8e21-6a5f0d9c7b13"


def scrub(text, limit=2000):
    """As a library's message, with no variable or constant to say where a word is from."""
    describer = Describer(
        Evidence(read_chain(KeyError()), None), shows_data=False, other_texts=[text]
    )
    return Scrubber().text(describer.mark(text, limit), limit)


def failed(command):
    return str(subprocess.CalledProcessError(1, command))


PLACES = [
    "GET /v1/weather?q=Oslo&appid={} failed",
    '<a href="/v1?a=1&amp;b={}">',
    'https://api.test/v1?filter={{"name":"{}"}}',
    "https://api.test/v1/{}/orders",
    "chat.test/in/{}",
    "failed with url: /files/{}.json",
    "could not run tool --api-key {} now",
    "could not run ['tool', '--token', '{}']",
    "Command # 2 (SET {} 1) of pipeline caused error: no",
    "[type=int_type, input_value='{}', input_type=str]",
    "Invalid type for parameter A, value: {}, type: <class 'str'>, valid types: <class 'int'>",
    "Illegal header value b'{}\\n'",
    "[parameters: ('{}', 1)]",
    "Value '{}' at 'name' failed to satisfy constraint",
    "invalid literal for int() with base 10: '{}'",
    "wrong password '{}' for ada",
    failed(["tool", "{}"]),
    failed("tool {}"),
]
USEFUL = [
    f"404 for url: https://api.test/v1/orders/{UUID}/lines/150428427078522",
    f"404 for url: https://api.test/auth/users/{UUID}",
    "404 for url: https://api.test/v1/customers/cus_NffrFeUfNV2Hib/balance_transactions",
    "with url: /2010-04-01/Accounts/ListObjectsV2/how-to-bake-bread-in-2026 (Caused by",
    "https://cdn.test/reports/Annual_Report_2026.pdf#summary",
    "https://shop.test/webhooks/payment-succeeded/",
    "[Errno 2] No such file or directory: '/vault/a8Fk2LmQ9xZ3pW7v'",
    "cannot open /tmp/tmpa8x_3k2jq1/a8Fk2LmQ9xZ3pW7v",
    "cannot open uploads/a8Fk2LmQ9xZ3pW7v.png",
    "/api/(?P<pk>[^/.]+)/(?P<token>[0-9a-z]+)/?",
    "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0",
    "Did you mean 'total'? Use a=b instead.",
    "argument --token: expected one argument, and --password is required",
    "Command 'frobnicate' not found. Try Another One.",
    failed(["git", "push", "--force-with-lease", "origin", "main"]),
    failed(["convert", "/tmp/tmpa8x_3k2j/in.png", "-resize", "100x100", "out.pdf"]),
    failed("pg_dump -h db.internal -p 5432 --no-password --format=custom shop"),
    failed(["curl", "-k", "https://api.test/v1/orders"]),
    "invalid literal for int() with base 10: 'undefined'",
    "could not convert string to float: '12,50'",
    "time data '2026-13-01' does not match format '%Y-%m-%d'",
    f"Field 'id' expected a number but got '{UUID}'.",
    "'createdAt' is not in list",
    "'/srv/app/a.txt' is not a valid image",
    "Reverse for 'order' with keyword arguments '{'order_id': '', 'n': 7}' not found.",
    "Invalid order id 'a8Fk2LmQ9xZ3'",
    "Unknown time zone 'Europe/Berln'",
    "Secret 'STRIPE_API_KEY' is not set",
    "Invalid length for parameter Name, value: 0, valid min length: 1",
]


@pytest.mark.parametrize("template", PLACES)
def test_wherever_the_text_is_cut(template):
    text = template.format(X)
    start = text.index(X)
    assert X[:3] not in scrub(text)
    for limit in range(start, len(text)):
        assert X[:3] not in scrub(text, limit)


@pytest.mark.parametrize("template", [t for t in PLACES if not t.startswith("Value ")])
def test_a_value_whose_end_is_out_of_sight(template):
    assert X[:7] not in scrub(template.format(X * 1000))


@pytest.mark.parametrize("text", USEFUL)
def test_no_pattern_takes_useful_text(text):
    assert Scrubber().text(text, 2000) == text


def test_a_query_keeps_its_names():
    assert (
        scrub("url='/a?q=Oslo&page=2').") == "url='/a?q=[redacted:query]&page=[redacted:query]')."
    )


@pytest.mark.parametrize("option", ["-p", "-a", "--password", "--key", "-passin", "secret_key"])
@pytest.mark.parametrize("join", [list, " ".join])
def test_even_a_plain_word_goes_after_an_option_for_secrets(option, join):
    text = scrub(failed(join(["tool", option, "swordfish", "main"])))
    assert "swordfish" not in text
    assert "returned non-zero exit status 1" in text


@given(before=st.text(max_size=12), after=st.text(max_size=12), shell=st.booleans())
def test_any_argument(before, after, shell):
    command = ["tool", "--password", f"x{before}{X}{after}", "--verbose"]
    text = scrub(failed(shlex.join(command) if shell else command))
    assert X not in text
    assert "--verbose" in text


@given(before=st.text(max_size=6), after=st.text(max_size=6))
def test_any_input_to_pydantic(before, after):
    with pytest.raises(pydantic.ValidationError) as caught:
        pydantic.TypeAdapter(int).validate_python(f"{before}{X}{after}")
    assert X not in scrub(str(caught.value))


def test_a_validators_own_words_that_repeat_the_input():
    def refuse(value):
        raise ValueError(f"nobody is called {value}")

    class Person(pydantic.BaseModel):
        name: str
        check = pydantic.field_validator("name")(refuse)

    with pytest.raises(pydantic.ValidationError) as caught:
        Person(name="Ada Lovelace")
    assert "nobody is called ‹text 12› [type" in scrub(str(caught.value))


@pytest.mark.parametrize("size", [16, 32])
@pytest.mark.parametrize("encode", [base64.urlsafe_b64encode, base64.b32encode, bytes.hex])
def test_generated_tokens_in_a_path(encode, size):
    chance = random.Random(size)
    tokens = [encode(chance.randbytes(size)) for _ in range(500)]
    tokens = [force_str(token).rstrip("=") for token in tokens]
    kept = [token for token in tokens if token in scrub(f"with url: /in/{token} (Caused by")]
    assert len(kept) <= 5  # by chance, a short one can read like an id or like words


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ('get(f"{base}/v1?appid={appid}&q=%s")', None),
        ("get('/v1?appid='+appid)", None),
        ('run(["tool", "--password", password])', None),
        ('raise ValueError(f"bad header value: {value!r}")', None),
        (
            'get("https://api.test/v1?appid=abc")',
            'get("https://api.test/v1?appid=[redacted:query]")',
        ),
        (f'post("https://chat.test/in/{X}")', 'post("https://chat.test/in/[redacted:url-path]")'),
        ('run(["tool", "--password", "abc"])', 'run(["tool", "--password", "[redacted:key]"])'),
    ],
)
def test_source_lines(line, expected):
    assert Scrubber().source(line, 200) == (expected or line)
