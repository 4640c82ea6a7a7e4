"""Judges the head of a reply, and reads the body of an HTTP error."""

import re

import pyqwest
from connectrpc.protocol import ProtocolType
from connectrpc.request import Headers

from ..errors.failure import Failure, cut_short, protocol_failure
from .body import Body
from .classify import gateway_failure, status_failure
from .status import connect_status, grpc_status, json_object

_ERROR_MAX_BYTES = 64 * 1024


def is_good_head(response: pyqwest.Response, expected_type: str) -> bool:
    content_type: str = response.headers.get("content-type", "")
    if response.status != 200:
        return False
    if content_type == expected_type:
        return True
    without_codec = re.sub(r"(/grpc(-web)?)\+.*", r"\1", expected_type)
    return content_type.partition(";")[0].strip().lower() in (expected_type, without_codec)


async def failure_of_head(
    response: pyqwest.Response, body: Body, protocol: ProtocolType, expected_type: str
) -> Failure:
    """What a reply means whose head is not good."""
    content_type: str = response.headers.get("content-type", "")
    is_connect = protocol is ProtocolType.CONNECT
    # A unary Connect reply has its trailers among its headers, under a prefix.
    prefix = "trailer-" if is_connect else ""
    metadata = Headers([(name.removeprefix(prefix), value) for name, value in response.headers.items()])
    if not is_connect and (status := grpc_status(metadata)):
        return status_failure(status, metadata)
    if response.status == 200:
        failure = protocol_failure(f'its content type is "{content_type}", not "{expected_type}"')
        failure.http_status, failure.metadata = response.status, metadata
        return failure

    is_json = "json" in content_type.lower()
    try:
        # A page is read too, so that its connection can be used again.
        data = await body.read_up_to(_ERROR_MAX_BYTES)
    except Failure as failure:
        if is_connect and is_json and failure.kind == "network":
            return failure
        return gateway_failure(response.status, metadata, None)
    text, is_whole = data[:_ERROR_MAX_BYTES].decode(errors="replace"), len(data) <= _ERROR_MAX_BYTES
    if is_connect and is_json and (status := connect_status(text, is_whole=is_whole)):
        return status_failure(status, metadata)
    if is_connect and is_json and is_whole and body.ends_by_close and json_object(text) is None:
        return cut_short()
    return gateway_failure(response.status, metadata, text if text and is_json and is_whole else None)
