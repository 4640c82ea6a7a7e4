"""A bad option stops a client from being made, and a bad call option fails its call."""

import math
import re
from collections.abc import Callable
from typing import Any

import pyqwest
import pytest
from sdk import GET, AsyncClient, Client
from server import Server, hang, with_status

import protokeel_runtime as sdk

URL = "http://127.0.0.1"
anything: Any = object()


def client_with(url: Any = URL, **options: Any) -> Callable[[], object]:
    return lambda: Client(url, **options)


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (client_with("example.test"), "base_url must be an http(s):// URL"),
        (client_with("https://me:hunter22@example.test/?key=hunter22"), "got '...example.test/...'"),
        (client_with("http://example.test\\.localhost"), "base_url must be"),
        (client_with("http://localhost:99999"), "base_url must be"),
        (client_with([]), "base_url must be one URL or more"),
        (client_with(protocol="rest"), "protocol must be one of 'connect', 'grpc', 'grpc-web', got 'rest'"),
        (client_with(protocol="grpc", http_version="1.1"), "http_version must be one of None, '2'"),
        (client_with(timeout=math.nan), "timeout must be a number of 0 or more, got nan"),
        (client_with(timeout="5"), "timeout must be a number, got str"),
        (client_with(retry=3), "retry must be a RetryPolicy or False, got int"),
        (client_with(auth="hunter22"), "auth must be credentials, such as bearer(token), or False, got str"),
        (client_with(headers={"x-key": "hunter22\nx: 1"}), "the header x-key must be printable ASCII"),
        (client_with(headers={"Authorization: hunter22": ""}), "must be a header's name"),
        (client_with(policies={"test.Notes/Got": sdk.Policy()}), "'test.Notes/Get'"),
        (client_with(policies={"test.Notes": {}}), "policies['test.Notes'] must be a Policy, got dict"),
        (client_with(hedging=sdk.HedgingPolicy()), "hedging.delay of test.Notes/Get must be set"),
        (client_with(policies={GET.name: sdk.Policy(resumption=sdk.ResumptionPolicy())}), "in a server stream"),
        (client_with(interceptors=[anything]), "one of Connect's sync interceptors"),
        (lambda: AsyncClient(URL, interceptors=[anything]), "one of Connect's async interceptors"),
        (client_with(http_transport=pyqwest.SyncHTTPTransport()), "http_transport must be"),
        (client_with(http_transport=pyqwest.HTTPTransport(), tls=sdk.Tls()), "left out when http_transport"),
        (client_with(tls=sdk.Tls(cert=b"-----BEGIN hunter22", key=b"-----BEGIN hunter22")), "tls must hold valid"),
        (lambda: sdk.Tls(ca=b"/etc/ca.pem"), "tls.ca must be the content of a PEM file"),
        (lambda: sdk.RetryPolicy(max_attempts=0), "retry.max_attempts must be a whole number of 1 or more, got 0"),
        (lambda: sdk.Policy(scopes="read"), "scopes must be a list of words, got str"),
        (lambda: sdk.IdempotencyKey(), "a header or a field, got neither"),
        (lambda: sdk.RateLimiter(per_second=0), "per_second must be a number above 0"),
        (lambda: sdk.Token("hunter22", expires_at=3600), "expires_at must be a datetime or seconds since 1970"),
        (lambda: sdk.api_key("  "), "key must be some text"),
        (lambda: sdk.Telemetry(tracer_provider=anything), "tracer_provider must be"),
    ],
)
def test_a_bad_option_is_named_and_no_secret_is_quoted(make: Callable[[], object], text: str) -> None:
    with pytest.raises((TypeError, ValueError), match=re.escape(text)) as refusal:
        make()
    assert "hunter22" not in str(refusal.value)


@pytest.mark.parametrize("options", [{"timeot": 1}, {"timeout": "1"}, {"headers": {"a": 1}}, {"cancel": True}])
def test_a_bad_call_option_fails_the_call_unsent(client: Client, server: Server, options: Any) -> None:
    with pytest.raises(sdk.ValidationError, match="after 0 attempts"):
        client.get(**options)
    with pytest.raises(sdk.ValidationError, match="after 0 attempts"):
        next(client.watch(**options))
    assert server.seen == []


def test_a_request_of_another_type_or_with_a_bad_field_is_refused(client: Client) -> None:
    with pytest.raises(sdk.ValidationError, match=r"must be a .*StringValue, got dict"):
        client.upload([{"value": "hi"}])
    with pytest.raises(sdk.ValidationError, match="after 0 attempts"):
        client.get(anything)


def test_a_call_that_turns_retries_off_is_not_hedged(server: Server) -> None:
    with Client(server.url, hedging=sdk.HedgingPolicy(delay=1000)) as client:
        server.script = [with_status("unavailable")]
        assert client.get() == "hi"
        server.script = [with_status("unavailable"), hang]
        with pytest.raises(sdk.UnavailableError, match=r"after 1 attempt$"):
            client.get(retry=False)
