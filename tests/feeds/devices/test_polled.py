"""What IEC 104 and Modbus have in common, each with the settings of its page."""

import sys

import pytest

from rtrating.base.errors import InputError
from rtrating.service.settings import load_settings
from simulators.iec104 import Iec104Simulator, floating
from simulators.modbus import ModbusSimulator
from tests.manual import blocks, toml_blocks
from tests.servers import free_port
from tests.service.daemons import connected, driven, until


def flag_iec104(simulator):
    simulator.points[201] = floating(1, "invalid")


def flag_modbus(simulator):
    simulator.set("holding", 102, 1)


@pytest.mark.parametrize(
    ("protocol", "kind", "flag"),
    [("iec104", Iec104Simulator, flag_iec104), ("modbus", ModbusSimulator, flag_modbus)],
)
async def test_from_simulator_to_published_rating(protocol, kind, flag, fleet_file, broker):
    settings, simulator = toml_blocks(f"feeds/{protocol}.md")[0], kind(free_port())
    (device,) = settings["devices"].values()
    device.update(port=simulator.port, poll_seconds=0.05)
    simulator.set_example()
    async with (
        driven(fleet_file(), broker, heartbeat_seconds=0, **settings) as daemon,
        connected(broker) as client,
    ):
        (feed,) = daemon.service.devices

        async def published(**fields):
            client.messages.clear()
            await daemon.tick()
            return await client.hear("ratings/tie", **fields)

        async with simulator:
            await until(lambda: all(channel.time for channel in feed.channels))
            assert [channel.value for channel in feed.channels] == pytest.approx([30, 0.6, 0, 678])
            assert (await published(current=678))["basis"] == "dynamic"
            flag(simulator)
            await until(lambda: feed.channels[-1].refusal)
            await published(current=None)

        await until(lambda: feed.status.fault)
        await daemon.tick(daemon.time + 1000)
        assert (await published(basis="seasonal"))["current"] is None

        simulator.set_example()
        async with simulator:
            await until(lambda: all(channel.time == daemon.time for channel in feed.channels))
            assert (await published(current=678))["basis"] == "dynamic"
            assert feed.status.fault is None


def write_settings(folder, text):
    path = folder / "settings.toml"
    path.write_text(f'fleet = "fleet.yaml"\nmqtt.url = "mqtt://127.0.0.1"\n{text}')
    return path


@pytest.mark.parametrize(
    ("extra", "block", "module"),
    [
        ("iec104", 0, "hat.drivers.iec104"),
        ("iec104", 1, "hat.drivers.iec104"),
        ("modbus", 0, "pymodbus.client"),
    ],
)
def test_a_missing_extra_is_refused_with_the_command(extra, block, module, tmp_path, monkeypatch):
    path = write_settings(tmp_path, blocks(f"feeds/{extra}.md", "toml")[block])
    load_settings(path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf'pip install "\.\[{extra}\]"'):
        load_settings(path)


@pytest.mark.parametrize(
    ("protocol", "right", "wrong", "message"),
    [
        ("iec104", '"UTC"', '"Europe/Pari"', "Europe/Paris"),
        ("iec104", '"127.0.0.1"', '"127.0.0.1:2404"', "no scheme or port"),
        ("modbus", '"127.0.0.1"', '"a..b"', "a name or an IP address"),
        ("modbus", "numbered_from = 1", "", "numbered_from"),
    ],
)
def test_a_wrong_setting_is_named(protocol, right, wrong, message, tmp_path):
    text = blocks(f"feeds/{protocol}.md", "toml")[0].replace(right, wrong)
    with pytest.raises(InputError, match=message):
        load_settings(write_settings(tmp_path, text))
