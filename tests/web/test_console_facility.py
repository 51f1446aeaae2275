"""The Facility page: its charts, its explanation and What if."""

import re

from playwright.async_api import expect

from tests.web.browsing import IN_BROWSER, button, check, poll

pytestmark = IN_BROWSER


async def open_with_a_past(page, grid, name):
    grid.time += 150  # A chart of a day has a point for each 144 s.
    await grid.carry(600, "tie")
    await grid.service.recorder.flush()
    await page.goto(f"{grid.url}/#facility={name}")


async def test_an_operator_reads_the_charts_and_asks_what_if(page, grid):
    await open_with_a_past(page, grid, "tie")
    main, verdict = page.locator("main"), page.locator(".what-if").get_by_role("status")
    await expect(main).to_contain_text("span-1 (overhead span) sets the normal rating")
    await expect(main).to_contain_text("air at 30.0 °C and wind of 0.6 m/s from the north")
    await expect(main).to_contain_text("Normal limit of span-1100.0")

    route = page.get_by_role("slider", name=re.compile("^Along the route"))
    await route.press("End")
    # 0.02° of longitude at 30° N are 1.93 km.
    await expect(route).to_have_attribute("aria-valuetext", re.compile(r"^span-3, at 1\.9 km"))
    await route.hover()
    await expect(route).to_have_attribute("aria-valuetext", re.compile("^span-2.*Load 600 A"))

    await page.get_by_label("Load, A").fill("1000")
    await page.keyboard.press("Enter")
    await expect(verdict).to_contain_text("Yes 1000 A for 40 min, from now")
    await page.get_by_label("Load, A").fill("1800")
    await expect(verdict).to_be_empty()
    await page.get_by_label("From (empty for now)").fill("17:00")
    await button(page, "Can it carry this?").click()
    await expect(verdict).to_contain_text("No 1800 A for 40 min, from 10 Jun, 17:00")
    await expect(verdict).to_contain_text("the season's assumed weather")
    await check(page)

    await grid.tick(grid.time + 180)
    await poll(page)
    await expect(verdict).to_contain_text("Out of date")


async def test_a_facility_with_no_readings_is_shaded_and_explained(page, grid):
    await open_with_a_past(page, grid, "spur")
    await expect(page.locator("main")).to_contain_text("Weather assumedLoad assumed")
    await expect(page.locator("main")).to_contain_text("rated in the season's assumed weather")
    await expect(page.locator(".plot :is(.tinted, .hatched)")).to_have_count(4)


async def test_ticks_fall_on_round_times_of_the_fleets_zone(page, grid):
    await page.goto(f"{grid.url}/#overrides")
    script = """async ([zone, from, to]) => {
        const [time, axes] = [await import("./console/time.js"), await import("./console/axes.js")];
        time.useZone(zone);
        return axes.timeTicks([from, to].map(time.seconds), 5).map(([, text]) => text);
    }"""
    for zone in "Asia/Kathmandu", "Europe/Berlin":  # 5:45 off UTC, and a change of the clocks
        ticks = await page.evaluate(script, [zone, "2023-03-25T17:10Z", "2023-03-26T15:10Z"])
        assert "26 Mar, 06:00, 12:00" in ", ".join(ticks)
