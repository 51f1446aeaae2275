"""The Fleet and Stations pages, and the parts that all pages share."""

import csv
import io
import math

from playwright.async_api import expect

from rtrating.base.quantities import MEASURES
from rtrating.equipment.registry import KINDS
from tests.fleets import facility
from tests.servers import free_port
from tests.service.daemons import driven, until
from tests.web.browsing import FIELD_NAME, IN_BROWSER, NAME, exported, visit

pytestmark = IN_BROWSER

# How many of the map's pixels have the red of "over".
RED = """() => {
    const canvas = document.querySelector(".map canvas[role]");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, i) => i % 4 == 0 && red == 0xb9 && data[i + 1] == 0x1c).length;
}"""


async def call(page, module, function, *arguments):
    script = "async ([m, f, args]) => (await import(`./console/${m}.js`))[f](...args)"
    return await page.evaluate(script, [module, function, list(arguments)])


async def test_the_fleet_is_listed_by_attention_and_exported(page, grid):
    await visit(page, grid.url, "Overload")
    links = page.locator("tbody").get_by_role("link")
    await expect(links).to_have_text([NAME, "spur", "tie"])
    await expect(page.locator("tr.over .badge")).to_have_class("badge critical")  # and no amber
    over, spur, tie = await exported(page)
    assert (over["Facility"], over["Load (A)"], over["Time left"][:3]) == (NAME, "1300", "3 h")
    assert int(tie["Loading (%)"]) == math.ceil(100 * 600 / int(tie["Normal rating (A)"]))
    assert (spur["Basis"], spur["Loading (%)"]) == ("Seasonal", "")
    assert "Short-term emergency (15 min, A)" in tie

    await page.get_by_role("button", name="Check").click()
    await expect(links).to_have_text(["spur"])


async def test_the_map_is_driven_by_keys_and_by_the_pointer(page, grid):
    await page.goto(grid.url)
    chart, caption = page.get_by_role("application"), page.locator(".caption")
    await page.wait_for_function(RED)
    for _ in range(12):
        await chart.press("ArrowLeft")
    await page.wait_for_function(f"() => !({RED})()")
    await chart.press("n")  # The worst comes first, and is brought back into sight.
    await expect(caption).to_contain_text(f"{NAME} Over")
    await page.wait_for_function(RED)
    await chart.hover()  # Its straight route now runs through the middle.
    await chart.press("n")
    await expect(caption).to_have_text("spur Check · no load reading")
    await chart.press("Enter")
    await expect(page.locator("h1")).to_have_text("spur")

    await page.go_back()
    await page.wait_for_function(RED)
    await chart.click()
    await expect(page.locator("h1")).to_have_text(NAME)


async def test_stations_show_their_health_and_age(page, grid):
    await visit(page, f"{grid.url}/#stations", "Silent")
    valley, hilltop = await exported(page)
    assert (valley["Health"], valley["Last heard (ago)"]) == ("Silent", "Never")
    assert valley["Findings"] == "Air temperature, wind speed: each has not been received."
    assert (hilltop["Last heard (ago)"], hilltop["Wind speed (m/s)"]) == ("30 s", "0.6")


async def test_words_and_exports(page, grid):
    await page.goto(grid.url)
    said = await call(page, "words", "inWords", "wind_speed from lte-mast is stale; fell to aar")
    assert said == "wind speed from lte-mast is stale; fell to ambient-adjusted"
    alarms = [name for kind in KINDS.values() for name in kind.alarms]
    text = ", ".join([*MEASURES, *alarms, "lte", "ste."])
    assert not FIELD_NAME.search(await call(page, "words", "inWords", text))

    formulas, plain = ["=1+1", "+A1", "-1-1", "@x", " =1", "\t1"], ["-1.5", "+7", 'a,"b"\nc', ""]
    written = await call(page, "csv", "csv", [formulas, plain])
    assert list(csv.reader(io.StringIO(written))) == [[f"'{text}" for text in formulas], plain]


async def test_an_export_has_every_page_and_tiles_come_from_their_server(page, fleet_file, broker):
    host, tiles = f"127.0.0.1:{free_port()}", []
    page.other_hosts.add(host)
    square = '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>'

    async def serve(route):
        tiles.append(route.request.url.removeprefix(f"http://{host}/"))
        await route.fulfill(body=square, content_type="image/svg+xml")

    await page.route(f"http://{host}/**", serve)
    fleet = fleet_file(*(facility(f"line-{k}") for k in range(60)))
    http = {"port": 0, "map_tiles": f"http://{host}/{{z}}/{{x}}/{{y}}", "map_credit": "<b>Ours"}
    async with driven(fleet, broker, http=http) as daemon:
        await daemon.tick()
        await page.goto(await until(lambda: daemon.service.http.url))
        await expect(page.locator("tbody tr")).to_have_count(50)
        assert len(await exported(page)) == 60
        await expect(page.locator(".map")).to_contain_text("<b>Ours")
        # At zoom 14, 30° N 0° E is in row 2^14 (1 − asinh(tan 30°) / π) / 2 = 6759.6.
        await until(lambda: "14/8192/6759" in tiles)
