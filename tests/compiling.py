"""Keeps the workers of a parallel run from each compiling the same kernel."""

from pathlib import Path

from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher


def take_turns(folder: Path):
    """Make a worker wait while another compiles a kernel, and so find it in Numba's cache."""
    compile_now = Dispatcher.compile

    def compile_in_turn(kernel, signature):
        function = kernel.py_func
        if not function.__module__.startswith("rtrating."):
            return compile_now(kernel, signature)
        name = f"{function.__module__}.{function.__name__}.lock"
        # Numba's own lock comes first, or two threads could each hold one and want the other.
        with global_compiler_lock, FileLock(folder / name, is_singleton=True):
            return compile_now(kernel, signature)

    Dispatcher.compile = compile_in_turn
