"""The ids `.` and `..`, which a browser drops from a path."""

from playwright.async_api import expect

from rtrating import load_fleet
from tests.fleets import facility
from tests.service.daemons import connected, driven, until
from tests.web.browsing import IN_BROWSER

pytestmark = IN_BROWSER


async def test_they_get_a_note_and_their_pages_work(page, fleet_file, broker):
    fleet = fleet_file(facility(".."), facility("."), facility("..."))
    notes = [note for note in load_fleet(fleet).notes if "URL" in note]
    assert [note.partition(": ")[0] for note in notes] == ["..", "."]

    async with driven(fleet, broker, http={"port": 0}) as daemon, connected(broker) as client:
        currents = {"..": 612, ".": 345}
        for name, current in currents.items():
            await daemon.tell(client, current, name)
        await daemon.tick()
        url, main = await until(lambda: daemon.service.http.url), page.locator("main")
        for name, current in currents.items():
            async with page.expect_response(lambda answer: "/details" in answer.url) as details:
                await page.goto(f"{url}/#facility={name}")
            assert (await details.value).status == 200
            await expect(main.locator("h1")).to_have_text(name)
            await expect(main).to_contain_text(str(current))
        for route in ("score", "history", "audit"):
            answer = await page.request.get(f"{url}/api/v1/facilities/+../{route}")
            assert (await answer.json())["facility"] == ".."
