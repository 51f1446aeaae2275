"""How physics is compiled, cached and spread over threads."""

import hashlib
import logging
import os
import re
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
_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"from (rtrating\.[\w.]+) import (\([^)]*|.*)")
_NAME = re.compile(r"\b[a-z]\w*")


def formula(function: Function) -> Function:
    """Decorate a scalar function so that Numba inlines it into the compiled loops that call it.

    Use it for branch-free code, so that the loop around it vectorises.
    """
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def routine(function: Function) -> Function:
    """Decorate a function so that Numba-compiled loops can call it, without forcing it inline.

    Use it for code that handles one element and has loops of its own.
    """
    return cast(Function, register_jitable(**_OPTIONS)(function))


def compiled_as(function: Callable[..., Any]) -> Callable[[Function], Function]:
    """Return a decorator for a function that picks the compiled form of `function`.

    The decorated function is given Numba's argument types, and returns the formula to inline.
    """
    register = overload(function, jit_options={"forceinline": True, **_OPTIONS}, strict=False)
    return cast(Callable[[Function], Function], register)


def kernel(function: Function) -> Function:
    """Compile a loop over columns. It releases the GIL, and is cached on disk if it can be."""
    return _compiled(function, nogil=True)


def scan_kernel(function: Function) -> Function:
    """Compile with Numba a loop that allocates no arrays, with reference counting turned off.

    Counting would cost more than the loop's arithmetic. As with `kernel`, the result releases the
    GIL and is cached on disk.
    """
    return _compiled(function, nogil=True, _nrt=False)


def brief_kernel(function: Function) -> Function:
    """Compile with Numba a function so short that it should keep the GIL while it runs.

    Taking the GIL back would last longer than the function itself.
    """
    return _compiled(function, nogil=False)


def _compiled(function: Function, **options: bool) -> Function:
    """Wrap `function` in `numba.njit` with `options`, cached on disk if a folder is writable.

    A hash of the source that it may inline is added to its name, so that an edit there invalidates
    the cache.
    """
    # Numba's cache goes by this name and the kernel's own file, and would miss a changed formula.
    function.__qualname__ += f"_{source_digest(_PACKAGE, function.__module__)}"
    try:
        return cast(Function, numba.njit(cache=True, **options, **_OPTIONS)(function))
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        _warn_of_no_cache()
        return cast(Function, numba.njit(**options, **_OPTIONS)(function))


@cache
def source_digest(package: Path, module: str) -> str:
    """Return a hash of all the source that a kernel in `module` may inline.

    That is the module and all that it imports, directly or not, from its own layer, the physics and
    the base.
    """
    layers, sources, waiting = {"base", "thermal", module.split(".")[1]}, {}, [module]
    while waiting:
        if (name := waiting.pop()) not in sources and name.split(".")[1] in layers:
            sources[name], imported = _source_and_imports(package, name)
            waiting += imported
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()[:8]


@cache
def _source_and_imports(package: Path, module: str) -> tuple[bytes, list[str]]:
    """Return a module's source, and the dotted names that it imports from the package.

    An imported name may be a function and no module. Its source is then empty.
    """
    stem = package.joinpath(*module.split(".")[1:])
    paths = stem.with_suffix(".py"), stem / "__init__.py"
    source = b"".join(path.read_bytes() for path in paths if path.is_file())
    imports = _IMPORT.findall(source.decode())
    members = [f"{parent}.{name}" for parent, names in imports for name in _NAME.findall(names)]
    return source, [parent for parent, _ in imports] + members


@cache
def _warn_of_no_cache() -> None:
    """Log, once only, that compiled code cannot be cached because no folder is writable."""
    log.warning("kernels are compiled at every start; set NUMBA_CACHE_DIR to a writable folder")


@formula
def share(start: int, stop: int) -> range:
    """Return the indices from `start` to `stop` for one thread's loop.

    They are unsigned, because a test for negative indices stops a loop from vectorising.
    """
    return range(np.uint64(start), np.uint64(stop))


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return the thread pool that runs compiled loops in the process whose id is `process`.

    There is one for each process id, because a parent's threads do not survive a fork.
    """
    return ThreadPoolExecutor(thread_name_prefix=f"kernel-{process}")


def fill(
    loop: Callable[..., None], shape: int | tuple[int, ...], *arguments: Any, cost: int = 1
) -> Floats:
    """Return a new array that `loop(start, stop, out, *arguments)` has filled along its last axis.

    `cost` is roughly the loop's nanoseconds for each place on that axis.
    """
    out = np.empty(shape)
    in_threads(loop, out.shape[-1], out, *arguments, cost=cost)
    return out


def in_threads(loop: Callable[..., None], count: int, *arguments: Any, cost: int = 1) -> None:
    """Split `count` elements among threads, and run `loop(start, stop, *arguments)` on each part.

    `cost` is roughly the loop's nanoseconds for each element. A small job runs on the calling
    thread alone. Returns when all parts are done.
    """
    shares = min(count * cost // _SMALLEST_SHARE, count)
    if shares < 2:
        loop(0, count, *arguments)
        return
    threads = min(shares, numba.get_num_threads())
    mine, *others = pairwise(count * part // threads for part in range(threads + 1))
    running = [_pool(os.getpid()).submit(loop, *ends, *arguments) for ends in others]
    loop(*mine, *arguments)
    for job in running:
        job.result()
