"""Tunes the garbage collector, and keeps glibc from holding on to memory that is free."""

import ctypes
import gc

_LIBC = ctypes.CDLL(None)
_IS_GLIBC = hasattr(_LIBC, "gnu_get_libc_version")
_M_ARENA_MAX = -8  # from malloc.h
_YOUNG_OBJECTS = 20_000


def collect_seldom() -> None:
    """Raise the garbage collector's threshold, so that ticks avoid full collections.

    At the default threshold a tick's records live long enough to reach the oldest generation.
    """
    gc.set_threshold(_YOUNG_OBJECTS)


def share_one_heap() -> None:
    """Limit glibc's malloc to one arena. Call this before any thread starts.

    Otherwise each thread that ever runs a tick keeps a tick's worth of memory.
    """
    if _IS_GLIBC:
        _LIBC.mallopt(_M_ARENA_MAX, 1)


def clear_up() -> None:
    """Collect garbage and trim the heap after a fleet was loaded; too slow for every tick."""
    gc.collect()
    trim_heap()


def trim_heap() -> None:
    """Return the heap's free pages to the operating system. Does nothing without glibc."""
    if _IS_GLIBC:
        _LIBC.malloc_trim(0)
