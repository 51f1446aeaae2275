import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from rtrating.engine.forecast.hourly import Forecast
from rtrating.store.audit.entries import Layout
from rtrating.store.audit.packing import pack_forecast, unpack_forecast

LAYOUT = Layout("f", ("normal",), ("dynamic", "aar"), ["tie"], [("span",)], [0.4])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(arrays(np.int32, (1, 1, 24), elements=st.integers(0, 10**8)))
def test_any_steps_between_hours_come_back(tenths):
    zeros = np.zeros_like(tenths, np.int8)
    made = Forecast(None, 0, 0, tenths, zeros, zeros[0].astype(np.uint8), None)
    ((block, data),) = pack_forecast(made)
    amps = [hour["ratings"]["normal"]["amps"] for hour in unpack_forecast(data, LAYOUT, block)]
    assert amps == (tenths.ravel() / 10).tolist()
