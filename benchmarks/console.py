"""The console's fleet page with a large fleet beside a small one: `python -m benchmarks.console`.

The daemon, a broker, the telemetry of `simulators.grid_load` and Chromium all run on this machine.
It needs `mosquitto` and `chromium`. Given a folder as its argument, it saves screenshots there.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.request import urlopen

import psutil
from playwright.sync_api import Browser, sync_playwright

from simulators.grid import write_grid
from tests.servers import Mosquitto, free_port
from tests.service.daemons import process

SIZES, OPENINGS, WATCHED = (10_000, 100), 3, 22  # facilities; times; s

# Notes when the list first has rows and the map has been painted, in ms from the navigation.
USABLE = """window.usable = new Promise(function look(done) {
    const ready = document.querySelector("tbody tr") && window.painted;
    requestAnimationFrame(() => (ready ? done(performance.now()) : look(done)));
});
const { stroke } = CanvasRenderingContext2D.prototype;
CanvasRenderingContext2D.prototype.stroke = function (...path) {
    window.painted = true;
    stroke.apply(this, path);
};"""
# The mean ms for a frame while the whole map is moved to and fro.
PANNING = """async () => {
    const [map, start] = [document.querySelector(".map [role=application]"), performance.now()];
    for (let i = 0; i < 20; i++) {
        map.dispatchEvent(new KeyboardEvent("keydown", { key: i % 2 ? "ArrowUp" : "ArrowDown" }));
        await new Promise(requestAnimationFrame);
    }
    return (performance.now() - start) / 20;
}"""
# The ticks that the page shows within some seconds, and the share of the time that it is not live.
WATCHING = """async (seconds) => {
    const pulses = [];
    for (let i = 0; i < 4 * seconds; i++) {
        pulses.push(document.querySelector("#pulse").textContent);
        await new Promise((done) => setTimeout(done, 250));
    }
    const live = pulses.filter((pulse) => pulse.startsWith("Live"));
    return [new Set(live).size, 1 - live.length / pulses.length];
}"""


@contextmanager
def running(facilities: int) -> Iterator[str]:
    """Run a daemon under load, and give its URL once it has rated on measured weather."""
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    with tempfile.TemporaryDirectory() as folder, Mosquitto(Path(folder)) as broker:
        fleet = write_grid(Path(folder, "grid.yaml"), facilities)
        with process(fleet, broker, tick_seconds=10, http={"port": port}):
            wait_for(url, "seasonal")
            command = "-m", "simulators.grid_load", str(facilities), "--port", str(broker.port)
            with subprocess.Popen([sys.executable, *command]) as telemetry:
                try:
                    wait_for(url, "dynamic")
                    yield url
                finally:
                    telemetry.terminate()


def wait_for(url: str, basis: str) -> None:
    """Wait until some facility is rated on a basis."""
    for _ in range(1200):
        with suppress(OSError), urlopen(f"{url}/api/v1/status") as answer:
            if (json.load(answer)["bases"] or {}).get(basis):
                return
        time.sleep(0.5)
    sys.exit(f"no facility came to be rated on {basis}")


def browser_seconds() -> dict[int, float]:
    """The CPU time of each of Chromium's processes, which hardly depends on other work."""
    seconds = {}
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if "chrom" in child.name():
                seconds[child.pid] = sum(child.cpu_times()[:2])
    return seconds


def measure(browser: Browser, url: str, facilities: int) -> dict[str, float]:
    openings, work = [], []
    for k in range(OPENINGS):
        page = browser.new_page(viewport={"width": 1920, "height": 1080})  # with an empty cache
        page.add_init_script(USABLE)
        before = browser_seconds()
        page.goto(url, wait_until="commit")
        openings.append(page.evaluate("window.usable") / 1000)
        work.append(sum(now - before.get(pid, 0) for pid, now in browser_seconds().items()))
        if k + 1 < OPENINGS:
            page.close()
    frame, (ticks, not_live) = page.evaluate(PANNING), page.evaluate(WATCHING, WATCHED)
    sizes = {
        f"{route}, kB": len(page.request.get(f"{url}/api/v1/{route}").body()) / 1000
        for route in ("map", "map/state")
    }
    if sys.argv[1:]:
        page.screenshot(path=Path(sys.argv[1], f"console-{facilities}.png"))
    page.close()
    return {
        "usable, median, s": statistics.median(openings),
        "usable, slowest, s": max(openings),
        "browser's CPU for it, s": statistics.median(work),
        "frame in a pan, ms": frame,
        f"ticks shown in {WATCHED} s": ticks,
        "time not live, %": 100 * not_live,
    } | sizes


def main() -> None:
    results = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for facilities in SIZES:
            with running(facilities) as url:
                results.append(measure(browser, url, facilities))
            print(f"{facilities:,} facilities: {results[-1]}", file=sys.stderr)
    large, small = results
    print(f"{'facilities':24}{SIZES[1]:10,}{SIZES[0]:10,}{'times':>8}")
    for name in small:
        ratio = f"{large[name] / small[name]:8.1f}" if small[name] else ""
        print(f"{name:24}{small[name]:10.2f}{large[name]:10.2f}{ratio}")
    print(f"the target is 2 s at most; load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
