"""Servers on loopback for real clients to fail against."""

import contextlib
import json
import socket
import socketserver
import threading
from http.server import BaseHTTPRequestHandler


class Web(BaseHTTPRequestHandler):
    """Refuses every request, except that a path under /loop redirects to itself."""

    def answer(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        key = self.headers.get("Authorization", "").rpartition(" ")[2]
        body = json.dumps({"error": {"message": f"Invalid API Key provided: {key}"}}).encode()
        self.send_response(302 if self.path.startswith("/loop") else 401)
        self.send_header("Location", self.path)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST = do_PUT = answer

    def log_message(self, *args):
        pass


class Lines(socketserver.StreamRequestHandler):
    """Enough of SMTP and FTP to greet a client and refuse what it asks, quoting it."""

    def handle(self):
        with contextlib.suppress(OSError):
            self.wfile.write(b"220 ready\r\n")
            for line in self.rfile:
                is_greeting = line[:4].upper() in (b"EHLO", b"MAIL", b"RSET")
                self.wfile.write(b"250 ok\r\n" if is_greeting else b"550 refused " + line)


class Peers:
    def __init__(self):
        # Bound but not listening, so that nobody else can come to own it.
        self._unused = socket.socket()
        self._unused.bind(("127.0.0.1", 0))
        self._servers = [socketserver.ThreadingTCPServer(("127.0.0.1", 0), h) for h in (Web, Lines)]
        for server in self._servers:
            server.daemon_threads = True
            threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        self.closed_port = self._unused.getsockname()[1]
        self.web_port, self.lines_port = (server.server_address[1] for server in self._servers)
        self.closed = f"127.0.0.1:{self.closed_port}"
        self.down = f"http://{self.closed}"
        self.web = f"http://127.0.0.1:{self.web_port}"

    def close(self):
        self._unused.close()
        for server in self._servers:
            server.shutdown()
            server.server_close()
