"""The decorator for hot loops: numba with a disk cache that survives a read-only install."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    return _compile(function, inline="never")


def inline_kernel(function: Function) -> Function:
    """For small helpers of an inner loop, where a call would cost more than the work."""
    return _compile(function, inline="always")


def _compile(function: Function, inline: str) -> Function:
    options = {"nogil": True, "error_model": "numpy", "inline": inline}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # numba found no writable cache folder, not even the user's
        return cast(Function, numba.njit(**options)(function))
