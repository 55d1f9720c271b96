"""Real servers on loopback, and requests to them."""

import contextlib
import http.client
import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[2]

Environment = dict[str, str]


class Reply(NamedTuple):
    status: int
    headers: dict[str, str]
    body: Any
    seconds: float


class Server(NamedTuple):
    port: int
    process: subprocess.Popen[bytes]

    def send(
        self, path: str, method: str = "GET", body: str = "", headers: Environment | None = None
    ) -> Reply:
        started = time.perf_counter()
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, 60)) as client:
            sent = {"Content-Type": "application/json", **(headers or {})}
            client.request(method, path, body or None, sent)
            response = client.getresponse()
            content = response.read()
        received = {name.lower(): value for name, value in response.getheaders()}
        parsed = json.loads(content) if content and "json" in received["content-type"] else content
        return Reply(response.status, received, parsed, time.perf_counter() - started)

    def send_many(self, path: str, count: int, clients: int = 8) -> list[Reply]:
        with ThreadPoolExecutor(clients) as pool:
            return list(pool.map(self.send, [path] * count))


def host_environment(url: str, **settings: Any) -> Environment:
    return {
        **os.environ,
        "PYTHONPATH": str(ROOT),
        "DJANGO_SETTINGS_MODULE": "benchmarks.host.settings",
        "DATABASE_URL": url,
        "EXTRA_SETTINGS": json.dumps(settings),
    }


def python(environment: Environment, *arguments: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=900)
    if done.returncode:
        raise RuntimeError(f"{arguments} failed:\n{done.stdout}{done.stderr}")
    return done


def migrate(environment: Environment, *arguments: str) -> None:
    python(environment, "-m", "django", "migrate", *arguments)


@contextlib.contextmanager
def serve(
    kind: str, package: str, environment: Environment, *options: str, log: Any = subprocess.DEVNULL
) -> Iterator[Server]:
    """Runs gunicorn or uvicorn, and ends it with SIGTERM."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    target = {
        "gunicorn": [f"{package}.wsgi:application", "--bind", f"127.0.0.1:{port}"],
        "uvicorn": [f"{package}.asgi:application", "--port", str(port), "--no-access-log"],
    }[kind]
    command = [sys.executable, "-m", kind, *target, *options]
    process = subprocess.Popen(
        command, env=environment, stdout=log, stderr=log, start_new_session=True
    )
    try:
        server = Server(port, process)
        _wait_until_up(server)
        yield server
    finally:
        process.terminate()
        try:
            process.wait(60)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise


def _wait_until_up(server: Server) -> None:
    deadline = time.monotonic() + 60
    while server.process.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError):
            server.send("/success/")
            return
        time.sleep(0.1)
    raise RuntimeError("the server did not start")
