import os
from types import SimpleNamespace

import pytest

from rtrating.service.disk_watch import DiskWatch

HOUR, GB = 3600, 10**9


@pytest.fixture
def look(tmp_path, monkeypatch):
    """Gives the alarm's message for a time, a size of the trail, and free space on 1 TB."""
    (tmp_path / "audit").mkdir()
    (month := tmp_path / "audit" / "2023-06.db").touch()
    faults = {}
    watch = DiskWatch(tmp_path, faults.__setitem__)

    def look(hours, size, free):
        os.truncate(month, int(size * GB))  # It is sparse.
        disk = SimpleNamespace(total=1000 * GB, free=free * GB)
        monkeypatch.setattr("shutil.disk_usage", lambda _: disk)
        watch.look(hours * HOUR)
        return faults["disk_low"]

    return look


def test_it_warns_two_weeks_ahead_and_does_not_flicker(look):
    assert look(0, 0, 2) is None
    assert look(24, 0.2, 2.9) is None
    assert "grows by 200 MB a day, and will fill it in about 13.5 days" in look(48, 0.4, 2.7)
    assert look(72, 0.6, 2.9)
    assert look(96, 0.8, 3.6) is None


def test_it_warns_of_a_nearly_full_disk_with_no_growth(look):
    assert look(0, 0, 0.9) == "the disk of the state directory has 900 MB free"


def test_a_burst_in_the_first_minutes_is_no_rate(look):
    look(0, 0, 2)
    assert look(0.1, 0.1, 2) is None


def test_a_dropped_month_and_a_clock_set_back_leave_the_rate(look):
    look(100, 0.6, 9)
    look(124, 0.8, 9)
    assert "200 MB a day" in look(50, 0.1, 2)
