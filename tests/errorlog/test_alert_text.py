"""What Apprise really posts to each service."""

# ruff: noqa: F811

import json
import re

import pytest

from plinth_errors.errorlog._alerts.alert import Alert, Kind, summary_of
from plinth_errors.errorlog._alerts.by_url import UrlChannel
from plinth_errors.errorlog._alerts.escaping import without_links, without_markup
from tests.errorlog.receivers import receivers  # noqa: F401

SLACK = "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ"
DISCORD = f"discord://{'1' * 24}/{'t' * 64}"
SERVICES = {
    "slack": SLACK,
    "slack blocks": f"{SLACK}?blocks=yes",
    "teams": "workflows://127.0.0.1:443/workflow/signature",
    "discord": DISCORD,
    "discord embeds": f"{DISCORD}?format=markdown",
    "pagerduty": "pagerduty://integration@apikey",
    "webhook": "json://127.0.0.1/hook",
    "html webhook": "json://127.0.0.1/hook?format=html",
}
LINK = "https://shop.example/admin/plinth_errorlog/errorgroup/7/change/"
HOSTILE = (
    "<!channel> !here> &lt;!channel&gt; <@U123> <@&42> @everyone @here <at>boss</at> <b>x</b> "
    "<https://evil.example|pay> [pay](https://evil.example) www.evil.example "
    "**bold** _it_ __under__ ~~gone~~ `code` ||hidden|| :smile: \u202e\n# Heading\nRelease: 9"
)
LIVE = re.compile(
    r"<[!@#\w]|@\w|\]\(|://evil|evil\.example|[*`~|\u202e]|_it_|__|:smile:|^# |^Release: 9|here&gt",
    re.MULTILINE,
)


@pytest.fixture
def post(receivers, configure_log):
    configure_log(ADMIN_URL="https://shop.example/admin")

    def send(url, message, **facts):
        channel = UrlChannel(0, url)
        channel.plugin().request_rate_per_sec = 0
        channel.send(Alert(Kind.NEW, 7, "New error: KeyError", "KeyError", message, facts))
        return receivers[0].posts.pop()

    return send


def texts(node):
    if isinstance(node, (dict, list)):
        items = node.values() if isinstance(node, dict) else node
        return [text for item in items for text in texts(item)]
    return [node] if isinstance(node, str) else []


@pytest.mark.parametrize("service", SERVICES)
def test_a_users_text_stays_text(service, post):
    posted = post(SERVICES[service], HOSTILE, Release="2.4.1")
    [text] = [text for text in texts(posted) if "everyone" in text]
    assert LINK in text and "Release: 2.4.1" in text
    assert LIVE.findall(text.replace(f"]({LINK})", "").replace("<br>", "\n")) == []
    assert "mention" not in json.dumps(posted)


@pytest.mark.parametrize(("service", "limit"), [("pagerduty", 1024), ("discord", 2000)])
def test_a_long_alert_fits_and_keeps_its_link(service, limit, post):
    posted = post(SERVICES[service], "@" * 300, **dict.fromkeys("ABCDEFGH", "x" * 255))
    text = max(texts(posted), key=len)
    assert len(text) <= limit and text.endswith(LINK)


def test_a_route_is_exact_for_a_program_and_no_link_in_a_chat(post):
    route = "orders/<int:pk>/"
    assert route in post(SERVICES["webhook"], "", Route=route)["message"]
    assert "orders/‹int:pk›/" in " ".join(texts(post(SERVICES["slack blocks"], "", Route=route)))


def test_ordinary_text_is_left_alone():
    text = "no price_list for 'Tee & Kanne' (3.5 kg, größe: 2). [redacted:value] at 12:30"
    assert without_links(without_markup(text)) == text


@pytest.mark.parametrize("service", SERVICES)
def test_a_long_summary_fits_and_counts_what_it_cannot_name(service, receivers):
    channel = UrlChannel(0, SERVICES[service])
    channel.plugin().request_rate_per_sec = 0
    alert = Alert(Kind.NEW, 7, "New error: KeyError", "KeyError", HOSTILE, {"Trace id": "f00d"})
    channel.send(summary_of([alert] * 500))
    [posted] = receivers[0].posts
    text = max(texts(posted), key=len)
    assert text.count("f00d") + int(re.search(r"And (\d+) more", text)[1]) == 500
    assert LIVE.findall(text.replace("<br>", "\n")) == []
