"""The decorators for hot loops: numba with a disk cache that survives a read-only install."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from dtp_bench.model.compiled.cache import KernelCache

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


def merged_helper(function: Function) -> Function:
    """For a large helper with one caller. On its own, all that it calls would be optimised once more."""
    return _compile(function, _nrt=False, inline="always")


def _compile(function: Function, **options: object) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError, OSError):  # no source to stamp, or no writable folder, not even the user's
        # numba watches only a kernel's own file, so an edit to one that it calls would leave it stale.
        compiled._cache = KernelCache(function, _stamp(function))
    return cast(Function, compiled)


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
