"""protokeel's runtime. A generated package carries a copy, and exports these names as its own."""

from connectrpc.code import Code

from .auth.cached_token import Token, cached_token
from .auth.credentials import Credentials, CredentialsRequest, TransientError, api_key, bearer
from .base.cancel_token import CancelToken
from .call.events import AttemptEvent, EndEvent, Event, RefreshEvent, RetryEvent
from .call.options import CallOptions
from .client.async_client import AsyncOperation, AsyncStream
from .client.pagers import AsyncPager, Pager
from .client.sync_client import Operation, Stream
from .errors.details import Violation
from .errors.kinds import ErrorKind
from .errors.sdk_error import (
    AuthError,
    CanceledError,
    ConflictError,
    DeadlineError,
    ExhaustedError,
    NetworkError,
    NotFoundError,
    PermissionDeniedError,
    ProtocolError,
    RateLimitError,
    SdkError,
    ServerError,
    UnavailableError,
    UnimplementedError,
    ValidationError,
)
from .features.paging import Page
from .features.resumption import MessageAction
from .features.telemetry import Telemetry
from .load.circuit_breaker import CircuitBreaker
from .load.rate_limit_headers import RateLimit, read_rate_limit
from .load.rate_limiter import RateLimiter
from .oauth.grants import client_credentials, user_session
from .oauth.token_endpoint import OAuthError
from .policy.options import HedgingPolicy, IdempotencyKey, Policy, PollingPolicy, ResumptionPolicy, RetryPolicy
from .wire.http import Tls

__all__ = [
    "AsyncOperation",
    "AsyncPager",
    "AsyncStream",
    "AttemptEvent",
    "AuthError",
    "CallOptions",
    "CancelToken",
    "CanceledError",
    "CircuitBreaker",
    "Code",
    "ConflictError",
    "Credentials",
    "CredentialsRequest",
    "DeadlineError",
    "EndEvent",
    "ErrorKind",
    "Event",
    "ExhaustedError",
    "HedgingPolicy",
    "IdempotencyKey",
    "MessageAction",
    "NetworkError",
    "NotFoundError",
    "OAuthError",
    "Operation",
    "Page",
    "Pager",
    "PermissionDeniedError",
    "Policy",
    "PollingPolicy",
    "ProtocolError",
    "RateLimit",
    "RateLimitError",
    "RateLimiter",
    "RefreshEvent",
    "ResumptionPolicy",
    "RetryEvent",
    "RetryPolicy",
    "SdkError",
    "ServerError",
    "Stream",
    "Telemetry",
    "Tls",
    "Token",
    "TransientError",
    "UnavailableError",
    "UnimplementedError",
    "ValidationError",
    "Violation",
    "api_key",
    "bearer",
    "cached_token",
    "client_credentials",
    "read_rate_limit",
    "user_session",
]
