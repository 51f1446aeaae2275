"""A DNP3 outstation with analog inputs alone, which the library runs on a thread of its own."""

# ruff: noqa: N802

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import opendnp3 as dnp3

_EVENTS_AN_INPUT, _FEWEST_EVENTS, _MOST_EVENTS = 4, 100, 0xFFFF
_OTHER_TYPES = (
    "binary_input",
    "double_binary",
    "counter",
    "frozen_counter",
    "binary_output_status",
    "analog_output_status",
    "time_and_interval",
    "octet_string",
)


class Server:
    """A DNP3 outstation on TCP. Its analog inputs count from 0, flagged RESTART until set."""

    def __init__(
        self,
        host: str,
        port: int,
        address: int,
        master: int,
        inputs: int,
        counts: Counter[str],
        on_change: Callable[[bool], object],
    ) -> None:
        """Start listening with `inputs` analog inputs, or raise `OSError`.

        `address` and `master` are the link addresses. Refused controls are counted in `counts`.
        The library's thread tells `on_change` whether a master is connected.
        """
        database = dnp3.DatabaseConfig(inputs)  # The binding cannot configure single points.
        for other in _OTHER_TYPES:
            setattr(database, other, {})
        config = dnp3.OutstationStackConfig(database)
        config.link.LocalAddr, config.link.RemoteAddr = address, master
        events = min(max(_EVENTS_AN_INPUT * inputs, _FEWEST_EVENTS), _MOST_EVENTS)
        config.outstation.eventBufferConfig = dnp3.EventBufferConfig(maxAnalogEvents=events)
        config.outstation.params.allowUnsolicited = False
        # The plain application allows neither a restart nor setting the time.
        self._handlers = _Refuser(counts), dnp3.IOutstationApplication()
        self._listener = _Listener(on_change)
        self._manager = dnp3.DNP3Manager(1)
        # A master whose connection has died unnoticed must be able to come back.
        mode, place = dnp3.ServerAcceptMode.CloseExisting, dnp3.IPEndpoint(host, port)
        try:
            channel = self._manager.AddTCPServer(
                "tcp", dnp3.levels.NOTHING, mode, place, self._listener
            )
        except RuntimeError as error:
            self.close()
            raise OSError(str(error)) from None
        self._outstation = channel.AddOutstation("outstation", *self._handlers, config)
        self._outstation.Enable()

    def set(self, inputs: Iterable[tuple[int, float, int]], time: float) -> None:
        """Set analog inputs from (index, value, flags), stamped with `time` in POSIX seconds.

        Each change also becomes a DNP3 event.
        """
        builder, stamp = dnp3.UpdateBuilder(), dnp3.DNPTime(round(1000 * time))
        for index, value, flags in inputs:
            builder.Update(dnp3.Analog(value, dnp3.Flags(flags), stamp), index)
        self._outstation.Apply(builder.Build())

    def close(self) -> None:
        """Close any connection to a master, and free the port."""
        self._manager.Shutdown()


class _Listener(dnp3.IChannelListener):  # type: ignore[misc]
    """An opendnp3 channel listener that reports whether a master is connected."""

    def __init__(self, on_change: Callable[[bool], object]) -> None:
        """Create a listener that calls `on_change`."""
        super().__init__()
        self._on_change = on_change

    def OnStateChange(self, state: Any) -> None:
        """Pass on a new state of the channel, unless we are closing it (an opendnp3 callback)."""
        if state != dnp3.ChannelState.SHUTDOWN:
            self._on_change(state == dnp3.ChannelState.OPEN)


class _Refuser(dnp3.ICommandHandler):  # type: ignore[misc]
    """An opendnp3 command handler that counts and refuses every control."""

    def __init__(self, counts: Counter[str]) -> None:
        """Create a handler that refuses all DNP3 controls, and counts them in `counts`."""
        super().__init__()
        self._counts = counts

    def Begin(self) -> None:
        """Do nothing at the start of a control request (an opendnp3 callback)."""

    def End(self) -> None:
        """Do nothing at the end of a control request (an opendnp3 callback)."""

    def Select(self, *_: object) -> Any:
        """Count a select or operate command, and answer that it is not supported."""
        self._counts["refused"] += 1
        return dnp3.CommandStatus.NOT_SUPPORTED

    Operate = Select
