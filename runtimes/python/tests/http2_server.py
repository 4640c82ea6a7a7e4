"""A scripted HTTP/2 server on loopback, for unary Connect calls. With no script left it echoes, with no length."""

import contextlib
import queue
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from socketserver import BaseRequestHandler, ThreadingTCPServer

import h2.events
from h2.config import H2Configuration
from h2.connection import H2Connection
from h2.settings import SettingCodes, Settings


class Peer(BaseRequestHandler):
    """One connection. A reply acts on the stream whose request has just ended."""

    server: "Http2Server"
    request: socket.socket

    def handle(self) -> None:
        self.server.peers.append(self)
        self.h2 = H2Connection(H2Configuration(client_side=False))
        self.h2.local_settings = Settings(False, {SettingCodes.MAX_CONCURRENT_STREAMS: self.server.max_streams})
        self.h2.initiate_connection()
        self.bodies: dict[int, bytes] = {}
        try:
            while data := self.request.recv(65536):
                for event in self.h2.receive_data(data):
                    self.on_event(event)
                self.flush()
        finally:
            self.server.closed.put(None)

    def on_event(self, event: h2.events.Event) -> None:
        if isinstance(event, h2.events.DataReceived):
            self.h2.acknowledge_received_data(event.flow_controlled_length, event.stream_id)
            self.bodies[event.stream_id] = self.bodies.get(event.stream_id, b"") + event.data
        elif isinstance(event, h2.events.StreamEnded):
            self.stream_id, self.body = event.stream_id, self.bodies.pop(event.stream_id, b"")
            self.server.seen.append(self.body)
            (self.server.script.pop(0) if self.server.script else echo)(self)

    def send(self, body: bytes, *, end: bool) -> None:
        self.h2.send_headers(self.stream_id, [(":status", "200"), ("content-type", "application/proto")])
        self.h2.send_data(self.stream_id, body, end_stream=end)

    def flush(self) -> None:
        self.request.sendall(self.h2.data_to_send())


Reply = Callable[[Peer], None]


def echo(peer: Peer) -> None:
    peer.send(peer.body, end=True)


class Http2Server(ThreadingTCPServer):
    daemon_threads = True
    max_streams = 100

    def __init__(self, tls: ssl.SSLContext | None) -> None:
        super().__init__(("127.0.0.1", 0), Peer)
        if tls:
            tls.set_alpn_protocols(["h2"])
            self.socket = tls.wrap_socket(self.socket, server_side=True, do_handshake_on_connect=False)
        self.port = self.server_address[1]
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"
        self.script: list[Reply] = []
        self.seen: list[bytes] = []
        self.peers: list[Peer] = []
        self.closed: queue.SimpleQueue[None] = queue.SimpleQueue()

    def handle_error(self, *_: object) -> None:
        """Clients break off on purpose."""


@contextlib.contextmanager
def serving_http2(tls: ssl.SSLContext | None = None) -> Iterator[Http2Server]:
    with Http2Server(tls) as server:
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
