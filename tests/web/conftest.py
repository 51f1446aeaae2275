import pytest

from tests.service.daemons import connected
from tests.web.browsing import browser, grid, page  # noqa: F401 (fixtures)
from tests.web.callers import load, served
from tests.web.providers import provider  # noqa: F401 (a fixture)


@pytest.fixture
async def api(fleet_file, broker):
    """A client of a daemon whose facility is overloaded. Nothing that it sends may be kept."""
    async with connected(broker) as client, served(fleet_file(), broker) as (daemon, api):
        await load(daemon, client, 1250)
        yield api
        assert daemon.service.actions.between(0, 3e10) == []
