"""The daemon's health as Prometheus metrics. No series is of one facility, so they stay few."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import starmap

from prometheus_client import PROCESS_COLLECTOR
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from rtrating.base.status import Health
from rtrating.engine.forecast.hourly import Forecast
from rtrating.outputs.output import Batch

_COUNTS = {
    "sent": "Messages, points or rows that it has delivered.",
    "dropped": "Those that its full queue has lost.",
    "rejected": "Those that the receiver will never take.",
    "crashed": "Errors that it did not expect.",
}
_SCORE = {
    "judged": "Normal ratings with a promise that were judged in the last 30 days.",
    "too_high": "The share of those that were too high.",
    "allowed": "The share that the promises allow.",
    "excess_worst": "The most by which one passed the realised rating, as a share of that.",
    "gain_over_seasonal": "Their mean gain over the seasonal rating, as a share of that.",
    "gain_over_aar": "Their mean gain over the ambient-adjusted rating, as a share of that.",
}
# A name, which makes it a counter if it ends in _total; its help; its value, or one by a label.
_Row = tuple[str, str, float] | tuple[str, str, Mapping[str, float], str]


class Metrics:
    """A Prometheus collector of the daemon's health, made anew for each scrape."""

    def __init__(self, health: Health, latest: Batch | None, forecast: Forecast | None) -> None:
        """Hold the daemon's health, latest tick and latest forecast for one Prometheus scrape."""
        self._health, self._latest, self._forecast = health, latest, forecast

    def collect(self) -> Iterable[Metric]:
        """Return the daemon's Prometheus metrics, and the standard metrics of a process."""
        return *starmap(_metric, self._rows()), *PROCESS_COLLECTOR.collect()

    def _rows(self) -> Iterator[_Row]:
        """Yield a (name, help text, value) tuple for each of the daemon's Prometheus metrics.

        A metric with a label is (name, help text, values by label value, label name) instead.
        """
        health, ticks, parts = self._health, self._health.ticks, self._health.parts
        yield "alive", "1 while /healthz is well.", not health.broken
        yield "ready", "1 while /readyz is well.", not (health.broken or health.faults)
        yield "ticks_total", "Ticks done.", ticks.done
        yield "ticks_missed_total", "Ticks that were skipped for lack of time.", ticks.missed
        yield "tick_interval_seconds", "The setting.", ticks.every
        yield "tick_duration_seconds", "How long the latest tick took.", ticks.took
        yield "last_tick_timestamp_seconds", "Its time; 0 before the first.", ticks.latest or 0
        yield "readings_accepted_total", "Readings taken.", health.accepted
        yield "readings_refused_total", "Readings not taken.", health.refused, "cause"
        lag, backlogs = (
            max((p.lag for p in parts), default=0),
            (p.counts["backlogs"] for p in parts),
        )
        yield "telemetry_lag_seconds", "How far behind the broker telemetry is read.", lag
        yield "telemetry_backlogs_dropped_total", "Times it fell too far behind.", sum(backlogs)
        up, queued = {p.name: health.works(p) for p in parts}, {p.name: p.queued for p in parts}
        yield "part_up", "1 while a feed or an output works.", up, "part"
        yield "part_queued", "What waits to be delivered.", queued, "part"
        for count, text in _COUNTS.items():
            yield f"part_{count}_total", text, {p.name: p.counts[count] for p in parts}, "part"
        if self._forecast:
            yield "forecast_timestamp_seconds", "When it was computed.", self._forecast.issued
        own = dict.fromkeys(health.alarms, 1)
        yield "service_alarm", "1 for each active alarm about the daemon.", own, "kind"
        if self._latest:
            snapshot = self._latest.snapshot
            yield "facilities", "Facilities by basis in force.", snapshot.seen.census(), "basis"
            yield "alarms", "Facilities with an active alarm.", snapshot.census(), "kind"
            score = snapshot.fleet_score()
            for name in filter(score.__contains__, _SCORE):
                yield f"promise_{name}", _SCORE[name], score[name]


def _metric(name: str, text: str, values: float | Mapping[str, float], label: str = "") -> Metric:
    """Build the Prometheus metric `rtrating_<name>`: a counter if it ends in _total, else a gauge.

    `text` is its help. A mapping of values gives a series for each value of `label`.
    """
    family = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    if not isinstance(values, Mapping):
        return family(f"rtrating_{name}", text, value=values)
    metric = family(f"rtrating_{name}", text, labels=[label])
    for key, value in values.items():
        metric.add_metric([key], value)
    return metric
