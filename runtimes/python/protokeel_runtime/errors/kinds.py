"""The error table."""

from typing import Literal

from connectrpc.code import Code

ErrorKind = Literal[
    "auth",
    "permission",
    "validation",
    "not_found",
    "unimplemented",
    "conflict",
    "rate_limit",
    "exhausted",
    "timeout",
    "canceled",
    "network",
    "unavailable",
    "server",
    "protocol",
]

# In the order of gRPC's numbers, from 1.
KINDS: dict[Code, ErrorKind] = {
    Code.CANCELED: "canceled",
    Code.UNKNOWN: "server",
    Code.INVALID_ARGUMENT: "validation",
    Code.DEADLINE_EXCEEDED: "timeout",
    Code.NOT_FOUND: "not_found",
    Code.ALREADY_EXISTS: "conflict",
    Code.PERMISSION_DENIED: "permission",
    Code.RESOURCE_EXHAUSTED: "exhausted",  # unless a delay hint makes it `rate_limit`
    Code.FAILED_PRECONDITION: "conflict",
    Code.ABORTED: "conflict",
    Code.OUT_OF_RANGE: "validation",
    Code.UNIMPLEMENTED: "unimplemented",
    Code.INTERNAL: "server",
    Code.UNAVAILABLE: "unavailable",
    Code.DATA_LOSS: "server",
    Code.UNAUTHENTICATED: "auth",
}
