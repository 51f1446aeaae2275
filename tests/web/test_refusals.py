"""Refusals are logged and limited, and a good token gets in whatever else is sent."""

import pytest

from rtrating.base.status import Status
from rtrating.web.sign_in.callers import RefusedError, WrongTokenError
from rtrating.web.sign_in.refusals import BURST, MOST_ADDRESSES, RateLimit, Refusals
from tests.web.callers import READER


async def test_many_wrong_tokens_are_limited_and_do_not_lock_out_a_good_one(api, caplog):
    wrong, count = "a-mistyped-secret-token", 2 * BURST
    answers = [await api.ask("GET", f"facilities/{wrong}", wrong) for _ in range(count)]
    assert {answer.status for answer in answers[:BURST]} == {401}
    assert "1" in {answer.headers.get("Retry-After") for answer in answers if answer.status == 429}
    assert await api.get("facilities", token=READER)
    assert (await api.metrics())['part_rejected_total{part="http"}'] == count
    assert caplog.text.count("http: refused") == 5
    assert wrong not in caplog.text


def test_allowances_come_back_and_the_log_counts_what_it_left_out(caplog):
    now, wrong = 0, WrongTokenError("the token is wrong")
    refusals = Refusals(Status("http"), lambda: now)
    statuses = [refusals.record("a", "GET", wrong).status for _ in range(BURST + 1)]
    assert statuses == [401] * BURST + [429]
    assert refusals.record("a", "GET", RefusedError("expired")).status == 401
    now = 60
    assert refusals.record("a", "GET", wrong).status == 401
    assert caplog.messages[-1].endswith("(27 earlier refusals not logged)")
    caplog.clear()
    assert {refusals.record(str(other), "GET", wrong).status for other in range(500)} == {401}
    assert len(caplog.messages) == 59


def test_sign_ins_are_limited_for_each_address():
    refusals = Refusals(Status("http"), lambda: 0)
    for address in "a" * BURST + "b":
        refusals.count_sign_in(address)
    with pytest.raises(RefusedError, match="too many sign-ins"):
        refusals.count_sign_in("a")


def test_only_so_many_addresses_are_remembered():
    limit = RateLimit(1, 1, lambda: 0)
    assert all(limit.allows(str(address)) for address in range(MOST_ADDRESSES + 1))
    assert not limit.allows("1")
    assert limit.allows("0")
