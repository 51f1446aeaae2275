"""The unit, the image and the compose file, as far as they can be checked with no engine."""

import asyncio
import getpass
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import aiomqtt
import pytest
import yaml

from rtrating import load_fleet
from rtrating.equipment.registry import KINDS
from rtrating.service.settings import load_settings
from tests.fleets import ROOT
from tests.servers import LOOPBACK, Server, program
from tests.service.daemons import driven

DEPLOY, BIN = ROOT / "deploy", Path(sys.executable).parent
UNIT = (DEPLOY / "systemd" / "rtrating.service").read_text()
DOCKERFILE = DEPLOY / "container" / "Dockerfile"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def complaints(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_systemd_accepts_the_unit(tmp_path):
    (unit := tmp_path / "rtrating.service").write_text(UNIT.replace("/opt/rtrating/bin", str(BIN)))
    verify = program("systemd-analyze", "systemd"), "verify", "--recursive-errors=no"
    assert "rtrating" not in complaints(*verify, unit)


def test_hadolint_accepts_the_dockerfile():
    assert complaints(BIN / "hadolint", DOCKERFILE) == ""


def test_the_image_has_the_extra_of_each_protocol_and_of_grids():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    protocols = extras.keys() & {path.stem for path in (ROOT / "docs" / "feeds").glob("*.md")}
    assert f".[{','.join(sorted(protocols))},grids]" in DOCKERFILE.read_text()


def test_the_image_is_warmed_on_every_kind():
    complaints(sys.executable, DEPLOY / "container" / "warm.py")
    assert len(load_fleet(ROOT / "src/rtrating/demo/fleet.yaml").members) == len(KINDS)


async def test_the_health_check_follows_the_ticks(fleet_file, broker):
    async def probe():
        command = sys.executable, DEPLOY / "container" / "probe.py"
        check = await asyncio.create_subprocess_exec(*command, env={"RTRATING_HTTP__PORT": port})
        return await check.wait()

    async with driven(fleet_file(), broker) as daemon:
        port = daemon.service.http.url.rpartition(":")[2]
        await daemon.tick()
        assert await probe() == 0
        daemon.time += 3600
        assert await probe() == 1


def test_the_compose_file_meets_its_specification():
    schema = "--builtin-schema", "vendor.compose-spec"
    complaints(BIN / "check-jsonschema", *schema, DEPLOY / "compose.yaml")


@pytest.mark.parametrize("service", SERVICES.values(), ids=SERVICES)
def test_a_service_has_no_default_secret_and_no_public_port(service):
    secrets = [v for k, v in service["environment"].items() if re.search("PASSWORD|TOKEN", k)]
    assert secrets
    assert all(re.fullmatch(r"\$\{\w+:\?[^}]+\}", secret) for secret in secrets)
    assert all(port.startswith(f"{LOOPBACK}:") for port in service.get("ports", []))


def test_the_daemon_takes_the_settings_of_image_and_compose_file(monkeypatch):
    image = dict(re.findall(r"(RTRATING_\w+)=(\S+)", DOCKERFILE.read_text()))
    for key, value in (image | SERVICES["rtrating"]["environment"]).items():
        monkeypatch.setenv(key, "0123456789abcdef" if value.startswith("$") else value)
    settings, database = load_settings(ROOT / "config/rtrating.toml"), SERVICES["influxdb"]
    assert list(settings.http.tokens) == ["operator"]
    assert settings.influx.database == database["environment"]["INFLUXDB_DB"]
    assert settings.influx.username == database["environment"]["INFLUXDB_WRITE_USER"]


def test_the_advised_reload_signals_the_daemon_and_not_the_container():
    """`docker kill` marks a container as stopped by hand, whatever the signal."""
    page = (ROOT / "docs" / "deployment.md").read_text()
    assert "    docker compose exec rtrating sh -c 'kill -HUP 1'\n" in page
    assert not re.search(r"^ {4}docker (compose )?kill", page, re.MULTILINE)
    # With no shell or init before it, the daemon is process 1.
    assert 'ENTRYPOINT ["rtrating"]' in DOCKERFILE.read_text()
    assert not SERVICES["rtrating"].keys() & {"entrypoint", "init", "pid"}


class ComposedBroker(Server):
    """Mosquitto as the compose file starts it, but on loopback."""

    def _prepare(self):
        files = shutil.copytree(DEPLOY / "mosquitto", self.folder / "etc")
        text = (files / "mosquitto.conf").read_text().replace("1883", f"{self.port} {LOOPBACK}")
        (files / "mosquitto.conf").write_text(f"user {getpass.getuser()}\n{text}")
        path = f"PATH={Path(program('mosquitto', 'mosquitto')).parent}:{os.environ['PATH']}"
        return ["env", path, "MQTT_PASSWORD=a", "MQTT_FIELD_PASSWORD=b", "sh", files / "start.sh"]


async def test_the_broker_needs_a_password_and_takes_only_telemetry_from_the_field(start_server):
    port = start_server(ComposedBroker).port
    with pytest.raises(aiomqtt.MqttError, match="Not authorized"):
        await aiomqtt.Client(LOOPBACK, port).__aenter__()
    async with (
        aiomqtt.Client(LOOPBACK, port, username="rtrating", password="a") as daemon,
        aiomqtt.Client(LOOPBACK, port, username="field", password="b") as field,
    ):
        await daemon.subscribe("rtrating/#")
        for topic in "rtrating/ratings/tie", "rtrating/load/tie":
            await field.publish(topic, "{}", qos=1)
        first = await asyncio.wait_for(anext(daemon.messages), 30)
        assert first.topic.value == "rtrating/load/tie"
