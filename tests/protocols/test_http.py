from hypothesis import given
from hypothesis import strategies as st

from rtrating.protocols.http import LONGEST_PAUSE, retry_after


@given(st.text() | st.integers().map(str), st.text())
def test_any_retry_after_gives_a_bounded_pause(when, date):
    assert 0 <= retry_after({"Retry-After": when, "Date": date}) <= LONGEST_PAUSE
