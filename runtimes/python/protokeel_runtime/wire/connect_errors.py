"""Tells the server's statuses from Connect's own complaints, which have the same codes.

This is the one file that leans on connectrpc's private parts: where it raises, and with what words.
"""

import re
from urllib.parse import unquote

from connectrpc.code import Code
from connectrpc.errors import ConnectError
from connectrpc.request import Headers

from ..errors.failure import Failure, invalid, network_failure, protocol_failure, too_large
from ..errors.kinds import code_of
from .classify import status_failure, to_failure

_CUT_SHORT = re.compile(r"missing grpc-status|protocol error: (unexpected EOF|incomplete|promised)")


def _raised_in(error: BaseException) -> str | None:
    """The function of connectrpc that raised an error, or `None` if something else did."""
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    if trace and trace.tb_frame.f_globals.get("__name__", "").startswith("connectrpc."):
        return trace.tb_frame.f_code.co_name
    return None


def classify(error: Exception, http_status: int, metadata: Headers, read_max_bytes: int) -> Failure:
    """Classifies what a Connect client raised. An `http_status` of 0 means that no reply has come."""
    place = _raised_in(error)
    if isinstance(error, Failure) or not isinstance(error, ConnectError) or place is None:
        return to_failure(error)
    if not isinstance(error.message, str):
        return protocol_failure("its error's message is not text")
    cause = error.__cause__
    if error.code is Code.DEADLINE_EXCEEDED and (isinstance(cause, TimeoutError) or not http_status):
        return Failure(error.code, "no result in time", cure="transient", outcome_unknown=True)
    if not http_status:
        # It could not be encoded, or an interceptor has set a header that cannot be sent.
        return invalid(cause or error)

    is_cut_short = _CUT_SHORT.match(error.message) is not None
    grpc_status = metadata.get("grpc-status", "0")
    if cause is None and (
        http_status != 200
        or place == "handle_end_message"
        or (place == "handle_response_complete" and (grpc_status != "0" or not is_cut_short))
    ):
        return status_failure(error.code, error.message, error.details, metadata)
    if grpc_status != "0":
        # Malformed details must not lose the status.
        return status_failure(code_of(grpc_status), unquote(metadata.get("grpc-message", "")), (), metadata)
    if error.code is Code.RESOURCE_EXHAUSTED:
        return too_large(read_max_bytes)
    if is_cut_short:
        return network_failure("the reply was cut short", error)
    # A parser's complaint may quote the body, so it stays out of the message (E3).
    return protocol_failure("it breaks the protocol", error)
