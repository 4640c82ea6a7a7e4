"""All that a generated layer uses, so that it needs one import, whatever names its protos have."""

from collections.abc import Awaitable, Callable, Iterable
from functools import cached_property
from typing import Any, Unpack

from connectrpc.code import Code
from connectrpc.method import IdempotencyLevel, StreamType
from typing_extensions import deprecated

from .call.options import CallOptions
from .client.async_client import AsyncCaller, AsyncClientBase, AsyncOperation, AsyncRequests, AsyncStream
from .client.base_client import Api
from .client.pagers import AsyncPager, Pager
from .client.sync_client import Caller, ClientBase, Operation, Stream
from .errors.reasons import Reason
from .features.operations import OperationType
from .features.resumption import MessageAction
from .policy.method import Method, ResolvedPolicy
from .policy.options import HedgingPolicy, IdempotencyKey, PollingPolicy, ResumptionPolicy

__all__ = [
    "Any",
    "Api",
    "AsyncCaller",
    "AsyncClientBase",
    "AsyncOperation",
    "AsyncPager",
    "AsyncRequests",
    "AsyncStream",
    "Awaitable",
    "CallOptions",
    "Callable",
    "Caller",
    "ClientBase",
    "Code",
    "HedgingPolicy",
    "IdempotencyKey",
    "IdempotencyLevel",
    "Iterable",
    "MessageAction",
    "Method",
    "Operation",
    "OperationType",
    "Pager",
    "PollingPolicy",
    "Reason",
    "ResolvedPolicy",
    "ResumptionPolicy",
    "Stream",
    "StreamType",
    "Unpack",
    "cached_property",
    "deprecated",
]
