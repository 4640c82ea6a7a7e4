from collections.abc import Iterator

import pytest
from sdk import Client
from server import Server, serving


@pytest.fixture
def server() -> Iterator[Server]:
    with serving() as running:
        yield running


@pytest.fixture
def client(server: Server) -> Iterator[Client]:
    with Client(server.url) as made:
        yield made


@pytest.fixture
def issuer() -> Iterator[Server]:
    with serving() as running:
        yield running
