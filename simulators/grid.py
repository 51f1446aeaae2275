"""Write a large, made-up fleet file. The same seed gives the same file.

python simulators/grid.py 10000 --seed 1 > grid.yaml
"""

import argparse
import random
import sys
from collections.abc import Iterator
from pathlib import Path

SPANS, FACILITIES_A_STATION = 20, 20
CONDUCTORS = ("Hawk", "Drake", "Cardinal", "Lapwing")
TRANSFORMER = (
    "kind: transformer, rated_current: {amps} A, cooling: ONAF, top_oil_rise: 55 K,"
    " hot_spot_gradient: 25 K, loss_ratio: 4.5, oil_time_constant: 3 h,"
    " winding_time_constant: 5 min"
)
CABLE = (
    "kind: cable, formation: trefoil, bonding: single_point, depth: 1 m,"
    " soil: {thermal_resistivity: 1.0 K*m/W, temperature: 20 degC},"
    " limits: {normal: 90 degC, lte: 105 degC, ste: 105 degC}, cable: {"
    "conductor: {metal: copper, area: 630 mm^2, diameter: 30.3 mm, dc_resistance: 0.0283 ohm/km},"
    " layers: [{role: insulation, material: XLPE, thickness: 18 mm,"
    " thermal_resistivity: 3.5 K*m/W, permittivity: 2.5, loss_tangent: 0.001},"
    " {role: sheath, material: aluminium, thickness: 0.8 mm},"
    " {role: jacket, material: PE, thickness: 3.5 mm, thermal_resistivity: 3.5 K*m/W}]}"
)


def write_grid(path: Path, facilities: int, seed: int = 1) -> Path:
    """Write the fleet to a file, and return its path."""
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines(facilities, seed))
    return path


def lines(facilities: int, seed: int) -> Iterator[str]:
    """Facilities of 20 spans and 6 other elements, scattered over the United States."""
    rng = random.Random(seed)
    yield from ("version: 1", "methodology: nyto", "timezone: America/Chicago", "stations:")
    places = []
    for i, _ in enumerate(range(0, facilities, FACILITIES_A_STATION)):
        places.append((rng.uniform(30, 48), rng.uniform(-120, -75)))
        yield f"  - {{id: station-{i}, {_place(*places[i])}, elevation: {rng.randrange(1500)} m}}"
    yield "facilities:"
    for i in range(facilities):
        yield f"  - id: line-{i}"
        station = i // FACILITIES_A_STATION
        yield from _facility(rng, station, *places[station])


def _facility(rng: random.Random, station: int, latitude: float, longitude: float) -> Iterator[str]:
    """One in 50 has a cable, one in 5 a transformer, and the rest a relay."""
    amps, conductor = rng.choice((1200, 1600, 2000)), rng.choice(CONDUCTORS)
    last = {
        "cable": CABLE,
        "transformer": TRANSFORMER.format(amps=amps),
        "relay": f"kind: fixed, rated_current: {2 * amps} A",
    }
    (drawn,) = rng.choices(list(last), (2, 20, 78))
    yield f"    voltage: {138 if drawn == 'cable' else rng.choice((138, 230, 345))} kV"
    yield f"    station: station-{station}"
    yield "    elements:"
    for k in range(SPANS):
        place = _place(latitude + rng.uniform(-0.2, 0.2), longitude + rng.uniform(-0.2, 0.2))
        span = f"kind: overhead, conductor: {conductor}, azimuth: {rng.randrange(180)}, {place}"
        yield f"      - {{id: span-{k + 1}, {span}}}"
    others = {
        "bus": "kind: bus, shape: tube, metal: copper, diameter: 60 mm, wall: 5 mm, azimuth: 90",
        "switch": f"kind: switch, rated_current: {amps} A, rise: 53 K",
        "breaker": f"kind: breaker, rated_current: {amps} A",
        "ct": f"kind: current_transformer, rated_current: {amps} A, rating_factor: 1.5",
        "trap": f"kind: line_trap, rated_current: {amps} A",
        drawn: last[drawn],
    }
    yield from (f"      - {{id: {name}, {fields}}}" for name, fields in others.items())


def _place(latitude: float, longitude: float) -> str:
    return f"latitude: {latitude:.4f}, longitude: {longitude:.4f}"


def parse_fleet_arguments(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """Add the number of facilities and `--seed` to a parser, and parse the command line."""
    parser.add_argument("facilities", type=int)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.facilities < 1:
        parser.error("there must be at least one facility")
    return arguments


def main() -> None:
    """Write the fleet to standard output."""
    parser = argparse.ArgumentParser(description="Write a large, made-up fleet file.")
    arguments = parse_fleet_arguments(parser)
    sys.stdout.writelines(f"{line}\n" for line in lines(arguments.facilities, arguments.seed))


if __name__ == "__main__":
    main()
