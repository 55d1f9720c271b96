"""A TCP proxy on loopback, for cutting a database off."""

import contextlib
import socket
import threading
from collections.abc import Iterator


class Proxy:
    def __init__(self, target: tuple[str, int]) -> None:
        self._target = target
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._open: set[socket.socket] = set()
        self._is_down = False
        # A connection is either refused or fully set up when the outage begins.
        self._switching = threading.Lock()
        self.port = self._listener.getsockname()[1]
        # So many COMMITs reach the server, and then their answer is lost.
        self.commits_to_lose = 0
        threading.Thread(target=self._accept, daemon=True).start()

    @contextlib.contextmanager
    def down(self) -> Iterator[None]:
        with self._switching:
            self._is_down = True
            self._cut(*self._open.copy())
        try:
            yield
        finally:
            self._is_down = False

    def close(self) -> None:
        self._cut(self._listener, *self._open.copy())

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                with self._switching:
                    if self._is_down:
                        client.close()
                    else:
                        self._join(client, socket.create_connection(self._target))

    def _join(self, client: socket.socket, server: socket.socket) -> None:
        for end in (client, server):  # before a pump runs, since it may close both
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._open |= {client, server}
        for pair in ((client, server), (server, client)):
            threading.Thread(target=self._pump, args=pair, daemon=True).start()

    def _pump(self, source: socket.socket, sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                if self.commits_to_lose and len(data) < 16 and b"COMMIT" in data:
                    self.commits_to_lose -= 1
                    self._cut(source)
                sink.sendall(data)
        self._cut(source, sink)

    def _cut(self, *sockets: socket.socket) -> None:
        for end in sockets:
            self._open.discard(end)
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()
