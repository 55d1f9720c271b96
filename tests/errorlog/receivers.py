"""Alert receivers on loopback."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from requests.adapters import HTTPAdapter

SECRET = "s3cretT0ken"


class Receiver(ThreadingHTTPServer):
    """Answers with each of `statuses` in turn, and then with 200."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"json://127.0.0.1:{self.server_port}/{SECRET}?rto=30"
        self.posts, self.statuses = [], []
        self.answering = threading.Event()
        self.answering.set()

    @property
    def titles(self):
        return [post["title"].partition(":")[0] for post in self.posts]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.server.answering.wait(30)
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 200)
        self.send_header("Content-Length", "2")
        self.end_headers()
        self.wfile.write(b"ok")

    def log_message(self, *args):
        pass


@pytest.fixture
def receivers(monkeypatch):
    """Two of them. What is meant for a service's own host goes to the first, and never out."""
    servers, send = (Receiver(), Receiver()), HTTPAdapter.send
    hosts = [f"127.0.0.1:{server.server_port}" for server in servers]

    def send_to_loopback(adapter, request, **options):
        url = urlsplit(request.url)
        host = url.netloc if url.netloc in hosts else hosts[0]
        request.url = url._replace(scheme="http", netloc=host).geturl()
        return send(adapter, request, **{**options, "proxies": {}})

    monkeypatch.setattr(HTTPAdapter, "send", send_to_loopback)
    monkeypatch.setenv("no_proxy", "127.0.0.1")  # for other processes
    for server in servers:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield servers
    for server in servers:
        server.answering.set()
        server.shutdown()
        server.server_close()


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return bool(condition())
