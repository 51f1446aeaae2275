"""What the browser tests share: one browser, a daemon with a small grid, and checks of a page.

A file of browser tests sets `pytestmark = IN_BROWSER`, which runs it on the browser's event loop.
"""

import csv
import os
import re
from pathlib import Path

import pytest
import pytest_asyncio
from axe_playwright_python.base import AXE_SCRIPT
from playwright.async_api import async_playwright, expect

from tests.fleets import facility, span, write_fleet
from tests.servers import PATIENCE, Mosquitto, program
from tests.service.daemons import BREEZE, connected, driven, until

IN_BROWSER = pytest.mark.asyncio(loop_scope="session")
NAME, TOKEN = '<b>A&B "1"', "a-token-for-the-console"
DESK, PHONE = {"width": 1440, "height": 900}, {"width": 390, "height": 844}
FIELD_NAME = re.compile(r"\b(lte|ste|aar|[a-z]+(_[a-z]+)+)\b")
expect.set_options(timeout=1000 * PATIENCE)


@pytest_asyncio.fixture(scope="session", loop_scope="session")
async def browser():
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=program("chromium", "chromium"))
        yield browser
        await browser.close()


@pytest_asyncio.fixture(loop_scope="session")
async def page(browser):
    """It fails the test on a script error, a breach of the policy or an outside request.

    `page.errors` has all that the browser logged as an error, refused requests included.
    """
    page, crashes, requests = await browser.new_page(viewport=DESK), [], []
    page.errors, page.other_hosts = [], set()
    page.on("pageerror", lambda error: crashes.append(error))
    page.on("console", lambda said: said.type == "error" and page.errors.append(said.text))
    page.on("request", lambda request: requests.append(request.url))
    await page.clock.install(time=0)  # The browser's date is decades out, and must not matter.
    yield page
    await page.close()
    assert not crashes
    assert not [error for error in page.errors if "Security Policy" in error]
    assert len({url.split("/")[2] for url in requests} - page.other_hosts) <= 1
    assert not any(TOKEN in url.partition("#")[0] for url in requests)


@pytest_asyncio.fixture(scope="module", loop_scope="session")
async def grid(tmp_path_factory):
    """A driven daemon that a file's tests share, with `url`, `client` and `carry`.

    Its lines have normal ratings near 1,200 A. "tie" carries 600 A, `NAME` is overloaded at
    1,300 A, and "spur" has no load reading and a silent station. `TOKEN` may write, as "ops".
    """

    def line(name, north, **fields):
        places = [{"latitude": 30 + north * k, "longitude": 0.01 * k} for k in range(3)]
        spans = (span(f"span-{k + 1}", **place) for k, place in enumerate(places))
        return facility(name, *spans, **fields)

    folder = tmp_path_factory.mktemp("grid")
    lines = line("tie", 0), line(NAME, 0.01), line("spur", -0.01, station="valley")
    stations = [
        {"id": "hilltop", "latitude": 30.005, "longitude": 0.02},
        {"id": "valley", "latitude": 29.985, "longitude": 0.0},
    ]
    fleet = write_fleet(folder, *lines, stations=stations)
    http = {"port": 0, "tokens": {"ops": TOKEN}}
    with Mosquitto(folder) as broker:
        async with driven(fleet, broker, http=http) as daemon, connected(broker) as client:

            async def carry(current, name=NAME, weather=BREEZE):
                await daemon.tell(client, current, name, weather)
                for _ in range(3):
                    await daemon.tick()

            await carry(600, "tie")
            await carry(1300)
            daemon.client, daemon.carry = client, carry
            daemon.url = await until(lambda: daemon.service.http.url)
            yield daemon


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


async def poll(page):
    """Spare the wait for the next request."""
    await page.evaluate("import('./console/session.js').then((session) => session.refresh())")


async def visit(page, url, ready):
    """Open an address, wait for the text `ready`, and `check` the page."""
    await page.goto(url)
    await expect(page.locator("main")).to_contain_text(ready)
    await check(page)


async def check(page):
    """Check what is on the screen, at desk width in the light theme and at phone width in the dark.

    There must be no console error, field name, sideways scroll or serious axe-core finding.
    With SCREENSHOTS set to a folder, both widths are saved there in both themes.
    """
    if not await page.evaluate("'axe' in window"):
        await page.evaluate(AXE_SCRIPT)
    for size, theme in (PHONE, "dark"), (DESK, "light"):
        await _look(page, size, theme)
        assert await page.evaluate("document.documentElement.scrollWidth") <= size["width"]
        found = await page.evaluate(
            "axe.run({resultTypes: ['violations']}).then(r => r.violations)"
        )
        grave = [each for each in found if each["impact"] in ("serious", "critical")]
        assert not [(each["id"], node["html"]) for each in grave for node in each["nodes"]]
    assert not FIELD_NAME.search(await page.locator("body").inner_text())
    assert not page.errors
    if folder := os.environ.get("SCREENSHOTS"):
        name = re.sub(r"\W+", "-", page.url.partition("#")[2]) or "fleet"
        for size, theme in (PHONE, "dark"), (PHONE, "light"), (DESK, "dark"), (DESK, "light"):
            await _look(page, size, theme)
            await page.screenshot(
                path=f"{folder}/{name}-{size['width']}-{theme}.png", full_page=True
            )


async def _look(page, size, theme):
    await page.set_viewport_size(size)
    script = """async (theme) => {
        (await import("./console/preferences.js")).prefer("theme", theme);
        (await import("./console/session.js")).redraw();
        await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
    }"""
    await page.evaluate(script, theme)


async def exported(within):
    """Export the one table in a page or locator, and return the file's rows as dicts."""
    async with getattr(within, "page", within).expect_download() as download:
        await button(within, "Export CSV").click()
    return _rows(await (await download.value).path())


def _rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
