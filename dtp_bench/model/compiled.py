"""The decorators for hot loops: numba with a disk cache that survives a read-only install."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_stamps: dict[str, str] = {}

# Widens a small integer or a literal in a kernel, so that numba compiles the callee once, not once a type.
wide = cast(Callable[[Any], int], np.int64)


def kernel(function: Function) -> Function:
    return _compile(function)


def inline_kernel(function: Function) -> Function:
    """For small helpers of an inner loop, where a call would cost more than the work."""
    return _compile(function, inline="always")


def lean_kernel(function: Function) -> Function:
    """For a kernel that creates no array. Without reference counts, passing tuples of arrays is cheap."""
    return _compile(function, _nrt=False, no_cfunc_wrapper=True)


def lean_helper(function: Function) -> Function:
    """A lean kernel that only other kernels call. It compiles faster, having no entry from Python."""
    return _compile(function, _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)


def lean_inline(function: Function) -> Function:
    """A lean helper that is merged into its callers. A call passes every field of every array in a tuple."""
    return _compile(function, _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, **options: object) -> Function:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba found no writable cache folder, not even the user's
        return cast(Function, numba.njit(**options)(function))
    # numba watches only a kernel's own file, so an edit to one that it calls would leave it stale.
    with suppress(AttributeError, OSError):
        index = compiled._cache._cache_file
        index._source_stamp = (index._source_stamp, _stamp(function))
        index._load_index = partial(_unless_outdated, index._load_index)
    return cast(Function, compiled)


def _unless_outdated(load_index: Callable[[], object]) -> object:
    """An index from before an upgrade may name classes that have moved. numba unpickles it regardless."""
    try:
        return load_index()
    except (ImportError, AttributeError, TypeError):
        return {}


def _stamp(function: Callable[..., Any]) -> str:
    """A digest of the kernel's module, and of each module with kernels that this imports from."""
    if function.__module__ not in _stamps:
        imported = function.__globals__.values()
        homes = {
            each.__name__ if inspect.ismodule(each) else getattr(each, "__module__", "") for each in imported
        }
        others = "".join(_stamps[home] for home in sorted(homes & _stamps.keys()))
        _stamps[function.__module__] = sha256(
            Path(inspect.getfile(function)).read_bytes() + others.encode()
        ).hexdigest()
    return _stamps[function.__module__]
