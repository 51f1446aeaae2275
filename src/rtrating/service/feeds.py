"""The feeds that the settings call for."""

from collections.abc import Callable

from rtrating.engine.alarms.service import Report
from rtrating.feeds.devices.feed import DeviceFeed
from rtrating.feeds.devices.point_map import load_point_map
from rtrating.feeds.intake import Intake
from rtrating.feeds.mqtt import MqttFeed
from rtrating.fleet.model import Fleet
from rtrating.service.settings import Settings


def telemetry_feeds(
    settings: Settings, fleet: Fleet, intake: Intake, now: Callable[[], float], report: Report
) -> tuple[MqttFeed, list[DeviceFeed]]:
    """Build the feed of the `rtrating/` MQTT topics, and the feeds of field devices.

    A device gets a feed only if one of its points belongs to this fleet.
    """
    points = load_point_map(settings.devices, settings.points, settings.points_file, fleet)
    return MqttFeed(settings.mqtt, intake, now, report), [
        DeviceFeed(device, points[name], intake, settings.mqtt, now)
        for name, device in settings.devices.items()
        if any(point.owner in fleet.indices[point.scope] for point in points[name])
    ]
