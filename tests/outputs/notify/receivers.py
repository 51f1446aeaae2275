"""A real Alertmanager, and stand-ins on loopback that keep what they are sent."""

import json
import math
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.servers import LOOPBACK, Server, free_port, program

SECRET = "s3cret-path"


class Alertmanager(Server):
    """It passes what it is to tell on to a webhook at once, if it is given one."""

    def __init__(self, folder, webhook=None):
        super().__init__(folder)
        self._hooks = [{"url": f"http://{LOOPBACK}:{webhook.port}/"}] if webhook else []

    def alerts(self, **labels):
        """Those that fire and have these labels."""
        alerts = json.loads(self._ask("/api/v2/alerts"))
        return [alert for alert in alerts if labels.items() <= alert["labels"].items()]

    def _prepare(self):
        timing = {"group_wait": "0s", "group_interval": "100ms"}
        settings = {
            "route": {"receiver": "hook", "group_by": ["..."], **timing},
            "receivers": [{"name": "hook", "webhook_configs": self._hooks}],
        }
        (self.folder / "alertmanager.yml").write_text(json.dumps(settings))
        return [
            program("prometheus-alertmanager", "prometheus-alertmanager"),
            "--config.file=alertmanager.yml",
            f"--storage.path={self.folder}",
            f"--web.listen-address={LOOPBACK}:{self.port}",
            "--cluster.listen-address=",
        ]

    def _probe(self):
        self._ask("/api/v2/status")


class Webhook:
    """It answers with `status`, and keeps the bodies that it has taken."""

    def __init__(self, status=200):
        self.status, self.bodies, self.port = status, [], free_port()
        self.url = f"json://{LOOPBACK}:{self.port}/{SECRET}"

    def heard(self, *words):
        """The messages from Apprise that have all these words."""
        return [body for body in self.bodies if all(word in body["message"] for word in words)]

    def answer(self, path, body):
        """The status, headers and content for a request. A GET has no body."""
        if (status := self.status) == 200:
            self.bodies.append(body)
        return status, {}, b""

    def __enter__(self):
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                status, headers, content = hook.answer(self.path, json.loads(sent or "null"))
                self.send_response(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(content)

            def do_GET(self):
                self.do_POST()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer((LOOPBACK, self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


class LoginPage(Webhook):
    """A proxy that shows its login page, at once or with `status` 302 after a redirect."""

    def answer(self, path, body):
        if self.status == 302 and path != "/login":
            return 302, {"Location": "/login"}, b""
        return 200, {"Content-Type": "text/html"}, b"<html>Sign in</html>"


class Ntfy(Webhook):
    """A stand-in for ntfy, whose topics are targets of one URL. It refuses those `down`."""

    def __init__(self, down):
        super().__init__()
        self.down, self.url = set(down), f"ntfy://{LOOPBACK}:{self.port}/desk/phone?mode=private"

    def messages(self, topic):
        return [body["message"] for body in self.bodies if body["topic"] == topic]

    def answer(self, path, body):
        return (403, {}, b"{}") if body["topic"] in self.down else super().answer(path, body)


class PagerDuty(Webhook):
    """A stand-in for PagerDuty's Events API v2. It takes `room` more events, then says 429."""

    KEY = "a" * 32

    def __init__(self):
        super().__init__()
        self.url, self.room = f"pagerduty://{self.KEY}@{SECRET}", math.inf
        self.incidents = {}  # the summary of each that is open, by key

    def answer(self, path, body):
        key, details = body.get("dedup_key") or uuid.uuid4().hex, body.get("payload", {})
        is_whole = 0 < len(details.get("summary", "")) <= 1024 and details.get("source")
        is_trigger = body["event_action"] == "trigger"
        if body["routing_key"] != self.KEY or len(key) > 255 or (is_trigger and not is_whole):
            return 400, {}, b'{"status": "invalid event"}'
        if self.room <= 0:
            return 429, {}, b""
        self.room -= 1
        self.bodies.append(body)
        if is_trigger:
            self.incidents.setdefault(key, details["summary"])
        elif body["event_action"] == "resolve":
            self.incidents.pop(key, None)
        return 202, {}, json.dumps({"status": "success", "dedup_key": key}).encode()
