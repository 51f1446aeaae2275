"""Signing in to the console through an OpenID provider, in a real browser."""

import time

from playwright.async_api import expect

from rtrating.web.sign_in import claims
from tests.servers import LOOPBACK
from tests.service.daemons import driven, until
from tests.web.browsing import IN_BROWSER, button, check, poll

pytestmark = IN_BROWSER


async def test_people_sign_in_by_role_until_their_session_expires(
    page, provider, fleet_file, broker, monkeypatch
):
    async def sign_in_as(subject):
        await expect(button(page, "Continue")).to_be_focused()
        await page.keyboard.press("Enter")
        await page.get_by_placeholder("sub").fill(subject)
        await button(page, "Authorize").click()

    # The provider's page links to a style sheet on the internet, which must not be fetched.
    await page.route(lambda url: LOOPBACK not in url, lambda route: route.fulfill(body=""))
    page.other_hosts |= {provider.url.removeprefix("http://"), "cdn.jsdelivr.net"}
    times = {"iat": int(time.time()) - 3600, "exp": int(time.time()) + 600}
    await provider.enrol("u-1", name="<b>Ana</b>", roles=["operator"], **times)
    await provider.enrol("u-2", name="Ben", roles=["viewer"])
    dialog = page.get_by_role("dialog")
    async with driven(fleet_file(), broker, http={"port": 0, "oidc": provider.settings}) as daemon:
        await daemon.tick()
        url = await until(lambda: not daemon.service.health().faults and daemon.service.http.url)
        await page.goto(f"{url}/?code=stale&state=of-another-tab#overrides")
        await expect(dialog).to_contain_text("not started in this tab")
        assert not provider.asked["/oauth2/token"]
        await check(page)

        await sign_in_as("u-1")
        await expect(button(page, "Sign out <b>Ana</b>")).to_be_visible()
        await expect(button(page, "Set override…")).to_be_visible()
        assert page.url == f"{url}/#overrides"
        assert provider.asked["a proof of PKCE"] == 1

        monkeypatch.setattr(claims, "LEEWAY_SECONDS", -601)  # as if that time had passed
        await poll(page)
        await expect(dialog).to_contain_text("Your session has expired")
        await expect(page.locator("body")).to_contain_class("stale")
        monkeypatch.undo()

        await sign_in_as("u-2")
        await expect(page.locator("header")).to_contain_text("View only")
        await expect(page.locator("main")).to_contain_text("No override is set")
        await expect(button(page, "Set override…")).to_be_hidden()
    assert not await page.context.cookies()
