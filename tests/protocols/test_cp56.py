from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating.base.quantities import RefusedError
from rtrating.protocols.cp56 import decode_tag, encode_tag

PARIS = ZoneInfo("Europe/Paris")


@pytest.mark.parametrize(("hour", "utc"), [("82", "00:30:01.5"), ("02", "01:30:01.5")])
def test_the_summer_bit_settles_the_hour_that_repeats(hour, utc):
    sunday = bytes.fromhex(f"dc05 1e {hour} fd 0a 17")  # 02:30:01.5 on 29 October 2023
    time = datetime.fromisoformat(f"2023-10-29T{utc}Z").timestamp()
    assert (decode_tag(sunday, PARIS), encode_tag(time, PARIS)) == (time, sunday)


@given(
    st.integers(1_698_530_000, 1_698_550_000) | st.integers(1_600_000_000, 4_000_000_000),
    st.sampled_from(["UTC", "Europe/Paris", "Europe/Dublin", "Australia/Sydney"]).map(ZoneInfo),
)
def test_a_tag_keeps_its_time(time, zone):
    assert decode_tag(encode_tag(time, zone), zone) == time


@given(st.binary(min_size=7, max_size=7))
def test_any_tag_is_a_time_or_refused(raw):
    try:
        time = decode_tag(raw, ZoneInfo("UTC"))
    except RefusedError:
        return
    assert 946_684_800 <= time < 5e9
