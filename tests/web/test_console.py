"""The console in a real browser, against the daemon on a clock of the test's."""

from contextlib import asynccontextmanager

import pytest
from playwright.async_api import expect

from tests.fleets import facility
from tests.service.daemons import connected, driven, until
from tests.web.browsing import IN_BROWSER, NAME, TOKEN, button, poll

pytestmark = IN_BROWSER


@pytest.fixture
def running(fleet_file, broker):
    """Starts the daemon, with two lines that each have a normal rating near 1,200 A."""

    @asynccontextmanager
    async def running():
        fleet = fleet_file(facility(NAME), facility("tie"))
        http = {"port": 0, "tokens": {"ops": TOKEN}}
        async with driven(fleet, broker, http=http) as daemon, connected(broker) as client:

            async def carry(current, name=NAME):
                await daemon.tell(client, current, name)
                for _ in range(3):
                    await daemon.tick()

            await carry(600, "tie")
            await carry(500)
            daemon.carry, daemon.url = carry, await until(lambda: daemon.service.http.url)
            yield daemon

    return running


async def test_an_operator_answers_an_alarm_sets_an_override_and_loses_the_daemon(page, running):
    main, banners = page.locator("main"), page.locator("#banners")
    async with running() as daemon:
        await page.goto(f"{daemon.url}/#token={TOKEN}")
        await expect(main.get_by_role("link")).to_have_text(["tie", NAME])
        assert TOKEN not in page.url

        await page.keyboard.press("a")
        await expect(main).to_contain_text("No alarm is active")
        await daemon.carry(1400)  # Only the page's own polling brings it.
        alarm = main.get_by_role("row").filter(has_text="overload")
        await button(alarm, "Acknowledge").press("Enter")
        await expect(alarm).to_contain_text("Acknowledged by ops")
        await button(alarm, "Shelve…").click()
        await page.get_by_label("Reason").fill("<b>known</b>")
        await page.keyboard.press("Enter")
        await expect(alarm).to_contain_text("<b>known</b>")
        await button(alarm, "Unshelve").click()
        await expect(alarm).not_to_contain_text("Shelved")

        await alarm.get_by_role("link").click()
        await expect(main.locator("h1")).to_have_text(NAME)
        await expect(page.get_by_label("Time left")).to_contain_text("At this load")
        await expect(main.locator(".limiting")).to_have_count(3)
        await button(page, "Set override…").click()
        await page.get_by_label("normal, A").fill("700")
        await page.get_by_label("Lasts for").select_option("4 h")
        await page.get_by_label("Reason").fill("<b>hot splice</b>")
        await button(page, "Set override").click()
        await expect(page.locator("dialog")).to_have_count(0)
        await daemon.tick()
        await poll(page)
        normal = page.get_by_role("region", name="Normal", exact=True)
        await expect(normal).to_contain_text("700 A")
        await button(page, "MVA").click()
        await expect(normal).to_contain_text("278.8 MVA")  # √3 × 230 kV × 700 A is 278.86.
        await expect(page.locator("b")).to_have_count(0)
        await expect(page.locator("#pulse")).to_contain_text("Live")

    await expect(banners).to_contain_text("Connection lost")
    await expect(normal.locator(".figure")).to_have_css("text-decoration-line", "line-through")
    assert (await page.title()).startswith("NOT LIVE")


