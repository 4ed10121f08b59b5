"""What a solver's signature says of its parameters: their types and their defaults."""

import inspect
import re
from types import UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin

from dtp_bench.routing.registry import router_class
from dtp_bench.solvers.registry import solver_class

_PLAIN = (int, float, bool, str, type(None))


class Declared(NamedTuple):
    """`types` are names, such as 'int', and empty if none is given. `default` is ... unless it is plain."""

    types: frozenset[str] = frozenset()
    default: object = ...


def declared_by(solver: Any) -> dict[str, Declared]:
    return {
        name: Declared(
            frozenset() if parameter.annotation is parameter.empty else _type_names(parameter.annotation),
            parameter.default if type(parameter.default) in _PLAIN else ...,
        )
        for name, parameter in inspect.signature(solver).parameters.items()
    }


def of_builtin(solver: str) -> dict[str, Declared]:
    return declared_by(solver_class(solver))


def of_router(router: str | None) -> dict[str, Declared]:
    found = declared_by(router_class(router)) if router else {}
    return {f"router.{key}": declared for key, declared in found.items()}


def _type_names(annotation: object) -> frozenset[str]:
    if isinstance(annotation, str):  # a module that postpones its annotations
        return frozenset(re.findall(r"\w+", annotation))
    if get_origin(annotation) is Annotated:
        return _type_names(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return frozenset().union(*map(_type_names, get_args(annotation)))
    return frozenset([getattr(annotation, "__name__", "")])
