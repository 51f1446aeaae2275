"""The real command while it compiles. tests/test_installed.py runs it to the console."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from urllib.error import HTTPError
from urllib.request import urlopen

import psutil
import pytest

from rtrating.demo.waiting_page import USUAL_PORT
from rtrating.web.settings import HttpSettings

DEMO = [sys.executable, "-m", "rtrating", "demo"]


def step_at(url):
    with pytest.raises(HTTPError, match="503") as refusal:
        urlopen(f"{url}healthz", timeout=30)
    return json.load(refusal.value)["step"]


def test_the_address_answers_first_and_one_ctrl_c_stops_the_compiler(tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels"), "TMPDIR": str(temporary)}
    with subprocess.Popen(DEMO, env=cold, stderr=subprocess.PIPE, text=True) as demo:
        try:
            url, _, token = demo.stderr.readline().split()[-1].partition("#token=")
            assert token
            assert b"<progress" in urlopen(url, timeout=30).read()
            assert step_at(url) == "Loading the program"
            while "kernel" not in step_at(url):
                time.sleep(0.1)
            assert not psutil.Process(demo.pid).children()
            demo.send_signal(signal.SIGINT)
            assert demo.wait(timeout=10) == 0
        finally:
            demo.kill()
        said = demo.stderr.read()
    assert "Loading the program" in said
    assert "Traceback" not in said
    assert not list(temporary.iterdir())


def test_nothing_slow_is_imported_before_the_address_answers():
    code = "import sys, rtrating.cli, rtrating.demo.launch; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "numba", "pydantic", "fastapi", "pint"} & set(modules)


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = subprocess.run([*DEMO, "--port", str(port)], capture_output=True, text=True)
    assert done.returncode == 2
    assert f"cannot listen on port {port}: Address already in use" in done.stderr


def test_the_demo_prefers_the_daemons_default_port():
    assert HttpSettings().port == USUAL_PORT
