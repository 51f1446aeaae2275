import json
import logging
import re

import pytest

from rtrating.service.logs import LogSettings, start_logging


@pytest.fixture(autouse=True)
def own_root_logger(monkeypatch):
    level = logging.root.level
    monkeypatch.setattr(logging.root, "handlers", [])
    yield
    logging.root.setLevel(level)
    logging.captureWarnings(False)


def test_a_time_is_in_the_zone_and_states_its_offset(capsys):
    start_logging(LogSettings(timezone="America/New_York"))
    for created in (0.125, 182 * 86_400):
        fields = {"created": created, "levelno": 20, "levelname": "INFO", "msg": "up"}
        logging.root.handle(logging.makeLogRecord(fields))
    assert capsys.readouterr().err.splitlines() == [
        "1969-12-31T19:00:00.125-05:00 INFO up",
        "1970-07-01T20:00:00.000-04:00 INFO up",
    ]


def test_json_has_one_line_for_each_record_at_or_above_the_level(capsys):
    start_logging(LogSettings(level="WARNING", format="json"))
    log = logging.getLogger("rtrating.example")
    log.info("left out")
    log.error('two "%s"\nlines', "quoted", exc_info=ValueError("cause"))
    (record,) = map(json.loads, capsys.readouterr().err.splitlines())
    assert re.fullmatch(r"[-\d]{10}T[:.\d]{12}[-+]\d\d:\d\d", record.pop("time"))
    message = 'two "quoted"\nlines\nValueError: cause'
    assert record == {"level": "error", "logger": "rtrating.example", "message": message}


@pytest.fixture
def start(run, tmp_path, monkeypatch):
    """Starts the daemon without its fleet file, so that it stops before it connects."""
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("rtrating.service.memory.share_one_heap", lambda: None)
    monkeypatch.setattr("rtrating.service.memory.collect_seldom", lambda: None)
    monkeypatch.setenv("RTRATING_STRAY", "1")

    def start(log):
        text = f'fleet = "lost.yaml"\nmqtt.url = "mqtt://127.0.0.1"\n[log]\n{log}'
        (tmp_path / "s.toml").write_text(text)
        status, _, said = run(f"run --config {tmp_path / 's.toml'}")
        assert status == 2
        return said.splitlines()

    return start


def test_all_that_a_failed_start_says_is_json(start):
    stray, lost = map(json.loads, start('format = "json"'))
    assert (stray["level"], lost["level"]) == ("warning", "error")
    assert "RTRATING_STRAY" in stray["message"]
    assert "lost.yaml: cannot be read" in lost["message"]


def test_faulty_settings_are_named_and_no_warning_is_lost(start, caplog):
    level, zone = start('level = "loud"\ntimezone = "Europe/Pariss"')
    assert "RTRATING_STRAY" in caplog.text
    assert "log.level must be 'info', 'warning' or 'error'" in level
    assert 'did you mean "Europe/Paris"' in zone
