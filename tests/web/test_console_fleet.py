"""The Fleet and Stations pages, and the parts that all pages share."""

from tests.web.browsing import IN_BROWSER, NAME, exported, visit

pytestmark = IN_BROWSER


async def test_alarms_export(page, grid):
    await visit(page, f"{grid.url}/#alarms", "Overload")
    assert NAME in [row["Facility"] for row in await exported(page)]
