"""Imports every module of some installed SDKs into one program, and makes each one's clients and services."""

import asyncio
import functools
import importlib
import pkgutil
import sys
import warnings


def load(name: str) -> None:
    package = importlib.import_module(name)
    for module in pkgutil.walk_packages(package.__path__, f"{name}."):
        importlib.import_module(module.name)
    # JSON makes a registry of all the messages. Neither client connects.
    client, async_client = (kind("http://127.0.0.1", codec="json") for kind in (package.Client, package.AsyncClient))
    services = [key for key, value in vars(package.Client).items() if isinstance(value, functools.cached_property)]
    for service in services:
        ours, theirs = (set(vars(type(getattr(one, service)))) for one in (client, async_client))
        if ours != theirs:
            sys.exit(f"the clients of {name} differ in {service}: {ours ^ theirs}")
    if not services:
        sys.exit(f"{name} has no service")
    client.close()
    asyncio.run(async_client.aclose())


if __name__ == "__main__":
    warnings.simplefilter("error")
    for argument in sys.argv[1:]:
        load(argument)
