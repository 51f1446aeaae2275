"""A DNP3 outstation on loopback, whose analog inputs are whole numbers as those of many RTUs are.

python simulators/dnp3_outstation.py 0=300 1=20 2=0 3=800

Type more of the same to change them. `1=20:COMM_LOST` sets flags in place of ONLINE.
"""

import argparse
import signal
import sys
import time
from collections import Counter
from contextlib import closing, suppress

import opendnp3

from rtrating.outputs.ems.dnp3_server import Server

INPUTS = 100
FLAGS = {name: int(flag) for name, flag in opendnp3.AnalogQuality.__members__.items()}
FLAGS["OVER_RANGE"] = FLAGS.pop("OVERRANGE")


class Rtu(Server):
    """It listens from when it is made until it is closed."""

    def __init__(self, port: int, address: int = 10, master: int = 1) -> None:
        super().__init__("127.0.0.1", port, address, master, INPUTS, Counter(), lambda _: None)

    def enter(self, line: str) -> None:
        """Set inputs from words such as `3=800` and `1=20:ONLINE:LOCAL_FORCED`."""
        self.set([_parse(word) for word in line.split()], time.time())


def _parse(word: str) -> tuple[int, float, int]:
    index, _, rest = word.partition("=")
    value, *flags = rest.split(":")
    with suppress(ValueError, KeyError):
        if int(index) in range(INPUTS):
            return int(index), int(value), sum(FLAGS[name] for name in {*flags} or ["ONLINE"])
    raise ValueError(
        f'"{word}" is not INDEX=INTEGER[:FLAG...], with an index below {INPUTS}'
        f" and flags from {', '.join(FLAGS)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("inputs", nargs="*", metavar="INDEX=VALUE")
    parser.add_argument("--port", type=int, default=20000)
    parser.add_argument("--outstation-address", type=int, default=10)
    parser.add_argument("--master-address", type=int, default=1)
    args = parser.parse_args()
    try:
        with closing(Rtu(args.port, args.outstation_address, args.master_address)) as rtu:
            rtu.enter(" ".join(args.inputs))
            for line in sys.stdin:
                try:
                    rtu.enter(line)
                except ValueError as error:
                    print(error, file=sys.stderr)
            signal.pause()
    except (OSError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main()
