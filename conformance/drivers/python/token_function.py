"""The token function that driver.proto describes, as an application would write it for each client."""

import time
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

import pyqwest
from conformance_sdk import Token, TransientError

_FORM = {"content-type": "application/x-www-form-urlencoded"}


def _form(scopes: Sequence[str]) -> bytes:
    return urlencode({"scope": " ".join(scopes)}).encode()


def _token(response: pyqwest.FullResponse) -> Token:
    if response.status != 200:
        raise (TransientError if response.status == 503 else RuntimeError)(
            f"the token endpoint answered {response.status}"
        )
    body: Any = response.json()
    return Token(body["access_token"], time.time() + body["expires_in"] if "expires_in" in body else None)


def fetch_blocking(url: str, scopes: Sequence[str]) -> Token:
    return _token(pyqwest.SyncClient(pyqwest.SyncHTTPTransport()).post(url, _FORM, _form(scopes)))


async def fetch_async(url: str, scopes: Sequence[str]) -> Token:
    return _token(await pyqwest.Client(pyqwest.HTTPTransport()).post(url, _FORM, _form(scopes)))
