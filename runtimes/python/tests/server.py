"""A scripted HTTP/1.1 server on loopback. With no script left it echoes, in the Connect protocol."""

import contextlib
import json
import queue
import ssl
import threading
from collections.abc import Callable, Iterable, Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from protobuf.wkt import StringValue

# No test waits this long unless it is failing.
PATIENCE = 20


def envelope(data: bytes, flags: int = 0) -> bytes:
    return bytes([flags]) + len(data).to_bytes(4) + data


END = envelope(b"{}", 2)


class Request(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: "Server"
    body = b""

    def do_POST(self) -> None:
        reply = self.server.script.pop(0) if self.server.script else echo
        if reply is not greet_first:
            self.read_body()
        self.server.seen.append((dict(self.headers), self.body))
        reply(self)

    def read_body(self) -> None:
        self.body = self.rfile.read(int(self.headers.get("content-length", 0)))
        while "transfer-encoding" in self.headers:
            size = int(self.rfile.readline(), 16)
            self.body += self.rfile.read(size + 2)[:size]
            if not size:
                break

    def start(self, status: int, headers: dict[str, str]) -> None:
        self.send_response(status)
        for name, value in {"content-type": self.headers["content-type"], **headers}.items():
            self.send_header(name, value)
        self.end_headers()

    def reply(self, status: int, body: bytes, headers: dict[str, str] | None = None) -> None:
        self.start(status, {"content-length": str(len(body)), **(headers or {})})
        self.wfile.write(body)

    def log_message(self, *_: object) -> None:
        pass


Reply = Callable[[Request], None]


def echo(request: Request) -> None:
    if "connect+" in request.headers["content-type"]:
        request.reply(200, request.body + envelope(b'{"metadata": {"x-last": ["z"]}}', 2), {"x-first": "a"})
    else:
        encoding = request.headers["content-encoding"]
        request.reply(200, request.body, {"x-first": "a", "trailer-x-last": "z", "content-encoding": encoding})


def greet_first(request: Request) -> None:
    """Sends a stream's headers before it reads the requests."""
    request.start(200, {"connection": "close"})
    request.read_body()
    request.wfile.write(request.body + envelope(b"{}", 2))


def with_json(status: int, body: object, headers: dict[str, str] | None = None) -> Reply:
    data = json.dumps(body).encode()
    return lambda request: request.reply(status, data, {"content-type": "application/json", **(headers or {})})


def with_status(code: str, message: str = "no") -> Reply:
    return with_json(500, {"code": code, "message": message})


def burst(texts: Iterable[str], tail: bytes = END) -> Reply:
    """Sends a message for each text, all in one write."""
    body = b"".join(envelope(StringValue(value=text).to_binary()) for text in texts) + tail
    return lambda request: request.reply(200, body)


def hang(request: Request) -> None:
    """Gives a stream one message and a unary call nothing, and waits for the client to leave."""
    if "connect+" in request.headers["content-type"]:
        request.start(200, {"connection": "close"})
        request.wfile.write(request.body)
    request.server.hanging.put(None)
    with contextlib.suppress(OSError):
        request.rfile.read()
    request.server.left.put(None)


class Server(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, tls: ssl.SSLContext | None) -> None:
        super().__init__(("127.0.0.1", 0), Request)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True, do_handshake_on_connect=False)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.script: list[Reply] = []
        self.seen: list[tuple[dict[str, str], bytes]] = []
        self.hanging: queue.SimpleQueue[None] = queue.SimpleQueue()
        self.left: queue.SimpleQueue[None] = queue.SimpleQueue()

    def header(self, name: str) -> list[str | None]:
        """Its value in each request so far."""
        return [headers.get(name) for headers, _ in self.seen]

    def await_hang(self) -> None:
        self.hanging.get(timeout=PATIENCE)

    def await_leaving(self) -> None:
        self.left.get(timeout=PATIENCE)

    def handle_error(self, *_: object) -> None:
        """Clients break off on purpose."""


@contextlib.contextmanager
def serving(tls: ssl.SSLContext | None = None) -> Iterator[Server]:
    with Server(tls) as server:
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
