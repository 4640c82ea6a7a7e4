"""Turns the driver protocol's options into the SDK's."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any

import conformance_sdk as sdk
import pyqwest
from conformance_sdk.proto.protokeel.conformance.v1 import driver_pb as pb
from conformance_sdk.proto.protokeel.v1 import options_pb
from protobuf import Message

Fetch = Callable[[str, Sequence[str]], Any]

_NAMED_HOST = "api.conformance.test"
_PROTOCOLS = {pb.Protocol.CONNECT: "connect", pb.Protocol.GRPC: "grpc", pb.Protocol.GRPC_WEB: "grpc-web"}
_TYPES: dict[str, Callable[..., object]] = {
    "retry": sdk.RetryPolicy,
    "hedging": sdk.HedgingPolicy,
    "resumption": sdk.ResumptionPolicy,
    "polling": sdk.PollingPolicy,
    "idempotency_key": sdk.IdempotencyKey,
    "circuit_breaker": sdk.CircuitBreaker,
    "rate_limiter": sdk.RateLimiter,
}
_RENAMED = {"from": "from_", "open": "open_for"}


def to_code(code: options_pb.Code) -> sdk.Code:
    return sdk.Code[code.name.replace("CANCELLED", "CANCELED")]


def keywords(message: Message[Any] | None, *left_out: str) -> dict[str, Any]:
    """The fields that are set, by the SDK's names and in its units."""
    result = {}
    for field in message.desc().fields if message else ():
        if message is None or field not in message or field.name in left_out:
            continue
        name, value = field.name, message[field]
        if name.endswith("_ms"):
            name, value = name.removesuffix("_ms"), value / 1000
        elif name == "codes":
            value = [to_code(code) for code in value]
        elif name == "policies":
            value = {key: sdk.Policy(**keywords(policy)) for key, policy in value.items()}
        elif isinstance(value, Message):
            value = _TYPES[name](**keywords(value))
        result[_RENAMED.get(name, name)] = value
    return result


def credentials(auth: pb.Auth | None, token_url: str, fetch: Fetch) -> sdk.Credentials | None:
    if auth is None or auth.kind is None:
        return None
    kind, place = auth.kind, keywords(auth, auth.kind.field)
    if kind.field == "bearer":
        return sdk.bearer(kind.value, **place)
    if kind.field == "api_key":
        return sdk.api_key(kind.value, **place)
    if kind.field == "oauth":
        grant = sdk.user_session if kind.value.has_field("refresh_token") else sdk.client_credentials
        return grant(token_endpoint=token_url, **keywords(kind.value))
    if kind.value is pb.TokenSource.CACHED:
        return sdk.cached_token(functools.partial(fetch, token_url), **place)

    async def ask(request: sdk.CredentialsRequest) -> str:
        return str((await fetch(token_url, request.scopes)).token)

    if inspect.iscoroutinefunction(fetch):
        return sdk.bearer(ask, **place)
    return sdk.bearer(lambda request: fetch(token_url, request.scopes).token, **place)


def client_options(command: pb.OpenClient, fetch: Fetch) -> dict[str, Any]:
    given = command.options or pb.ClientOptions()
    is_http2 = command.http_version is pb.HttpVersion(2)
    options = {
        **keywords(given, "auth", "debug_log", "send_attempt_header"),
        "base_url": [command.base_url, *command.more_base_urls] if command.more_base_urls else command.base_url,
        "protocol": _PROTOCOLS[command.protocol],
        "codec": command.codec.name.lower(),
        "auth": credentials(given.auth, command.token_url, fetch),
    }
    if _NAMED_HOST in command.base_url:
        options["http_transport"] = pyqwest.HTTPTransport(
            http_version=pyqwest.HTTPVersion.HTTP2 if is_http2 else pyqwest.HTTPVersion.HTTP1,
            dns_overrides={_NAMED_HOST: ["127.0.0.1"]},
            # Giving a proxy that never applies keeps the environment's from being used.
            proxy=pyqwest.Proxy("http://localhost", no_proxy=_NAMED_HOST),
            follow_redirects=False,
        )
    else:
        options["http_version"] = "2" if is_http2 else "1.1"
    return options
