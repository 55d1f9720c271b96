"""One of `ALERT_URLS`, through Apprise."""

import html
import re
import sys
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from plinth_errors.errorlog._alerts.alert import Alert, Kind
from plinth_errors.errorlog._alerts.channel import Channel, NotSent, Unconfirmed
from plinth_errors.errorlog._alerts.escaping import one_line, without_links, without_markup
from plinth_errors.errorlog._alerts.secrecy import plugin_logger, withheld_logs

# These render nothing, so names from the project's code can stay exact.
_FOR_PROGRAMS = ("NotifyJSON", "NotifyXML", "NotifyForm", "NotifyPagerDuty")
# A card makes no link of a bare URL.
_TEAMS = ("NotifyWorkflows", "NotifyMSTeams")
# Limits that Apprise may not know.
_PAGERDUTY_LENGTH, _SLACK_BLOCK_LENGTH = 1024, 3000
# Room for an error's name and trace id. Entries that would get less are only counted.
_ENTRY_LENGTH = 150
READ_TIMEOUT = 20.0


class AppriseMissing(NotSent):
    pass


class UrlChannel(Channel):
    def __init__(self, position: int, url: str) -> None:
        super().__init__(f"ALERT_URLS[{position}]", url)
        self._url = url

    def plugin(self) -> Any:
        return _plugin(self._url)

    def send(self, alert: Alert) -> None:
        plugin = self.plugin()
        title, body = _render(alert, plugin)
        # Not `Apprise.notify`: its thread pool logs out of our reach, and is closed at exit.
        with withheld_logs() as lines:
            is_sent = plugin.notify(body=body, title=title, notify_type=_severity(alert))
        if not is_sent:
            raise _failure("\n".join(lines), plugin)


def url_channels(urls: Iterable[str]) -> list[UrlChannel]:
    """Return one channel for each distinct URL."""
    listed = list(urls)
    return [UrlChannel(listed.index(url), url) for url in dict.fromkeys(listed)]


@lru_cache(maxsize=64)  # a plugin remembers its service's rate limit
def _plugin(url: str) -> Any:
    try:
        import apprise
    except ImportError:
        raise AppriseMissing("Apprise is not installed") from None
    with withheld_logs():
        try:
            plugin = apprise.Apprise.instantiate(str(url))
        except Exception:
            plugin = None
    if plugin is None:
        raise NotSent("Apprise does not accept the URL")
    plugin.logger = plugin_logger
    if "rto=" not in url:  # Apprise's own 4 seconds are too few for a busy receiver
        plugin.socket_read_timeout = READ_TIMEOUT
    return plugin


def _severity(alert: Alert) -> Any:
    from apprise import NotifyType

    return NotifyType.INFO if alert.kind in (Kind.TEST, Kind.RECOVERY) else NotifyType.FAILURE


def _render(alert: Alert, plugin: Any) -> tuple[str, str]:
    service, link = type(plugin).__name__, alert.link
    named = one_line if service in _FOR_PROGRAMS else without_markup
    title = named(alert.title)[:200]
    lines = [f"{named(alert.type)}: {without_links(without_markup(alert.message))}"]
    lines += [f"{name}: {named(value)}" for name, value in alert.facts.items()]
    if link and service in _TEAMS:
        link = f"[Open in the admin]({link})"
    # Some services refuse a long text, and some count the title in. The link must survive.
    limit = min(plugin.body_maxlen, _PAGERDUTY_LENGTH if "PagerDuty" in service else sys.maxsize)
    limit = min(limit, _SLACK_BLOCK_LENGTH) if getattr(plugin, "use_blocks", False) else limit
    room = limit - len(title) - len(link) - 4
    shown = alert.entries[: max(1, (room - sum(map(len, lines))) // _ENTRY_LENGTH)]
    lines += [f"{named(head)}: {without_links(without_markup(text))}" for head, text in shown]
    if rest := len(alert.entries) - len(shown):
        lines.append(f"And {rest} more")
    room = max(100, room - 2 * len(lines))
    while (excess := sum(map(len, lines)) - room) > 0:
        longest = max(lines, key=len)
        lines[lines.index(longest)] = longest[: max(len(longest) // 2, len(longest) - excess - 1)]
    lines += filter(None, [link])
    # Since Apprise 2 a plugin can have several formats.
    form = plugin.resolve_format() if hasattr(plugin, "resolve_format") else plugin.notify_format
    if form == "html":
        return title, "<br>".join(html.escape(line, quote=False) for line in lines)
    return title, ("\n\n" if service in _TEAMS else "\n").join(lines)


def _failure(logged: str, plugin: Any) -> NotSent:
    """Read what went wrong. Apprise says so in its log alone, in lines that may hold the URL."""
    if re.search(r"^Sent ", logged, re.MULTILINE):
        return Unconfirmed("only some of its targets were reached")
    if f"read timeout={plugin.socket_read_timeout}" in logged:
        return Unconfirmed("the receiver took it, but did not answer in time")
    if status := re.search(r"\berror=([1-5]\d\d)\b", logged):
        return NotSent(f"the receiver answered {status[1]}")
    if "connection error" in logged.lower():
        return NotSent("no connection")
    return NotSent("Apprise reported a failure")
