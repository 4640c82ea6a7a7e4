"""Arrow's own Flight server, with methods that fail as they are asked to.

It prints its URL, and exits when its input ends.
"""

import sys
from collections.abc import Iterator

import pyarrow
from pyarrow import flight

ERRORS = {
    "cancelled": flight.FlightCancelledError("stopped by the operator"),
    "unknown": flight.FlightServerError("no one knows why"),
    "invalid": pyarrow.ArrowInvalid("the filter is 100% wrong"),
    "timed-out": flight.FlightTimedOutError("the query took too long"),
    "unauthorized": flight.FlightUnauthorizedError("nope"),
    "internal": flight.FlightInternalError("the café table is damaged"),
    "unavailable": flight.FlightUnavailableError("come back later"),
    "unauthenticated": flight.FlightUnauthenticatedError("who are you?"),
    # Flight sends these bytes where gRPC has a google.rpc.Status. The first parse as one with no code.
    "details-without-code": flight.FlightUnauthorizedError("not this table", b"\x12\x05other"),
    "details-of-text": flight.FlightUnauthorizedError("not this column", b"ask the owner"),
}


class Server(flight.FlightServerBase):
    def get_flight_info(self, _context: object, descriptor: flight.FlightDescriptor) -> flight.FlightInfo:
        if error := ERRORS.get(descriptor.command.decode()):
            raise error
        return flight.FlightInfo(pyarrow.schema([]), descriptor, [], 3, -1)

    def do_action(self, _context: object, action: flight.Action) -> Iterator[bytes]:
        yield b"a"
        yield b"b"
        if error := ERRORS.get(action.type):
            raise error


with Server("grpc://127.0.0.1:0") as server:
    print(f"http://127.0.0.1:{server.port}", flush=True)
    sys.stdin.read()
