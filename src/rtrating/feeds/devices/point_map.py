"""Loading the point map, and checking it against the devices and the fleet."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from rtrating.base.errors import suggestion
from rtrating.feeds.devices.device import Device
from rtrating.feeds.points import Point
from rtrating.files.rows import placed_rows, refuse_if_any
from rtrating.fleet.model import Fleet

PointMap = Mapping[str, list[Point]]  # by device


def load_point_map(
    devices: Mapping[str, Device], inline: Iterable[Point], path: Path | None, fleet: Fleet
) -> PointMap:
    """Load and check the telemetry points, and return them by device name.

    A point says which address of a device holds which measurement. They come from the settings
    (`inline`) and the file at `path`. Raises `InputError` that lists every fault found.
    """
    points: dict[str, list[Point]] = {name: [] for name in devices}
    faults: list[str] = []
    taken: dict[tuple[str, str], str] = {}
    for place, point in placed_rows(Point, "point", inline, path, faults):
        try:
            _check_point(point, devices, fleet)
        except ValueError as error:
            faults.append(f"{place}: {error}")
            continue
        points[point.device].append(point)
        if (first := taken.setdefault((point.owner, point.quantity), place)) != place:
            faults.append(f"{place}: {point.quantity} of {point.owner} is mapped at {first} too")
    refuse_if_any(
        faults or [f'settings: device "{d}" has no point' for d in points if not points[d]]
    )
    return points


def _check_point(point: Point, devices: Mapping[str, Device], fleet: Fleet) -> None:
    """Raise `ValueError` unless a telemetry point refers to things that exist.

    Its device must be in `devices`, what it measures (a station, facility or element) must be in
    the fleet, and its address and keys must suit the device's protocol.
    """
    if (device := devices.get(point.device)) is None:
        raise ValueError(f'no device "{point.device}"{suggestion(point.device, devices)}')
    is_elsewhere = point.scope != "station" and point.owner in fleet.elsewhere
    if point.owner not in (known := fleet.indices[point.scope]) and not is_elsewhere:
        owner = "element that takes readings" if point.element else point.scope
        what = "sensor" if point.sensor else owner
        raise ValueError(f'the fleet has no {what} "{point.owner}"{suggestion(point.owner, known)}')
    for key in ("field", "time", "quality"):
        if getattr(point, key) and key not in device.point_keys:
            raise ValueError(f'the protocol of "{point.device}" has no use for {key}')
    try:
        device.check(point)
    except ValueError as error:
        raise ValueError(f'address "{point.address}" {error}') from None
