"""Send recorded weather and load to an MQTT broker, at any speed.

python simulators/player.py --weather config/weather.csv --load config/load.csv --speed 60
"""

import argparse
import asyncio
import json
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import aiomqtt

from rtrating.base.errors import InputError
from rtrating.base.time import timestamp
from rtrating.files.recordings import read_recordings
from rtrating.files.recordings.mapping import load_layouts, zone_of
from rtrating.files.recordings.sorted_recording import Recording
from rtrating.protocols.mqtt import MqttSettings

TOPICS = {"station": "rtrating/weather", "facility": "rtrating/load"}
MOST_ENTRIES = 1000  # in one message

Moment = tuple[float, dict[str, list[dict[str, Any]]]]


def moments(recordings: list[Recording]) -> Iterator[Moment]:
    """Each distinct time, with its entries by topic."""
    entries: dict[float, dict[str, list[dict[str, Any]]]] = defaultdict(lambda: defaultdict(list))
    for recording in recordings:
        if recording.ids is None:
            raise InputError(
                f'{recording.source}: needs a column "{recording.scope}", or an id in --mapping'
            )
        for row, (moment, name) in enumerate(
            zip(recording.times.tolist(), recording.ids, strict=True)
        ):
            values = {
                q: cells[row] for q, cells in recording.values.items() if cells[row] is not None
            }
            if values:
                entries[moment][TOPICS[recording.scope]].append({"id": name, **values})
    return iter(sorted(entries.items()))


async def send(client: aiomqtt.Client, moment: Moment, keep_times: bool) -> None:
    """Publish the entries of one moment, stamped with their own time or with the present."""
    stamp = timestamp(moment[0] if keep_times else time.time())
    for topic, entries in moment[1].items():
        for start in range(0, len(entries), MOST_ENTRIES):
            stamped = [entry | {"time": stamp} for entry in entries[start : start + MOST_ENTRIES]]
            await client.publish(topic, json.dumps(stamped), qos=1)


async def play(
    broker: MqttSettings, recordings: list[Recording], speed: float, keep_times: bool
) -> None:
    """Send everything, `speed` times as fast as it was recorded."""
    first = min(recording.times[0] for recording in recordings)
    schedule = moments(recordings)
    async with aiomqtt.Client(**broker.client_options()) as client:
        start = time.monotonic()
        for moment in schedule:
            await asyncio.sleep(start + (moment[0] - first) / speed - time.monotonic())
            await send(client, moment, keep_times)


def main() -> None:
    parser = argparse.ArgumentParser(description="Send recorded weather and load to a broker.")
    parser.add_argument("--url", default="mqtt://127.0.0.1:1883", help="default: %(default)s")
    parser.add_argument("--ca-file", type=Path, help="the authority to trust for mqtts://")
    parser.add_argument("--weather", type=Path, help="a table, as for rtrating replay")
    parser.add_argument("--load", type=Path, help="a table, as for rtrating replay")
    parser.add_argument("--timezone", type=zone_of, help="the zone of times that carry none")
    parser.add_argument("--mapping", type=Path, help="TOML, as for rtrating replay")
    parser.add_argument("--speed", type=float, default=1.0, help="1 is real time; inf has no pause")
    parser.add_argument(
        "--keep-times", action="store_true", help="send the recorded times, not the present"
    )
    args = parser.parse_args()
    if not (args.weather or args.load) or not args.speed > 0:
        parser.error("give --weather or --load, and a --speed above 0")
    try:
        broker = MqttSettings(url=args.url, ca_file=args.ca_file)
    except ValueError:
        parser.error("--url must look like mqtt://host:port, and --ca-file needs mqtts://")
    files = {"station": args.weather, "facility": args.load}
    try:
        recordings = [
            t.whole() for t in read_recordings(files, load_layouts(args.mapping, args.timezone))
        ]
        asyncio.run(play(broker, recordings, args.speed, args.keep_times))
    except InputError as error:
        parser.error(str(error))
    except aiomqtt.MqttError as error:
        sys.exit(f"{broker.address}: {error}")


if __name__ == "__main__":
    main()
