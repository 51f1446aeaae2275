"""A kernel that is first compiled while the disk is full."""

import errno

import numba

from rtrating.service.kernel_cache import tolerate_unsaved_kernels


def test_a_kernel_that_cannot_be_cached_still_runs(monkeypatch, caplog, tmp_path):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile.save", full)
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path))
    tolerate_unsaved_kernels()
    assert numba.njit(cache=True)(lambda: 7)() == 7
    assert "cannot be cached" in caplog.text
