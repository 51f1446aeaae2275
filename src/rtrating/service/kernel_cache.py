"""Keeps a full disk from failing the tick in which a kernel is first compiled."""

import logging
from functools import cache
from typing import Any

from numba.core.caching import Cache

log = logging.getLogger(__name__)


@cache
def tolerate_unsaved_kernels() -> None:
    """Make Numba go on with a kernel that it has compiled and cannot write to its cache.

    Numba has no setting for this, and raises the disk's error from the call of the kernel.
    """
    save = Cache.save_overload

    def save_if_possible(*arguments: Any) -> None:
        """Save a compiled kernel, or log why that failed."""
        try:
            save(*arguments)
        except OSError as error:
            log.warning("a kernel cannot be cached, and the next start compiles it: %s", error)

    Cache.save_overload = save_if_possible
