import warnings

import pytest
from django.conf import settings as django_settings
from django.test import override_settings

from plinth_errors._internals.settings import own_settings
from tests.describe.test_scrub import scrub

PIECE = "h7Tn4Zq81" + "mKw2Rb9"


@pytest.mark.parametrize(
    "url",
    [
        "https://chat.test/in/{}",
        "https://api.test/v1?appid={}&units=metric",
        "https://{}@errors.test/1",
        "https://api.test/bot1234:{}/send",
        "chat://{}/general",
    ],
)
def test_a_piece_of_a_url_is_masked_on_its_own(url, settings):
    settings.SERVICES = {"one": [url.format(PIECE)]}
    assert scrub(f"no such thing as {PIECE} here") == "no such thing as [redacted:value] here"


def test_the_ordinary_pieces_of_a_url_stay(settings):
    settings.SHOP_URL = "https://warehouse.test/inventory/2026-01-01?sslmode=verify-full"
    settings.PAYMENT_WEBHOOK_URL = "https://shop.test/webhooks/payments/"
    text = "warehouse.test has no inventory or payments for 2026-01-01 with verify-full"
    assert scrub(text) == text


def test_a_key_that_was_read_with_its_newline(settings):
    settings.CARRIER_API_KEY = "plain words\n"
    assert scrub("refused plain words.") == "refused [redacted:value]."


def test_only_what_the_project_set_is_read():
    assert own_settings()["ROOT_URLCONF"] == "tests.urls"
    assert "LANGUAGES" not in own_settings()


@pytest.mark.filterwarnings("ignore:.*EMAIL_")
def test_a_deprecated_setting_is_read_without_a_warning(monkeypatch):
    monkeypatch.delattr(django_settings._wrapped, "MAILERS", raising=False)
    with override_settings(EMAIL_HOST_PASSWORD="plain words"):
        with warnings.catch_warnings(action="error"):
            text = scrub("plain words")
        assert text == "[redacted:value]"
