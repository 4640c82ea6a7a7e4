"""A small SDK, as the generator would write it, whose messages are all `StringValue`s."""

from dataclasses import replace
from typing import Any, Unpack

from connectrpc.method import StreamType
from protobuf.wkt import StringValue

from protokeel_runtime import CallOptions, Code, Stream
from protokeel_runtime.generated import Api, AsyncClientBase, AsyncStream, ClientBase, Method, ResolvedPolicy

POLICY = ResolvedPolicy(
    timeout=30,
    attempt_timeout=0,
    max_attempts=4,
    initial_backoff=0.1,
    max_backoff=10,
    backoff_multiplier=2,
    codes=(Code.UNAVAILABLE,),
    idempotent=True,
    scopes=(),
    public=False,
)
_PROMPT = replace(POLICY, initial_backoff=0)
_ENDLESS = replace(_PROMPT, timeout=0)
GET = Method("test.Notes/Get", StringValue, StringValue, StreamType.UNARY, _PROMPT)
WATCH = Method("test.Notes/Watch", StringValue, StringValue, StreamType.SERVER_STREAM, _ENDLESS)
UPLOAD = Method("test.Notes/Upload", StringValue, StringValue, StreamType.CLIENT_STREAM, _ENDLESS)
CHAT = Method("test.Notes/Chat", StringValue, StringValue, StreamType.BIDI_STREAM, _ENDLESS)
_API = Api("notes", "notes/1.0.0", [GET, WATCH, UPLOAD, CHAT], [])


def note(text: str = "hi") -> StringValue:
    return StringValue(value=text)


class Client(ClientBase):
    _api = _API

    def get(self, text: str = "hi", **options: Unpack[CallOptions]) -> str:
        return self._caller.single(GET, note(text), options).value

    def watch(self, **options: Unpack[CallOptions]) -> Stream[StringValue]:
        return self._caller.stream(WATCH, note(), options)

    def upload(self, requests: Any, **options: Unpack[CallOptions]) -> str:
        return self._caller.single(UPLOAD, requests, options).value

    def chat(self, requests: Any, **options: Unpack[CallOptions]) -> Stream[StringValue]:
        return self._caller.stream(CHAT, requests, options)


class AsyncClient(AsyncClientBase):
    _api = _API

    async def get(self, text: str = "hi", **options: Unpack[CallOptions]) -> str:
        return (await self._caller.single(GET, note(text), options)).value

    def watch(self, **options: Unpack[CallOptions]) -> AsyncStream[StringValue]:
        return self._caller.stream(WATCH, note(), options)

    async def upload(self, requests: Any, **options: Unpack[CallOptions]) -> str:
        return (await self._caller.single(UPLOAD, requests, options)).value
