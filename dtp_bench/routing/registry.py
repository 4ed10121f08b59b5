"""The routers by name. A router's module is imported when it is first asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from importlib import import_module
from typing import Any

from pydantic import ValidationError

from dtp_bench.model import InputError
from dtp_bench.model.errors import describe, suggest
from dtp_bench.routing.base import Router


@dataclass(frozen=True)
class RouterEntry:
    """`target` names a frozen pydantic dataclass whose fields are the router's parameters."""

    target: str
    seeded: bool = False


ROUTERS = {
    "savings": RouterEntry("savings:Savings"),
    "sweep": RouterEntry("sweep:Sweep"),
    "ortools": RouterEntry("guided_search:OrTools"),
    "cpsat": RouterEntry("cpsat:CpSat"),
    "pyvrp": RouterEntry("iterated_search:PyVrp", seeded=True),
}


def router_entry(name: str) -> RouterEntry:
    if name not in ROUTERS:
        raise InputError(f"unknown router '{name}'{suggest(name, ROUTERS)}; choose from {', '.join(ROUTERS)}")
    return ROUTERS[name]


def make_router(name: str, params: Mapping[str, object] | None = None) -> Router:
    """Build a router. Parameter values may be text, as on the command line."""
    return configure(f"router {name}", f"dtp_bench.routing.{router_entry(name).target}", params)


def configure(label: str, target: str, params: Mapping[str, object] | None) -> Any:
    """Import the pydantic dataclass 'module:Class' and build it, or say which parameter is wrong."""
    module, _, attribute = target.partition(":")
    algorithm = getattr(import_module(module), attribute)
    try:
        return algorithm(**(params or {}))
    except ValidationError as error:
        known = [parameter.name for parameter in fields(algorithm)]
        listing = ", ".join(known) or "none"
        raise InputError(f"{label}: {describe(error, known)}; its parameters: {listing}") from None
