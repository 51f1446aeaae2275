"""How physics is compiled, cached and spread over threads."""

import hashlib
import logging
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload, register_jitable

from rtrating.base.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)

# All of fastmath but the promise of no NaN or infinity, which mark what is unknown or endless.
_OPTIONS = {"fastmath": {"contract", "arcp", "nsz", "afn"}, "error_model": "numpy"}
# A thread must be given this many elements of a 1 ns loop before the handover pays.
_SMALLEST_SHARE = 150_000


def formula(function: Function) -> Function:
    """Mark branch-free scalar code, which is inlined so that the loop around it vectorises."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def routine(function: Function) -> Function:
    """Mark scalar code with loops of its own, which kernels call one element at a time."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def compiled_as(function: Callable[..., Any]) -> Callable[[Function], Function]:
    """Mark a chooser: given argument types, it returns the formula that stands for `function`."""
    register = overload(function, jit_options={"forceinline": True, **_OPTIONS}, strict=False)
    return cast(Callable[[Function], Function], register)


def kernel(function: Function) -> Function:
    """Compile a loop over columns. It releases the GIL, and is cached on disk if it can be."""
    # Numba's cache goes by this name and the kernel's own file, and would miss a changed formula.
    function.__qualname__ += f"_{_physics_digest()}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        _warn_of_no_cache()
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


@cache
def _physics_digest() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:8]


@cache
def _warn_of_no_cache() -> None:
    log.warning("kernels are compiled at every start; set NUMBA_CACHE_DIR to a writable folder")


@formula
def share(start: int, stop: int) -> range:
    """One thread's elements. Unsigned, because a test for negative indices stops vectorising."""
    return range(np.uint64(start), np.uint64(stop))


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """The threads of one process: those of its parent do not survive a fork."""
    return ThreadPoolExecutor(thread_name_prefix=f"kernel-{process}")


def fill(
    loop: Callable[..., None], shape: int | tuple[int, ...], *arguments: Any, cost: int = 1
) -> Floats:
    """A new array, filled by `loop(start, stop, out, *arguments)` on as many threads as pay.

    `cost` is roughly the loop's nanoseconds an element.
    """
    out = np.empty(shape)
    count = out.shape[-1]
    shares = count * cost // _SMALLEST_SHARE
    if shares < 2:
        loop(0, count, out, *arguments)
        return out
    threads = min(shares, numba.get_num_threads())
    mine, *others = pairwise(count * part // threads for part in range(threads + 1))
    running = [_pool(os.getpid()).submit(loop, *ends, out, *arguments) for ends in others]
    loop(*mine, out, *arguments)
    for job in running:
        job.result()
    return out
