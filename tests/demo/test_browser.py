"""The demo and the admin in real Chromium, under a strict content security policy."""

import contextlib
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

pytestmark = [pytest.mark.live, pytest.mark.any_database]

LIST = "/admin/plinth_errorlog/errorgroup/"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextlib.contextmanager
def signed_in(request, **environment):
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("needs Chromium or Chrome on PATH")
    demo = request.getfixturevalue("demo")
    server = demo("gunicorn", "--threads", "4", **environment)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*QUIET, "--disable-quic"])
        page = browser.new_page(
            base_url=f"http://127.0.0.1:{server.port}",
            permissions=["clipboard-read", "clipboard-write"],
        )
        page.route(lambda url: "//127.0.0.1" not in url, lambda route: route.abort())  # web fonts
        page.goto("/admin/")
        page.locator("[name=username]").fill("admin")
        page.locator("[name=password]").fill(demo.password)
        page.keyboard.press("Enter")
        page.wait_for_url(lambda url: "login" not in url)
        yield page
        browser.close()


@pytest.fixture
def page(request):
    complaints = []
    with signed_in(request, DJANGO_SETTINGS_MODULE="tests.hosts.strict_demo") as page:
        page.on("pageerror", complaints.append)
        page.on("console", lambda m: m.type == "error" and complaints.append((m.location, m.text)))
        yield page
    # Chromium notes the failures that we fire on purpose, and the admin has no icon.
    assert not [c for c in complaints if not re.search(r"/api/(?!docs|schema)|favicon", str(c))]


def crash_and_search(page):
    page.goto("/")
    page.get_by_role("button", name="500 Crash", exact=True).click()
    expect(page.locator("#status")).to_contain_text("500")
    expect(page.locator("#curl")).to_contain_text("/api/crash/")
    trace_id = page.locator("#trace").inner_text()
    link = page.locator("#trace").get_attribute("href")
    for _ in range(50):  # the writer takes a moment
        if "?at=" in page.request.get(link).url:
            break
        page.wait_for_timeout(100)
    page.goto(LIST)
    page.locator("#searchbar").fill(f' "{trace_id.upper()}" ')
    page.keyboard.press("Enter")
    expect(page.locator(".pe-facts").first).to_contain_text(trace_id)
    return trace_id


def press(page, name):
    """By keyboard alone."""
    button = page.get_by_role("button", name=name, exact=True)
    for _ in range(80):
        page.keyboard.press("Tab")
        if button.evaluate("element => element === document.activeElement"):
            return page.keyboard.press("Enter")
    raise AssertionError(f"Tab never reaches {name}")


def test_from_a_crash_to_its_cause_and_back(page):
    badge = page.locator("#pe .pe-lead .pe-badge")
    crash_and_search(page)
    expect(page.locator("mark").first).to_contain_text("sum(refunds) / len(refunds)")
    press(page, "Resolve")
    expect(badge).to_have_text("Resolved")
    trace_id = crash_and_search(page)
    expect(badge).to_have_text("Regression")
    press(page, "Copy as Markdown")
    expect(page.get_by_role("status")).to_have_text("Copied.")
    markdown = page.evaluate("navigator.clipboard.readText()")
    assert trace_id in markdown and "ZeroDivisionError: division by zero" in markdown
    press(page, "Mute")
    expect(badge).to_have_text("Muted")
    crash_and_search(page)
    expect(page.get_by_text("this occurrence's own")).to_be_visible()
    page.get_by_text("Edit the note").click()
    page.get_by_label("Ticket link").fill("https://tickets.example/1")
    press(page, "Save")
    expect(page.get_by_role("link", name="tickets.example/1")).to_be_visible()


@pytest.mark.parametrize("theme", ["grappelli", "unfold", "jazzmin"])
def test_under_an_admin_theme(theme, request):
    with signed_in(request, DJANGO_SETTINGS_MODULE="tests.hosts.themed_demo", THEME=theme) as page:
        page.goto(f"{LIST}?q=webhooks")
        page.locator(".pe-type").click()
        assert "monospace" in page.locator("mark").first.evaluate(
            "e => getComputedStyle(e).fontFamily"
        )
        page.get_by_role("button", name="Resolve", exact=True).click()
        expect(page.locator("#pe .pe-lead .pe-badge")).to_have_text("Resolved")
        page.goto(f"{LIST}?q=webhooks")
        page.locator("[name=_selected_action]").check()
        page.locator("select[name=action]").first.select_option("mute_for_a_day", force=True)
        page.locator("button[name=index]").first.click()
        expect(page.locator("#result_list .pe-badge")).to_have_text("Muted")


def test_pages_fit_a_phone_in_both_themes(page):
    page.set_viewport_size({"width": 400, "height": 800})
    colours = set()
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        for path in ("/", "/errors/", "/errors/conflict", LIST, f"{LIST}1/change/"):
            assert page.goto(path).ok
            assert page.evaluate("document.documentElement.scrollWidth") <= 400, path
        expect(page.get_by_role("img", name=re.compile(r"Past 24 hours\. \d"))).to_be_visible()
        colours.add(page.locator("mark").first.evaluate("e => getComputedStyle(e).color"))
    assert len(colours) == 2


def test_swagger_ui_runs_on_local_assets(page):
    hosts = set()
    page.on("request", lambda request: hosts.update(re.findall(r"^https?://([^:/]+)", request.url)))
    page.goto("/api/docs/")
    expect(page.get_by_text("Problem", exact=True).first).to_be_attached()
    assert hosts == {"127.0.0.1"}
