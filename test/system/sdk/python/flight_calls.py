"""Calls a Flight server with each client, unary and streaming: `flight_calls.py URL COMMAND...`."""

import asyncio
import json
import sys

from flight import AsyncClient, Client, SdkError
from flight.proto.flight_pb import Action, FlightDescriptor

URL, *COMMANDS = sys.argv[1:]
CMD = FlightDescriptor.DescriptorType.CMD


def failure(error: SdkError) -> object:
    return {"code": error.code.name.lower(), "message": error.raw_message}


def with_sync_client(client: Client, command: str) -> object:
    unary: object
    try:
        unary = client.flight.get_flight_info(FlightDescriptor(type=CMD, cmd=command.encode())).total_records
    except SdkError as error:
        unary = failure(error)
    stream: list[object] = []
    try:
        stream.extend(result.body.decode() for result in client.flight.do_action(Action(type=command)))
    except SdkError as error:
        stream.append(failure(error))
    return {"unary": unary, "stream": stream}


async def with_async_client(client: AsyncClient, command: str) -> object:
    unary: object
    try:
        unary = (await client.flight.get_flight_info(FlightDescriptor(type=CMD, cmd=command.encode()))).total_records
    except SdkError as error:
        unary = failure(error)
    stream: list[object] = []
    try:
        async for result in client.flight.do_action(Action(type=command)):
            stream += [result.body.decode()]
    except SdkError as error:
        stream.append(failure(error))
    return {"unary": unary, "stream": stream}


async def main() -> None:
    with Client(URL, protocol="grpc") as client:
        first = {command: with_sync_client(client, command) for command in COMMANDS}
    async with AsyncClient(URL, protocol="grpc") as async_client:
        second = {command: await with_async_client(async_client, command) for command in COMMANDS}
    if first != second:
        sys.exit(f"the sync client got {first}, and the async client {second}")
    print(json.dumps(first))


asyncio.run(main())
