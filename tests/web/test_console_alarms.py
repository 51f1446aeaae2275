"""The Alarms, Overrides and Audit pages. Their fleet is in New York, and the browser is not."""

import pytest_asyncio
from playwright.async_api import expect

from tests.fleets import facility, write_fleet
from tests.servers import Mosquitto
from tests.service.daemons import connected, driven, until
from tests.web.browsing import IN_BROWSER, NAME, PHONE, TOKEN, button, check, exported, poll, visit
from tests.web.callers import load

pytestmark = IN_BROWSER

COUNT_TONES = """window.tones = 0;
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (time) { tones += 1; start.call(this, time); };"""


@pytest_asyncio.fixture(loop_scope="session")
async def daemon(tmp_path):
    """It starts at 08:00 local time. `NAME` is over its temperature, and "tie" was overloaded."""
    fleet = write_fleet(tmp_path, facility(NAME), facility("tie"), timezone="America/New_York")
    with Mosquitto(tmp_path) as broker:
        http = {"port": 0, "tokens": {"ops": TOKEN}}
        async with driven(fleet, broker, http=http) as daemon, connected(broker) as client:
            await daemon.tell(client, 1300, NAME)
            for current in 600, 1250, 600:
                await load(daemon, client, current)
            daemon.url = await until(lambda: daemon.service.http.url)
            yield daemon


async def test_an_operator_hears_acknowledges_and_shelves_alarms(page, daemon):
    main = page.locator("main")

    async def tones_in_a_round():
        await page.evaluate("tones = 0")
        await page.clock.fast_forward(3500)
        await poll(page)
        await page.evaluate("import('./console/session.js').then((session) => session.redraw())")
        return await page.evaluate("tones")

    await page.add_init_script(COUNT_TONES)
    await page.goto(f"{daemon.url}/#token={TOKEN}")
    await expect(main.get_by_role("link", name="tie")).to_be_visible()
    assert await tones_in_a_round() == 0
    await button(page, "Sound off").click()
    await expect(button(page, "Sound on")).to_be_visible()
    assert await tones_in_a_round() == 4  # The signal for a critical alarm, on the Fleet page.

    await visit(page, f"{daemon.url}/#alarms", "At its worst: 1250 A")
    assert [(row["Facility"], row["Alarm"], row["Severity"]) for row in await exported(main)] == [
        (NAME, "Over temperature", "Critical"),
        (NAME, "Overload", "Over limit"),
        ("tie", "Overload", "Over limit"),
    ]

    await page.set_viewport_size(PHONE)
    hot = main.get_by_role("row").filter(has_text="Over temperature")
    await button(hot, "Note…").click()
    await page.get_by_label("Note").fill("=<b>crew called</b>")
    await page.keyboard.press("Enter")
    await expect(page.locator("dialog")).to_have_count(0)
    await expect(hot).to_contain_text("Acknowledged by ops, 10 Jun, 08:01=<b>crew called</b>")
    answered = {kind for _, _, kind in daemon.service.actions.responses()}
    assert answered == {"over_temperature", "near_temperature"}
    await button(main, "Acknowledge these 2…").click()
    await page.keyboard.press("Enter")
    await expect(main.get_by_role("link", name="tie")).to_have_count(0)
    await expect(main).not_to_contain_text("At its worst")
    assert await tones_in_a_round() == 0

    await button(hot, "Shelve…").click()
    await page.get_by_label("Reason").fill("known")
    await page.keyboard.press("Enter")
    await main.get_by_role("link", name="Shelved 1").click()
    await expect(hot).to_contain_text("Shelved by ops until 10 Jun, 08:16")

    await daemon.service.recorder.flush()
    await visit(page, f"{daemon.url}/#alarms=history", "After 20 s")
    assert "'=<b>crew called</b>" in [row["Details"] for row in await exported(main)]
    await page.get_by_label("Facility").fill("tie")
    await page.keyboard.press("Enter")
    await expect(main.locator("tbody tr")).to_have_count(3)
    assert [(row["Time"], row["Event"]) for row in await exported(main)] == [
        ("2023-06-10 08:01:00-04:00", "Acknowledged"),
        ("2023-06-10 08:01:00-04:00", "Returned to normal"),
        ("2023-06-10 08:00:40-04:00", "Raised"),
    ]


async def test_an_override_is_scheduled_and_the_audit_says_who_set_it_and_what_held(page, daemon):
    main, form = page.locator("main"), page.locator("dialog")
    await page.goto(f"{daemon.url}/#token={TOKEN}")
    await expect(button(page, "Sign out ops")).to_be_visible()
    await page.set_viewport_size(PHONE)
    await page.keyboard.press("o")
    await button(page, "Set override…").click()
    for label, text in ("Facility", "tie"), ("Normal, A", "700"), ("Reason", "hot splice"):
        await form.get_by_label(label).fill(text)
    await expect(form).to_contain_text("A long-term emergency")
    await form.get_by_label("Lasts for").select_option("4 h")
    await form.get_by_label("Starts").fill("2024-03-10T02:30")
    await button(page, "Set override").click()
    await expect(form).to_contain_text("skipped that time")
    await form.get_by_label("Starts").fill("2023-06-10T08:02")
    await check(page)
    await button(page, "Set override").click()
    await expect(main).to_contain_text("Starts in 1 min")
    await visit(page, f"{daemon.url}/#overrides=", "hot splice")
    (row,) = await exported(main)
    assert (row["Until"], row["Short-term emergency (A)"]) == ("2023-06-10 12:02:00-04:00", "700")

    for _ in range(7):
        await daemon.tick()
    await daemon.service.reload("admin")
    await visit(page, f"{daemon.url}/#audit&facility=tie", "An override")
    assert [(row["By"], row["Action"]) for row in await exported(main.locator(".panel").last)] == [
        ("ops", "Set a ceiling")
    ]
    rating, log = main.locator(".panel").first, main.locator(".panel").last
    await expect(rating).to_contain_text("as a ceiling: hot splice")
    await log.get_by_label("Facility").fill("")
    await log.get_by_label("Actions").select_option("Fleet reloads")
    await button(log, "Show").click()
    await expect(log.locator("tbody tr")).to_contain_text(["Reloaded the fleet"])

    for wall, said in [
        ("2023-06-10T08:00:55", "Rated on the measured weather"),
        ("2022-11-06T01:30", "01:30:00-05:00"),
        ("2023-06-10T09:00", "still to come"),
    ]:
        await rating.get_by_label("Time (").fill(wall)
        await button(rating, "Look up").click()
        await expect(rating).to_contain_text(said)


async def test_a_wall_time_leads_back_to_its_instant_in_any_zone(page, daemon):
    await page.goto(daemon.url)
    script = """async () => {
        const { useZone } = await import("./console/time.js");
        const { instantsAt, wallTime } = await import("./console/wall-time.js");
        return ["America/New_York", "Australia/Lord_Howe", "Asia/Kathmandu"].map((zone) => {
            useZone(zone);
            const start = Date.UTC(2023, 0) / 1000;
            const days = [70, 90, 272, 308].map((day) => start + 86400 * day);
            const times = days.flatMap((day) => [...Array(48)].map((_, i) => day + 1800 * i));
            const found = times.map((time) => instantsAt(wallTime(time)));
            const twice = found.filter((instants) => instants.length === 2).length;
            return [times.every((time, i) => found[i].includes(time)), twice];
        });
    }"""
    # New York repeats an hour, and Lord Howe Island half of one.
    assert await page.evaluate(script) == [[True, 4], [True, 2], [True, 0]]
