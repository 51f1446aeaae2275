"""Requests to a weather service. Their URLs can hold secrets, so no error quotes one."""

import asyncio
from contextlib import suppress
from http import HTTPStatus
from importlib.metadata import version
from typing import Any, Self

import aiohttp

from rtrating.base.quantities import RefusedError
from rtrating.feeds.forecast.limits import seconds_to_wait
from rtrating.feeds.forecast.series import MOST_BYTES, decode
from rtrating.feeds.forecast.settings import ForecastSettings
from rtrating.protocols.http import failure_cause, read_body

# These two keep us under the 600 requests a minute that Open-Meteo allows.
AT_ONCE, PAUSE_SECONDS = 4, 0.5
_MOST_REDIRECTS = 3


class Client:
    """Fetches JSON from the configured weather service, a few requests at a time."""

    def __init__(self, settings: ForecastSettings) -> None:
        """Open an HTTP session for the weather service that `settings` name."""
        self.api_key = settings.api_key.get_secret_value() if settings.api_key else None
        self._base, self._timeout = settings.base_url, settings.timeout_seconds
        self._slots, self._quiet_until = asyncio.Semaphore(AT_ONCE), 0.0
        contact = f" ({settings.contact})" if settings.contact else ""
        self._session = aiohttp.ClientSession(
            headers={
                "User-Agent": f"rtrating/{version('rtrating')}{contact}",
                "Accept": "application/geo+json, application/json",
            }
        )

    async def __aenter__(self) -> Self:
        """Return this client, whose HTTP session is closed at the end of the `async with`."""
        return self

    async def __aexit__(self, *_: object) -> None:
        """Close the HTTP session to the weather service."""
        await self._session.close()

    async def get(self, path: str, **query: str) -> Any:
        """GET `path` from the weather service within its rate limit, and return the JSON.

        Raises `RefusedError` for any failure.
        """
        loop = asyncio.get_running_loop()
        await self._slots.acquire()
        try:
            # Another request's 429 can put the end of the pause off while this one waits.
            while (quiet := self._quiet_until - loop.time()) > 0:  # noqa: ASYNC110
                await asyncio.sleep(quiet)
            async with asyncio.timeout(self._timeout):
                return decode(await self._fetch(self._base + path, query))
        except TimeoutError:
            fault = f"the service gave no answer in {self._timeout:g} s"
        except aiohttp.ClientSSLError:
            fault = "TLS with the service failed; is its certificate trusted?"
        except (aiohttp.ClientError, OSError) as error:
            fault = f"the service cannot be reached: {failure_cause(error)}"
        finally:
            loop.call_later(PAUSE_SECONDS, self._slots.release)
        raise RefusedError("unreachable", fault)

    async def _fetch(self, url: str, query: dict[str, str]) -> bytes:
        """GET a URL and return its body, or raise `RefusedError`. A 429 pauses later requests."""
        answer = await self._session.get(
            url, params=query, max_redirects=_MOST_REDIRECTS, middlewares=[_SameHost()]
        )
        async with answer:
            body = await read_body(answer, MOST_BYTES)
        if body is None:
            raise RefusedError("oversized", f"the reply is over {MOST_BYTES >> 20} MiB")
        if answer.status == HTTPStatus.OK:
            return body
        reason = self._reason(body)
        fault = f"the service answered {answer.status}" + (f": {reason!r}" if reason else "")
        if answer.status == HTTPStatus.TOO_MANY_REQUESTS:
            wait = seconds_to_wait(answer.headers, reason)
            self._quiet_until = max(self._quiet_until, asyncio.get_running_loop().time() + wait)
            fault += f"; all requests wait for {wait:,.0f} s"
        raise RefusedError("rejected", fault)

    def _reason(self, body: bytes) -> str:
        """Return the explanation in a weather service's JSON error body, or "" if it has none.

        The text is cut short, and has the API key masked.
        """
        with suppress(AttributeError, RefusedError):  # A gateway's page of HTML says nothing more.
            problem = decode(body)
            reason = str(problem.get("reason") or problem.get("detail") or "")
            return (reason.replace(self.api_key, "***") if self.api_key else reason)[:200]
        return ""


class _SameHost:
    """An aiohttp middleware that keeps a request's redirects on the configured host."""

    _origin: object = None

    async def __call__(
        self, request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
    ) -> aiohttp.ClientResponse:
        """Send a request, or raise `RefusedError` if it is redirected to another origin."""
        self._origin = self._origin or request.url.origin()
        if request.url.origin() != self._origin:
            raise RefusedError("rejected", "the service redirects elsewhere; correct its url")
        return await send(request)
