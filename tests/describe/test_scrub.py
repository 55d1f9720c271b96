import pytest
from hypothesis import given
from hypothesis import strategies as st

from plinth_errors._describe.scrub import Scrubber

# Joined here, so that no scanner takes this file for a leak.
JWT = ".".join(["eyJhbGciOiJIUzI1NiJ9", "eyJzdWIiOiI0MiJ9", "q7Zk2mXw9LpR4sTv"])
KEY_LINE = "MIIEvQIBADANBgkqhkiG9w0BAQEFAASC" * 2

# Each text, the secret in it, and the rule that must say so.
SHAPES = [
    ("postgres://app:{}@db:5432/shop", "s3cr/et:pw", "url-credentials"),
    ("redis://:{}@cache", "hunter2", "url-credentials"),
    ("https://x.test/cb?state=1&code={}&page=2", "Zq81mK", "key"),
    ("https://x.test/?access_token={}", "Zq81mK", "key"),
    ("sent Bearer {} upstream", "x9Kq2mPz77", "token"),
    ("Authorization: Basic {}", "dXNlcjpwYXNz", "key"),
    ("{}", JWT, "jwt"),
    (
        "-----BEGIN RSA PRIVATE" + " KEY-----\n{}\n-----END RSA PRIVATE KEY-----",
        KEY_LINE,
        "private-key",
    ),
    ("sk_" + "live_{}", "4eC39HqLyjWDarjtT1", "api-key"),
    ("gh" + "p_{}", "16C7e42F292c6912E7710c8", "api-key"),
    ("AK" + "IA{}", "QWERTY7UIOP3ASDF", "api-key"),
    ("pbkdf2_sha256$600000${}", "saltsalt$Zm9vYmFyYmF6cXV4=", "password-hash"),
    ("{}", "ada.lovelace+shop@example.co.uk", "email"),
    ("{}", "4111111111111111", "card"),
    ("{}", "5555 5555 5555 4444", "card"),
    ("{}", "3782-822463-10005", "card"),
    ("{}", "DE89370400440532013000", "iban"),
    ("{}", "GB82 WEST 1234 5698 7654 32", "iban"),
    ("password={}", "hunter2", "key"),
    ('{{"apiKey": "{}", "page": 2}}', "two words", "key"),
    ("{{'client_secret': ['{}']}}", "hunter2", "key"),
    ('"{{\\"password\\": \\"{}\\"}}"', "hunter2", "key"),
    ("[('X-Auth-Token', '{}')]", "hunter2", "key"),
    ("Cookie: theme=dark; sid={}", "hunter2", "key"),
    ("DETAIL:  Key (name)=({}) already exists.", "Ada (the) first", "row"),
    ("DETAIL:  Failing row contains (7, {}, null).", "Lovelace", "row"),
    ("(1062, \"Duplicate entry '{}' for key 'name'\")", "a' for key 'b", "row"),
]
USEFUL = [
    "KeyError: 'sku'",
    "order 150428427078522 not found",
    "order 4111111111111112 not found",
    "Accept",
    "missing header 'Accept'",
    "3f2b8c1e-9d4a-4c7b-8e21-6a5f0d9c7b13",
    "4bf92f3577b34da6a3ce929d0e0e4736",
    "No such file or directory: '/srv/app/media/2026/report.pdf'",
    'column "password_hint" of relation "auth_user" does not exist',
    "UNIQUE constraint failed: shop_customer.email",
    "'NoneType' object has no attribute 'token'",
    "Basic authentication failed.",
    "invalid token: expired",
    "author=Ada keyboard=qwerty passenger=3 tokenizer=bpe",
    "token=None",
    "expected one of ['username', 'password', 'email']",
    "https://api.example.com:8443/v1/orders",
    "unsupported operand type(s) for @: 'int' and 'str'",
    "timeout after 1766320000123 ms at 2026-12-21T10:00:00Z",
]

surroundings = st.text(st.characters(exclude_categories=["Cs"]), max_size=40)


def scrub(text, limit=2000, secrets=()):
    return Scrubber(secrets).text(text, limit)


@pytest.mark.parametrize(("template", "secret", "rule"), SHAPES)
def test_a_shape_is_masked_and_the_rule_is_named(template, secret, rule):
    scrubbed = scrub("before " + template.format(secret))
    assert secret not in scrubbed
    assert scrubbed.startswith("before ")
    assert f"[redacted:{rule}]" in scrubbed


@pytest.mark.parametrize("text", USEFUL)
def test_useful_text_is_unchanged(text):
    assert scrub(text) == text


def test_only_the_match_is_masked():
    assert scrub("sent token=abc page 2 failed") == "sent token=[redacted:key] page 2 failed"
    assert scrub("https://a:pw@db.example/1") == "https://[redacted:url-credentials]@db.example/1"


@pytest.mark.parametrize(("template", "secret", "rule"), SHAPES)
@given(before=surroundings, after=surroundings, gap=st.sampled_from(" \n\t"))
def test_in_any_surroundings(template, secret, rule, before, after, gap):
    assert secret not in scrub(gap.join([before, template.format(secret), after]))


@given(before=surroundings, after=surroundings)
def test_a_known_value_is_masked_even_inside_a_word(before, after):
    assert "plain words" not in scrub(f"{before}plain words{after}", secrets=["plain words"])


@pytest.mark.parametrize(("template", "secret", "rule"), [*SHAPES, ("{}", "known-value", "value")])
def test_no_cut_shows_part_of_a_secret(template, secret, rule):
    text = "." * 49 + " " + template.format(secret) + " ." * 5000
    start = text.index(secret)
    for limit in range(start, start + len(secret) + 20):
        scrubbed = scrub(text, limit, ["known-value"])
        assert len(scrubbed) <= limit
        assert text[start - 1 : start + 3] not in scrubbed


def test_the_projects_own_keys_and_patterns(configure):
    configure(SENSITIVE_KEYS=["tax id"], SENSITIVE_PATTERNS=[r"ACME-\d+"])
    assert scrub("taxId=7 ACME-42") == "taxId=[redacted:key] [redacted:pattern]"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("token = make_token(user)", None),
        ("login(user, password=password)", None),
        ('login(user, password="hunter2")', 'login(user, password="[redacted:key]")'),
        ('API_KEY: str = "hunter2"', 'API_KEY: str = "[redacted:key]"'),
        ('data["secret"] = "hunter2"', 'data["secret"] = "[redacted:key]"'),
        ("connect(postgres)  # as postgres", "connect(postgres)  # as [redacted:value]"),
        (KEY_LINE, "[redacted:key-material]"),
    ],
)
def test_source_lines(line, expected):
    assert Scrubber(["postgres"]).source(line, 200) == (expected or line)
