"""The parts of a daemon that runs beside others, as one of a pair or as a shard."""

import logging
import math
from collections.abc import Callable

from rtrating.engine.engine import Engine
from rtrating.feeds.peers import Peer, better_state
from rtrating.outputs.mqtt.output import MqttOutput
from rtrating.outputs.mqtt.pair_arbiter import PairArbiter
from rtrating.outputs.mqtt.presence import Presence
from rtrating.outputs.output import Output
from rtrating.service.settings import Settings
from rtrating.store.actions import Actions

log = logging.getLogger(__name__)


def broker_outputs(settings: Settings, now: Callable[[], float]) -> list[Output]:
    """Build the output that publishes ratings and alarms over MQTT, in a list.

    A daemon that is one of several also gets an output that publishes its own status. `now` returns
    the POSIX time.
    """
    pace = settings.deadband, settings.heartbeat_seconds, settings.tick_seconds
    arbiter = PairArbiter(*pace, now) if settings.instance else None
    main = MqttOutput(settings.mqtt, settings.name, arbiter)
    return [main, Presence(settings.mqtt, settings.name)] if settings.name else [main]


def peers_of(settings: Settings, actions: Actions) -> list[Peer]:
    """Build a client for each peer in the settings, leaving out this daemon itself.

    All daemons can therefore share one list of peers.
    """
    return [Peer(name, at, actions) for name, at in settings.peers.items() if name != settings.name]


async def catch_up_with_peers(
    peers: list[Peer], engine: Engine, settings: Settings, now: float
) -> None:
    """Fetch the peers' actions, and restore `engine` from a peer that has a newer state.

    Call this before the first tick.
    """
    own = engine.checkpoint().time
    # A peer that started after our last tick may never have known of a hold that still runs.
    started_by = own if now < engine.fleet.telemetry.hold_ends(own) else math.inf
    query = {"shard": str(settings.shard or ""), "started_by": str(started_by)}
    if state := await better_state(peers, own, **query):
        engine.restore(state)
        log.info("going on from a peer's state")
