"""Walks a paged list (L1)."""

import asyncio
import base64
import contextlib
import copy
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from protobuf import DescField, Message

from ..base import check
from ..call.call import Call
from ..call.options import CallOptions
from ..call.request import snapshot
from ..call.runtime import Runtime
from ..call.single import run_single
from ..errors.describe import to_sdk_error
from ..errors.failure import Failure, canceled, invalid, protocol_failure
from ..policy.method import AnyMethod
from .seen_tokens import SeenTokens

Item = TypeVar("Item")
Response = TypeVar("Response")

PageFields = tuple[str, str, str, tuple[str, ...]]
"""The proto's names for the request's token, the response's token, its list or map, and the request's offsets."""


@dataclass(frozen=True)
class Page(Generic[Item, Response]):
    """One page of a list."""

    items: Sequence[Item]
    """A list's elements, or a map's `(key, value)` entries in the order of their keys."""
    response: Response
    """The whole response, for fields such as `total_size`."""
    next_page_token: str
    """Save this, and pass it as `page_token` to go on later. It is empty on the last page."""


def _text_of(token: str | bytes) -> str:
    return token if isinstance(token, str) else base64.b64encode(token).decode()


def _field(message_type: type[Message[Any]], name: str) -> DescField:
    return next(field for field in message_type.desc().fields if field.name == name)


class Listing:
    """A list, which may be walked any number of times."""

    def __init__(
        self,
        runtime: Runtime,
        method: AnyMethod,
        fields: PageFields,
        request: object,
        page_token: str | None,
        options: CallOptions,
    ) -> None:
        self.runtime = runtime
        self.method = method
        self.options = options
        self.page_token = page_token
        self.token_field = _field(method.info.input, fields[0])
        self.next_field, self.items_field = (_field(method.info.output, name) for name in fields[1:3])
        self.offset_fields = [_field(method.info.input, name) for name in fields[3]]
        # Copied now, so that a later change cannot mix two queries in one list. A bad one fails its first call.
        self.request = request
        with contextlib.suppress(Failure):
            self.request = snapshot(method, request)

    def check_cancelled(self) -> None:
        """No item follows a cancellation, even one that has arrived (D3)."""
        if (token := self.options.get("cancel")) and token.cancelled:
            raise to_sdk_error(canceled("cancelled by the caller"), self.method.name, 0, ())


class Walk(Generic[Item]):
    """One pass over a list, by its items or by its pages.

    Its whole position is here and not in a generator, which an error or an interrupted wait would
    end. So the next read after either asks for the same page again, and nothing is lost.
    """

    def __init__(self, listing: Listing, *, by_page: bool) -> None:
        self._list = listing
        self._by_page = by_page
        self._ready: deque[Any] = deque()
        self._loading = asyncio.Lock()
        self._seen = SeenTokens()
        self._token = listing.page_token
        self._is_first = True
        self._has_looped = False
        self._has_more = True

    @property
    def is_over(self) -> bool:
        return not self._has_more and not self._ready

    def take(self) -> Item | None:
        """The next item or page, if it has been loaded."""
        if self._ready and not self._by_page:
            self._list.check_cancelled()
        try:
            taken: Item = self._ready.popleft()
        except IndexError:
            return None
        return taken

    async def fill(self) -> None:
        """Loads the next page, unless another reader just has."""
        async with self._loading:
            if self._has_more and not self._ready:
                page = await self._load()
                self._ready.extend([page] if self._by_page else page.items)
                self._has_more = bool(page.next_page_token)

    async def _load(self) -> Page[Any, Any]:
        """Each page is a call of its own."""
        listing = self._list
        if self._has_looped:
            failure = protocol_failure("its page token has come before, so the list would never end")
            failure.outcome_unknown = False
            raise to_sdk_error(failure, listing.method.name, 1, ())
        call = Call(listing.runtime, listing.method, listing.options)
        request = listing.request
        if isinstance(request, listing.method.info.input):
            try:
                request = self._with_token(request)
            except (TypeError, ValueError) as error:
                call.end(invalid(error))
        # The caller's own key belongs to the first page. Repeating it would get that page again (I1).
        response = await run_single(call, request, renew_key=not self._is_first)
        self._is_first = False
        self._token = token = _text_of(response[listing.next_field])
        self._has_looped = bool(token) and not self._seen.add(token)
        held = response[listing.items_field]
        # Keys differ, so no two values are compared.
        return Page(sorted(held.items()) if isinstance(held, Mapping) else held, response, token)

    def _with_token(self, request: Any) -> Any:
        field = self._list.token_field
        check.instance("page_token", self._token, str)
        if self._token:
            request = copy.copy(request)
            # The token has the position, so a skip or an offset is not applied again (L3).
            for offset in self._list.offset_fields:
                if offset.presence.name == "LEGACY_REQUIRED":
                    request[offset] = 0
                else:
                    del request[offset]
            is_text = isinstance(request[field], str)
            request[field] = self._token if is_text else base64.b64decode(self._token, validate=True)
        if self._is_first:
            self._seen.add(_text_of(request[field]))
        return request
