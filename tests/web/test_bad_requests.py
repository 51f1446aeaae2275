"""Whatever is sent, the answer says what is wrong with it."""

import asyncio
import json
from itertools import product

import pytest

from tests.servers import LOOPBACK, PATIENCE
from tests.web.callers import WRITER
from tests.web.test_routes import SPLICE

JSON = {"Content-Type": "application/json"}
WHICH = {"facility": "tie", "kind": "overload"}
BODIES = {
    "overrides": SPLICE | {"element": None, "start": None, "confirmed": False},
    "resets": {"facility": "tie", "element": None, "reason": "bad sample"},
    "alarms/acknowledge": WHICH,
    "alarms/shelve": WHICH | {"seconds": 60, "reason": "known"},
}
ODD_TIMES = ["9999-12-31T23:59:59-23:59", "0001-01-01T00:00:00+23:59", "2023-06-10T12:00", "nan"]
ODD_VALUES = ["", "\0", "\ud800", "a\nb", "x" * 2000, [], -1, 10**400, float("nan"), {"\ud800": 1}]
ODD_AMPS = [{}, {"normal": -1}, {"normal": float("inf")}, {"normal": True}, {"normal": 1, "x": 1}]


async def test_odd_ids_and_queries_are_refused(api):
    names = "nobody", "%00", "%FF%FE", "%ED%A0%80", "'%20OR%201=1", "x" * 4000
    for (method, path), name in product(api.routes, names):
        if "{" in path:
            route = path.format(facility=name, override=name)
            route += "?amps=900&seconds=60" * path.endswith("what-if")
            answer = await api.ask(method, route, WRITER)
            assert answer.status == 404, (path, name)
    for (method, path), operation in api.routes.items():
        keys = [each["name"] for each in operation.get("parameters", []) if each["in"] == "query"]
        for key, value in product(set(keys) - {"search", "facility"}, [*ODD_TIMES, "-1", "9" * 30]):
            query = {"start": "2023-06-10T00:00:00Z", key: value}
            answer = await api.ask(method, path.format(facility="tie"), params=query)
            assert answer.status == 422, (path, query)


async def test_odd_bodies_are_refused(api):
    for path, good in BODIES.items():
        changes = [{key: value} for key, value in product([*good, "author"], ODD_VALUES)]
        changes += [{"amps": amps} for amps in ODD_AMPS] + [{"end": time} for time in ODD_TIMES]
        texts = [json.dumps(good | change).encode() for change in changes]
        for text in *texts, b"", b"{", b"null", b"\xff\xfe\xfd", b"[" * 60_000:
            answer = await api.ask("POST", path, WRITER, JSON, data=text)
            assert 400 <= answer.status < 500, (path, text[:200])


@pytest.mark.parametrize(
    "start",
    [
        b"Content-Length: 10000000000\r\n\r\n",
        b"Transfer-Encoding: chunked\r\n\r\n10001\r\n" + b" " * 0x10001 + b"\r\n",
    ],
    ids=["declared", "chunked"],
)
async def test_an_oversized_body_is_refused_without_waiting_for_its_end(api, start):
    reader, writer = await asyncio.open_connection(LOOPBACK, int(api.url.rpartition(":")[2]))
    writer.write(b"POST /api/v1/overrides HTTP/1.1\r\nHost: localhost\r\n" + start)
    answer = await asyncio.wait_for(reader.read(), PATIENCE)  # until it hangs up
    writer.close()
    assert answer.startswith(b"HTTP/1.1 413")
    assert b"64 KiB" in answer
