"""Real servers on free loopback ports."""

import getpass
import json
import shutil
import signal
import socket
import subprocess
import time
import uuid
from base64 import b64encode
from contextlib import ExitStack, suppress
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

import pytest
import trustme

LOOPBACK = "127.0.0.1"
PATIENCE = 30  # s before a wait counts as a failure
USER, PASSWORD = "rater", "correct horse/@:#"


def free_port():
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


def program(name, package):
    """The path of a program. The test skips where it is not installed."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    return path or pytest.skip(f"needs the Debian package {package}")


class Server:
    """A process that can be stopped, and started again on the same port and files."""

    scheme = "http"

    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self._process = None

    @property
    def url(self):
        return f"{self.scheme}://{LOOPBACK}:{self.port}"

    def start(self):
        command, log = self._prepare(), self.folder / "server.log"
        with log.open("ab") as file:
            self._process = subprocess.Popen(command, stdout=file, stderr=file, cwd=self.folder)
        deadline = time.monotonic() + PATIENCE
        while self._process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError):
                return self._probe()
            time.sleep(0.01)
        self.stop()
        pytest.fail(f"{command[0]} did not start:\n{log.read_text()}")

    def stop(self):
        """End it as a power cut would."""
        if self._process:
            self._process.kill()
            self._process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def _probe(self):
        socket.create_connection((LOOPBACK, self.port)).close()

    def _ask(self, path, body=None, headers=None):
        request = Request(self.url + path, body and body.encode(), headers or {})
        with build_opener(ProxyHandler({})).open(request, timeout=PATIENCE) as answer:
            return answer.read()


class Mosquitto(Server):
    """A broker that forgets its retained messages when it stops."""

    scheme = "mqtt"

    @property
    def settings(self):
        """The table `mqtt` of a daemon's settings."""
        return {"url": self.url}

    def _prepare(self):
        lines = [
            f"user {getpass.getuser()}",  # Run as root, it would become one who cannot read here.
            "max_queued_messages 0",
            "set_tcp_nodelay true",
            f"listener {self.port} {LOOPBACK}",
            *self._access(),
        ]
        (self.folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        return [program("mosquitto", "mosquitto"), "-c", "mosquitto.conf"]

    def _access(self):
        return ["allow_anonymous true"]


class TunedMosquitto(Mosquitto):
    """A broker with further `lines` of settings, and an ACL that denies writing to some topics."""

    def __init__(self, folder, lines=(), forbidden=()):
        super().__init__(folder)
        self._lines = lines
        self.forbid(*forbidden)

    def forbid(self, *topics):
        """Replace the ACL, also while the broker runs."""
        rules = [*(f"topic deny {topic}" for topic in topics), "topic readwrite #"]
        (self.folder / "acl").write_text("\n".join(rules) + "\n")
        if self._process:
            self._process.send_signal(signal.SIGHUP)

    def _access(self):
        return [*super()._access(), "acl_file acl", *self._lines]


class SecureMosquitto(Mosquitto):
    """A broker that asks for TLS, a client's certificate and a password."""

    scheme = "mqtts"

    def __init__(self, folder):
        super().__init__(folder)
        authority = trustme.CA()
        authority.cert_pem.write_to_path(folder / "ca.pem")
        for name, identity in (("server", LOOPBACK), ("client", "rater.test")):
            issued = authority.issue_cert(identity)
            issued.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
            issued.private_key_pem.write_to_path(folder / f"{name}.key")
        add_user = [program("mosquitto_passwd", "mosquitto"), "-b", "-c", "users"]
        subprocess.run([*add_user, USER, PASSWORD], cwd=folder, check=True)

    @property
    def settings(self):
        files = {"ca_file": "ca.pem", "cert_file": "client.pem", "key_file": "client.key"}
        paths = {key: str(self.folder / name) for key, name in files.items()}
        return {"url": self.url, "username": USER, "password": PASSWORD, **paths}

    def _access(self):
        files = ["cafile ca.pem", "certfile server.pem", "keyfile server.key"]
        return [*files, "require_certificate true", "password_file users"]


class InfluxDB(Server):
    """InfluxDB 1.x, which asks for `USER` and `PASSWORD` if it is `guarded`."""

    def __init__(self, folder, guarded=False):
        super().__init__(folder)
        self._guarded = guarded

    def new_database(self):
        """The table `influx` of a daemon's settings, for an empty database."""
        name = f"test_{uuid.uuid4().hex}"
        self.query(f"CREATE DATABASE {name}")
        return {"url": self.url, "database": name}

    def write(self, line, database):
        """Store a point whose time is in seconds."""
        self._ask(f"/write?db={database}&precision=s", line)

    def query(self, text, database="", tags=False):
        """The rows of an InfluxQL statement as dictionaries, with times in milliseconds."""
        login = {"Authorization": f"Basic {b64encode(f'{USER}:{PASSWORD}'.encode()).decode()}"}
        answer = self._ask("/query", urlencode({"q": text, "db": database, "epoch": "ms"}), login)
        (result,) = json.loads(answer)["results"]
        assert "error" not in result, result
        return [
            dict(zip(series["columns"], row, strict=True))
            | (series.get("tags", {}) if tags else {})
            for series in result.get("series", [])
            for row in series["values"]
        ]

    def _prepare(self):
        (self.folder / "influxdb.conf").write_text(f"""
            reporting-enabled = false
            bind-address = "{LOOPBACK}:{free_port()}"
            [meta]
            dir = "{self.folder}/meta"
            [data]
            dir = "{self.folder}/data"
            wal-dir = "{self.folder}/wal"
            [monitor]
            store-enabled = false
            [http]
            bind-address = "{LOOPBACK}:{self.port}"
            log-enabled = false
            auth-enabled = {json.dumps(self._guarded)}
        """)
        return [program("influxd", "influxdb"), "run", "-config", "influxdb.conf"]

    def _probe(self):
        self._ask("/ping")
        if self._guarded:
            self.query(f"CREATE USER {USER} WITH PASSWORD '{PASSWORD}' WITH ALL PRIVILEGES")


class VictoriaMetrics(Server):
    """A real server for the write path of InfluxDB 2 and 3."""

    def series(self, match):
        """The stored series that match, each with `metric`, `values` and `timestamps`."""
        self._ask("/internal/force_flush")
        answer = self._ask("/api/v1/export", urlencode({"match[]": match}))
        return [json.loads(line) for line in answer.splitlines()]

    def _prepare(self):
        return [
            program("victoria-metrics", "victoria-metrics"),
            f"-httpListenAddr={LOOPBACK}:{self.port}",
            f"-storageDataPath={self.folder}/data",
            "-retentionPeriod=100y",
            "-search.latencyOffset=0s",
        ]

    def _probe(self):
        self._ask("/health")


@pytest.fixture
def start_server(tmp_path_factory):
    """Starts a server of a given class, for this test alone."""
    with ExitStack() as running:
        yield lambda kind, **options: running.enter_context(
            kind(tmp_path_factory.mktemp(kind.__name__), **options)
        )


@pytest.fixture
def broker(start_server):
    """A new broker for each test, as retained messages would carry over."""
    return start_server(Mosquitto)


@pytest.fixture(scope="session")
def influxdb(tmp_path_factory):
    """One server for all tests. Each takes a `new_database`, and none stops it."""
    with InfluxDB(tmp_path_factory.mktemp("InfluxDB")) as server:
        yield server