async def test_raising_a_rating_takes_a_token_and_a_confirmation(page, running):
    async with running() as daemon:
        await page.goto(f"{daemon.url}/#token=wrong")
        await page.get_by_label("Token").fill("also-wrong")
        await page.keyboard.press("Enter")
        await expect(page.locator("dialog")).to_contain_text("the token is wrong")
        await page.get_by_label("Token").fill(TOKEN)
        await page.keyboard.press("Enter")
        await expect(button(page, "Sign out ops")).to_be_visible()

        await page.get_by_role("link", name="Overrides").click()
        await button(page, "Set override…").click()
        await page.get_by_label("Lasts for").select_option("No end")
        await page.get_by_label("Effect").select_option("fixed")
        for label, text in ("Facility", "tie"), ("normal, A", "2500"), ("Reason", "uprated"):
            await page.get_by_label(label).fill(text)
        await page.keyboard.press("Enter")
        await expect(page.get_by_label("Fix the rating?")).to_contain_text("fixed at 2500 A")
        assert not daemon.service.actions.overrides(daemon.time)
        await button(page, "Fix the rating").click()
        await expect(page.locator("main")).to_contain_text("Fixed value")
        await page.get_by_role("link", name="tie").click()
        await daemon.carry(1400, "tie")
        await poll(page)
        await expect(page.get_by_label("Time left")).to_contain_text("above the computed rating")

        await button(page, "Reset temperature…").click()
        await page.get_by_role("dialog").get_by_label("Element").select_option("span-1")
        await page.get_by_label("Reason").fill("bad sample")
        await button(page, "Reset").click()
        (reset,) = await until(daemon.service.actions.resets)
        assert (reset.facility, reset.element, reset.author) == ("tie", "span-1", "ops")
        await expect(page.locator("dialog")).to_have_count(0)

        await page.keyboard.press("o")
        await button(page, "End…").click()
        assert daemon.service.actions.overrides(daemon.time)[0].confirmed
        await button(page, "End override").click()
        await expect(page.locator("main")).to_contain_text("No override is set")


async def test_an_old_number_never_looks_live(page, running):
    banners, pulse = page.locator("#banners"), page.locator("#pulse")

    async def is_doubted(why):
        await expect(banners).to_contain_text(why)
        await expect(page.locator("body")).to_have_class("stale")

    async def recovers():
        await page.unroute_all(behavior="ignoreErrors")
        await poll(page)
        await expect(pulse).to_contain_text("Live ·")

    async with running() as daemon:
        await page.goto(daemon.url)
        await recovers()

        await page.route("**/overview?*", lambda route: route.fulfill(status=500))
        await poll(page)
        await is_doubted("cannot be updated")
        await recovers()

        await page.route("**/api/**", lambda route: None)  # It hangs.
        await page.clock.run_for(11_000)
        await is_doubted("Connection lost")
        await recovers()

        woken = "document.dispatchEvent(new Event('resume')), document.body.className"
        assert await page.evaluate(woken) == "stale"
        await recovers()

        daemon.service.feed.status.fail("<b>cut off</b>")
        await poll(page)
        await expect(banners).to_contain_text("from the broker: <b>cut off</b>")

        daemon.time += 26  # with no tick
        await poll(page)
        await is_doubted("Ratings have stopped")
        await daemon.tick()
        await recovers()


async def test_updates_leave_the_operator_alone_and_units_convert(page, running):
    links = page.locator("main").get_by_role("link")
    async with running() as daemon:
        await page.goto(daemon.url)
        await expect(links).to_have_text(["tie", NAME])
        await links.last.focus()
        await links.last.select_text()
        await daemon.carry(900)
        await poll(page)
        await expect(links).to_have_text([NAME, "tie"])
        await expect(links.first).to_be_focused()
        assert await page.evaluate("getSelection().toString()") == NAME

        await page.keyboard.type("/a&")
        await expect(links).to_have_text([NAME])
        await expect(page.get_by_label("Search")).to_be_focused()

        await button(page, "°F").click()
        convert = "(text) => import('./console/units.js').then((units) => units.inOwnUnits(text))"
        said = await page.evaluate(convert, "s is at 100.0 °C, and 5.0 K over a limit of normal")
        assert said == "s is at 212.0 °F, and 9.0 °F over a limit of normal"

        gaps = "(past) => import('./console/pages/trends.js').then((it) => it.withGaps(past))"
        points = [{"time": f"1970-01-01T00:0{minute}:00Z", "current": 1} for minute in (0, 1, 9)]
        drawn = await page.evaluate(gaps, {"points": points, "longest_gap": 120})
        assert [point.get("current") for point in drawn] == [1, 1, None, 1]
