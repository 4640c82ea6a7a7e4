import ssl
from collections.abc import Iterator

import pytest
import trustme
from sdk import Client
from server import Server, serving

from protokeel_runtime import NetworkError, Tls

AUTHORITY = trustme.CA()
CA = AUTHORITY.cert_pem.bytes()


def identity(authority: trustme.CA, ca: bytes | None = CA) -> Tls:
    issued = authority.issue_cert("client.test")
    return Tls(ca=ca, cert=issued.cert_chain_pems[0].bytes(), key=issued.private_key_pem.bytes())


@pytest.fixture
def mutual() -> Iterator[Server]:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    AUTHORITY.issue_cert("127.0.0.1").configure_cert(context)
    AUTHORITY.configure_trust(context)
    context.verify_mode = ssl.CERT_REQUIRED
    # Under TLS 1.3 this server's reset may overtake its alert.
    context.maximum_version = ssl.TLSVersion.TLSv1_2
    with serving(context) as server:
        yield server


def test_mutual_tls_with_an_own_authority(mutual: Server) -> None:
    with Client(mutual.url, tls=identity(AUTHORITY)) as client:
        assert client.get() == "hi"
    assert mutual.header("content-length") == ["4"]


@pytest.mark.parametrize("tls", [identity(AUTHORITY, ca=None), Tls(ca=CA)], ids=["unknown server", "no certificate"])
def test_a_certificate_failure_is_not_retried(mutual: Server, tls: Tls) -> None:
    with Client(mutual.url, tls=tls) as client, pytest.raises(NetworkError, match=r"TLS failed .* after 1 attempt$"):
        client.get()
    assert mutual.seen == []


def test_a_key_is_not_shown() -> None:
    assert "PRIVATE" not in repr(identity(AUTHORITY))
