"""The outputs that the settings call for."""

from collections.abc import Iterator

from rtrating.engine.alarms.service import Report
from rtrating.fleet.model import Fleet
from rtrating.outputs.ems.output import EmsOutput
from rtrating.outputs.influx.output import InfluxOutput
from rtrating.outputs.output import Output
from rtrating.outputs.trolie import TrolieOutput
from rtrating.service.settings import Settings


def optional_outputs(
    settings: Settings, fleet: Fleet, stale_after: float, report: Report
) -> Iterator[Output]:
    """Yield the InfluxDB, TROLIE and EMS outputs that the settings configure.

    An EMS output marks its points invalid after `stale_after` seconds without a tick.
    """
    if settings.influx:
        yield InfluxOutput(settings.influx, settings.state_dir, report)
    if settings.trolie:
        yield TrolieOutput(settings.trolie, report)
    for name, outstation in settings.ems.items():
        yield EmsOutput(name, outstation, fleet, stale_after)
