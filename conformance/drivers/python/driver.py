"""The conformance driver for a generated Python SDK: `driver.py sync` or `driver.py async`."""

import logging
import sys
import threading
from collections.abc import Iterator
from typing import Any

from async_calls import AsyncCalls
from conformance_sdk import CancelToken, __version__
from conformance_sdk.proto.protokeel.conformance.v1 import driver_pb as pb
from options import client_options
from plan import Plan
from protobuf import Oneof
from sync_calls import SyncCalls

_output = threading.Lock()


def report(kind: Any, message: Any) -> None:
    data = pb.Report(report=Oneof(kind, message)).to_binary()
    with _output:
        sys.stdout.buffer.write(len(data).to_bytes(4) + data)
        sys.stdout.buffer.flush()


def commands() -> Iterator[object]:
    while size := sys.stdin.buffer.read(4):
        if command := pb.Command.from_binary(sys.stdin.buffer.read(int.from_bytes(size))).command:
            yield command.value


class Log(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(self.format(record))

    def options(self) -> dict[str, Any]:
        logger = logging.Logger("driver", logging.DEBUG)
        logger.addHandler(self)
        return {"logger": logger, "on_event": lambda event: self.lines.append(repr(event))}


def hello(flavor: str) -> pb.Hello:
    return pb.Hello(
        name=f"protokeel (Python, {flavor})",
        version=__version__,
        protocols=[pb.Protocol.CONNECT, pb.Protocol.GRPC, pb.Protocol.GRPC_WEB],
        codecs=[codec for codec in pb.Codec if codec],
        http_versions=[version for version in pb.HttpVersion if version],
        features=[feature for feature in pb.Feature if feature and feature is not pb.Feature.BROWSER],
        limits=["The cases about browsers do not apply."],
    )


def main(flavor: str) -> None:
    calls = SyncCalls() if flavor == "sync" else AsyncCalls()
    clients: dict[int, tuple[Any, str, Log]] = {}
    tokens: dict[int, CancelToken] = {}

    def on_end(ended: pb.CallEnded) -> None:
        del tokens[ended.call_id]
        report("call_ended", ended)

    report("hello", hello(flavor))
    for command in commands():
        match command:
            case pb.OpenClient():
                log, error = Log(), None
                try:
                    options = client_options(command, calls.fetch_token)
                    if command.options and command.options.debug_log:
                        options |= log.options()
                    clients[command.client_id] = (calls.open(**options), command.token_url, log)
                except (TypeError, ValueError) as refusal:
                    error = str(refusal)
                report("client_opened", pb.ClientOpened(client_id=command.client_id, error=error))
            case pb.StartCall():
                client, token_url, _ = clients[command.client_id]
                token = tokens[command.call_id] = CancelToken()
                calls.start(Plan(client, command, token, token_url, calls.fetch_token, on_end))
            case pb.CancelCall():
                if running := tokens.get(command.call_id):
                    running.cancel()
            case pb.CloseClient():
                client, _, log = clients.pop(command.client_id)
                calls.close(client)
                report("client_closed", pb.ClientClosed(client_id=command.client_id, log=log.lines))


if __name__ == "__main__":
    if sys.argv[1:] not in (["sync"], ["async"]):
        sys.exit("usage: driver.py sync|async")
    main(sys.argv[1])
