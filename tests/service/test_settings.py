"""The daemon's settings."""

import os

import pytest

from rtrating.base.errors import InputError
from rtrating.service.settings import load_settings
from tests.fleets import ROOT

FLEET = 'fleet = "fleet.yaml"\n'
MQTT = '[mqtt]\nurl = "mqtt://127.0.0.1"\n'
TLS = MQTT.replace("mqtt:", "mqtts:")
INFLUX = f'{FLEET}{MQTT}[influx]\nurl = "https://127.0.0.1"\n'


@pytest.fixture(autouse=True)
def _no_variables(monkeypatch):
    for name in [name for name in os.environ if name.startswith("RTRATING_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "rtrating.toml").write_text(text)
        return load_settings(tmp_path / "rtrating.toml")

    return load


def test_the_example_loads_with_paths_from_its_own_folder():
    settings = load_settings(ROOT / "config" / "rtrating.toml")
    assert settings.fleet == ROOT / "config" / "fleet.yaml"
    assert (settings.tick_seconds, settings.deadband, settings.influx) == (10, 0.01, None)


@pytest.mark.parametrize("secret", ["12345", "null", '["a"]'])
def test_the_environment_overrides_key_by_key_and_its_text_stays_text(load, monkeypatch, secret):
    monkeypatch.setenv("RTRATING_TICK_SECONDS", "2")
    monkeypatch.setenv("RTRATING_MQTT__PASSWORD", secret)
    monkeypatch.setenv("RTRATING_INFLUX__TOKEN", secret)
    settings = load(
        f'tick_seconds = 5\n{INFLUX}bucket = "b"'.replace(MQTT, f'{MQTT}username="u"\n')
    )
    assert settings.tick_seconds == 2
    assert settings.mqtt.client_options()["password"] == secret
    assert settings.influx.token.get_secret_value() == secret
    assert secret not in repr(settings)


def test_a_misspelt_variable_is_named_but_its_value_is_not(load, monkeypatch, caplog):
    monkeypatch.setenv("RTRATING_TICK_SECOND", "2")
    monkeypatch.setenv("RTRATING_MQTT_PASSWORD", "horse")
    monkeypatch.setenv("RTRATING_MQTT__USERNAME", "ana")
    monkeypatch.setenv("rtrating_deadband", "0")
    settings = load(FLEET + MQTT)
    assert (settings.tick_seconds, settings.deadband) == (10, 0)
    assert caplog.messages == [
        "RTRATING_MQTT_PASSWORD is no setting, and is ignored; write __ after RTRATING_MQTT",
        'RTRATING_TICK_SECOND is no setting, and is ignored; did you mean "TICK_SECONDS"?',
    ]


def test_with_nothing_given_both_variables_are_named():
    with pytest.raises(InputError, match=r"RTRATING_FLEET\n.*RTRATING_MQTT__URL"):
        load_settings(None)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("fleet = horse", "not TOML"),
        (f"{FLEET}tick_second = 1\n{MQTT}", 'did you mean "tick_seconds"'),
        (f"{FLEET}tick_seconds = 0\n{MQTT}", "tick_seconds must be 0.05 or more"),
        (f"{FLEET}deadband = nan\n{MQTT}", "deadband must be"),
        (f'{FLEET}_env_file = "x"\n{MQTT}', 'unknown key "_env_file"'),
        (f'{FLEET}{MQTT}pasword = "horse"', 'did you mean "password"'),
        (f'{FLEET}{MQTT}password = "horse"', "needs a username"),
        (f'{FLEET}[mqtt]\nurl = "tcp://u:horse@127.0.0.1"', "mqtt.url must look like"),
        (f'{FLEET}[mqtt]\nurl = "mqtt://horse:12/34@127.0.0.1"', "percent-encoded"),
        (f'{FLEET}{MQTT}ca_file = "rtrating.toml"', "must begin with mqtts://"),
        (f'{FLEET}{TLS}ca_file = "absent.pem"', "mqtt.ca_file"),
        (f'{FLEET}{TLS}ca_file = "rtrating.toml"', "cannot be used"),
        (f'{FLEET}{TLS}key_file = "rtrating.toml"', "needs a cert_file"),
        (INFLUX, "either a database"),
        (f'{INFLUX}database = "d"\nbucket = "b"', "either a database"),
        (f'{INFLUX}database = "d"\npassword = "horse"', "needs a username"),
        (f'{INFLUX}bucket = "b"\nca_file = "rtrating.toml"', "cannot be used"),
    ],
)
def test_an_error_names_the_file_and_the_cause_but_no_secret(load, text, told):
    with pytest.raises(InputError) as error:
        load(text)
    assert "rtrating.toml: " in str(error.value)
    assert told in str(error.value)
    assert "horse" not in str(error.value)
