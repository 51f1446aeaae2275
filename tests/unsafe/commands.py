"""The command line, run in the test's own process."""


def operator(fleet, broker, monkeypatch, run):
    """A function that runs a command on a driven daemon's files, for its status, output, errors."""
    monkeypatch.setenv("RTRATING_FLEET", str(fleet))
    monkeypatch.setenv("RTRATING_STATE_DIR", str(fleet.parent / "state"))
    monkeypatch.setenv("RTRATING_MQTT__URL", broker.settings["url"])
    return run
