"""A client's options, which are the same for both clients."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, Literal, TypeVar

import pyqwest
from connectrpc.codec import proto_binary_codec, proto_json_codec
from connectrpc.compression.gzip import GzipCompression
from connectrpc.interceptor import Interceptor
from connectrpc.protocol import ProtocolType
from protobuf import DescFile, Registry
from protobuf.wkt.google.protobuf import duration_pb, empty_pb, field_mask_pb, struct_pb, timestamp_pb, wrappers_pb

from ..auth.credentials import Credentials, check_auth
from ..base import check
from ..base.urls import Url, parse_url
from ..call.events import Event
from ..call.runtime import CallTrace, Runtime
from ..features.telemetry import Telemetry
from ..load.circuit_breaker import CircuitBreaker
from ..load.endpoints import Endpoints
from ..load.rate_limiter import RateLimiter
from ..policy.method import AnyMethod
from ..policy.options import HedgingPolicy, Policy, RetryPolicy
from ..policy.overlay import Policies
from ..wire.codec import CheckedCodec
from ..wire.connection import Connection
from ..wire.http import Tls
from ..wire.http_client import HttpClient

AnyInterceptor = TypeVar("AnyInterceptor")

_PROTOCOLS = {"connect": ProtocolType.CONNECT, "grpc": ProtocolType.GRPC, "grpc-web": ProtocolType.GRPC_WEB}
_HTTP_VERSIONS = {None: None, "1.1": pyqwest.HTTPVersion.HTTP1, "2": pyqwest.HTTPVersion.HTTP2}


@dataclass(frozen=True, slots=True)
class Api:
    """What the generator writes about an API."""

    package: str
    user_agent: str
    methods: Sequence[AnyMethod]
    files: Sequence[DescFile]


class BaseClient(Generic[AnyInterceptor]):
    _api: ClassVar[Api]

    def __init__(
        self,
        base_url: str | Sequence[str],
        *,
        auth: Credentials | Literal[False] | None = None,
        protocol: Literal["connect", "grpc", "grpc-web"] = "connect",
        codec: Literal["proto", "json"] = "proto",
        timeout: float | None = None,
        attempt_timeout: float | None = None,
        retry: RetryPolicy | Literal[False] | None = None,
        policies: Mapping[str, Policy] | None = None,
        headers: Mapping[str, str] | None = None,
        http_version: Literal["1.1", "2"] | None = None,
        tls: Tls | None = None,
        http_transport: pyqwest.Transport | None = None,
        compression: Literal["gzip"] | None = None,
        read_max_bytes: int = 16 * 1024 * 1024,
        allow_insecure: bool = False,
        registry: Registry | None = None,
        interceptors: Sequence[AnyInterceptor] = (),
        hedging: HedgingPolicy | None = None,
        circuit_breaker: CircuitBreaker | None = None,
        rate_limiter: RateLimiter | None = None,
        telemetry: Telemetry | None = None,
        on_event: Callable[[Event], object] | None = None,
        logger: logging.Logger | None = None,
    ) -> None:
        """Makes a client, which connects when it is first used. A bad option raises `ValueError` or `TypeError`.

        Args:
            base_url: The server's URL, or a list of them to take turns among.
            auth: Credentials, such as `bearer(token)`, `cached_token(log_in)` or `api_key(key)`.
            timeout: The seconds for each unary call, in place of the protos'. 0 means no deadline.
            attempt_timeout: The seconds for each attempt of a unary call.
            retry: In place of the protos' settings, field by field. `False` makes one attempt.
            policies: Policy by `package.Service` or `package.Service/Method`. It outranks the three above.
            headers: Sent with every call.
            http_version: By default "2" for gRPC, and else what TLS agrees on, or "1.1" without TLS.
            tls: Your own authority, or a certificate for mutual TLS.
            http_transport: Your own, in place of `http_version` and `tls`. It must not follow redirects.
            compression: For requests. Responses may always be gzipped.
            read_max_bytes: The largest response message, after decompression.
            allow_insecure: Lets credentials go over plain HTTP beyond loopback.
            registry: Further types that an `Any` may hold, for the JSON codec.
            interceptors: Connect's. They run for each attempt, after the credentials are added.
            hedging: Hedges every safe unary method.
            on_event: Hears of attempts, retries, token refreshes and results. It must not block.
            logger: Gets those events at DEBUG. By default the one with the package's name.
        """
        urls = _urls_of(base_url)
        check_auth(auth)
        check.one_of("protocol", protocol, _PROTOCOLS)
        check.one_of("codec", codec, ("proto", "json"))
        check.one_of("http_version", http_version, (None, "2") if protocol == "grpc" else _HTTP_VERSIONS)
        check.one_of("compression", compression, (None, "gzip"))
        check.count("read_max_bytes", check.given("read_max_bytes", read_max_bytes))
        for name, value, kind in (
            ("tls", tls, Tls),
            ("http_transport", http_transport, pyqwest.Transport),
            ("allow_insecure", allow_insecure, bool),
            ("registry", registry, Registry),
            ("interceptors", interceptors, Sequence),
            ("circuit_breaker", circuit_breaker, CircuitBreaker),
            ("rate_limiter", rate_limiter, RateLimiter),
            ("telemetry", telemetry, Telemetry),
            ("logger", logger, logging.Logger),
        ):
            check.instance(name, value, kind)
        if on_event is not None:
            check.plain_function("on_event", on_event)
        if http_transport is not None and (tls or http_version):
            check.refuse("tls and http_version", "left out when http_transport is given", "both")
        api = self._api
        own_policy = Policy(timeout=timeout, attempt_timeout=attempt_timeout, retry=retry, hedging=hedging)
        version = _HTTP_VERSIONS["2" if protocol == "grpc" else http_version]
        logger = logger or logging.getLogger(api.package)
        connect_codec = proto_binary_codec() if codec == "proto" else proto_json_codec(_registry(api, registry))
        self._runtime = Runtime(
            connection=Connection(
                http=HttpClient.own(urls, tls, version) if http_transport is None else HttpClient(http_transport),
                protocol=_PROTOCOLS[protocol],
                codec=CheckedCodec(connect_codec),
                compression=GzipCompression() if compression else None,
                read_max_bytes=read_max_bytes,
                interceptors=[self._adapt(interceptor) for interceptor in interceptors],
            ),
            endpoints=Endpoints(urls),
            policies=Policies(api.methods, own_policy, {} if policies is None else policies),
            auth=auth or None,
            headers={"user-agent": api.user_agent, **check.headers("headers", {} if headers is None else headers)},
            refuses_secrets=not allow_insecure and any(url.is_insecure for url in urls),
            breaker=circuit_breaker,
            limiter=rate_limiter,
            on_event=on_event,
            logger=logger,
            start_trace=_tracing(telemetry, urls, protocol, logger) if telemetry else None,
        )

    def _adapt(self, interceptor: AnyInterceptor) -> Interceptor:
        raise NotImplementedError

    async def _close(self) -> None:
        self._runtime.close()
        await self._runtime.connection.http.aclose()
        await self._runtime.errands.finish()


def _urls_of(base_url: object) -> list[Url]:
    given = base_url if isinstance(base_url, list | tuple) else [base_url]
    return [parse_url("base_url", url) for url in given] or check.refuse("base_url", "one URL or more", "an empty list")


def _registry(api: Api, more: Registry | None) -> Registry:
    well_known = (duration_pb, empty_pb, field_mask_pb, struct_pb, timestamp_pb, wrappers_pb)
    return Registry(*(module.desc() for module in well_known), *api.files, more or Registry())


def _tracing(options: Telemetry, urls: list[Url], protocol: str, logger: logging.Logger) -> Callable[[str], CallTrace]:
    from ..features.tracing import Tracing

    return Tracing(options, urls, protocol, logger).start
