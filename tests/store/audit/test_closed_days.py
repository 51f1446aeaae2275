import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from rtrating.base.errors import InputError
from rtrating.engine.evidence import Section
from rtrating.service.audit_packer import AuditPacker
from rtrating.store.audit import closed_days, packs
from rtrating.store.audit.closed_days import DAY, pack_closed_days
from rtrating.store.audit.entries import Kind
from rtrating.store.audit.inputs import pack_inputs, unpack_inputs
from rtrating.store.audit.reader import Trail
from rtrating.store.audit.series import compress, expand
from rtrating.study.recomputation import recompute
from tests.audits import Audited, ask, everything
from tests.engine.bench import MORNING, WEATHER
from tests.fleets import facility, write_fleet

MIDNIGHT = datetime(2023, 6, 11, tzinfo=UTC).timestamp()
JULY = MIDNIGHT + 30 * DAY


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """A trail in blocks of two, from 22:40 to 00:40, with a fallback and a step of the clock."""
    for module in "packing", "reader":
        monkeypatch.setattr(f"rtrating.store.audit.{module}.BLOCK", 2)
    path = write_fleet(tmp_path, facility(), facility("b"), facility("c"))
    bench = Audited(path, datetime.fromtimestamp(MIDNIGHT - 4800, UTC))
    for step, seconds in enumerate([0, 600, 10, 1200, -1200, 2400, 10.25, 1779.75, 2400]):
        bench.send(step % 3, current=100 * step)
        bench.tick(seconds, **WEATHER if step % 4 else {})
    yield bench
    bench.auditor.close()


def sql(folder, query):
    with closing(sqlite3.connect(folder / "audit" / "2023-06.db")) as database, database:
        return database.execute(query).fetchall()


def unpacked(folder):
    return [time for (time,) in sql(folder, "SELECT time FROM entries WHERE kind IN (0, 7)")]


def answers(folder):
    times = MIDNIGHT + np.array([-4185, -1779.75, -1, 0])
    backwards = [e.place for e in Trail(folder).entries(Kind.RATING, 0, JULY, backwards=True)]
    asked = [ask(folder, time, name) for time in times.tolist() for name in ("tie", "c")]
    return everything(folder), everything(folder, facility="c"), backwards, asked


def test_packed_days_read_as_before_and_the_open_day_is_left(bench):
    before = answers(bench.folder)
    assert pack_closed_days(bench.folder, bench.now) == []
    assert min(unpacked(bench.folder)) == MIDNIGHT
    assert answers(bench.folder) == before
    assert recompute(Trail(bench.folder), "c", MIDNIGHT - 4185).matches


def test_packing_can_end_anywhere_and_be_taken_up_again(bench, monkeypatch):
    monkeypatch.setattr(closed_days, "_MOST_BYTES", 300)
    before, left = everything(bench.folder), []
    while len(unpacked(bench.folder)) > 1:
        calls = count()
        pack_closed_days(bench.folder, JULY, lambda calls=calls: next(calls) > 1)
        assert everything(bench.folder) == before
        left.append(len(unpacked(bench.folder)))
    assert len(set(left)) == len(left) > 3


def test_a_failure_between_the_pack_and_the_deletion_changes_nothing(bench):
    before = everything(bench.folder)
    sql(
        bench.folder,
        "CREATE TRIGGER t AFTER DELETE ON entries BEGIN SELECT RAISE(FAIL, 'cut'); END",
    )
    assert "cut" in pack_closed_days(bench.folder, JULY)[0]
    assert not sql(bench.folder, "SELECT * FROM packs")
    assert everything(bench.folder) == before


def test_a_reader_that_is_under_way_sees_each_entry_once(bench):
    trail = Trail(bench.folder)
    places, reading = ([e.place for e in trail.entries(Kind.RATING, 0, JULY)], [])
    for entry in trail.entries(Kind.RATING, 0, JULY):
        pack_closed_days(bench.folder, MIDNIGHT + DAY)
        reading.append(entry.place)
    assert reading == places


def test_a_clock_set_back_into_a_packed_day_still_gives_the_later_pass(bench):
    pack_closed_days(bench.folder, JULY)
    bench.send(current=777)
    bench.tick(MIDNIGHT - 4200 - bench.now)
    for _ in range(2):
        assert "stepped back" in ask(bench.folder, bench.now)["note"]
        assert ask(bench.folder, bench.now)["rating"]["reason"] == bench.records[0]["reason"]
        assert pack_closed_days(bench.folder, JULY) == []


def test_a_pack_that_does_not_read_back_replaces_nothing(bench, monkeypatch):
    monkeypatch.setattr(packs, "compress", lambda entries: compress([(b"", {})] * len(entries)))
    before = unpacked(bench.folder)
    assert "does not read back" in pack_closed_days(bench.folder, JULY)[0]
    assert unpacked(bench.folder) == before


def test_a_damaged_entry_raises_the_alarm_and_the_rest_is_packed(bench):
    sql(bench.folder, f"INSERT INTO entries VALUES (0, {MIDNIGHT - 9000}, 0, 1, 0, 80, x'0102')")
    packer = AuditPacker(bench.folder, bench.faults.__setitem__)
    packer.consider(bench.now)
    packer._thread.join()
    assert "the hour from 2023-06-10T21:00:00Z is damaged" in bench.faults["audit_packing"]
    assert [time for time in unpacked(bench.folder) if time < MIDNIGHT] == [MIDNIGHT - 9000]


def test_packs_cannot_be_changed_and_damage_to_one_is_named(bench):
    pack_closed_days(bench.folder, bench.now)
    for change in "DELETE FROM packs", "UPDATE packs SET hour = 0", "DELETE FROM entries":
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            sql(bench.folder, change)
    sql(bench.folder, "DROP TRIGGER pack_never_changed")
    sql(bench.folder, "UPDATE packs SET data = substr(data, 1, 60)")
    with pytest.raises(InputError, match=r"2023-06\.db: the entry of .* is damaged"):
        everything(bench.folder)


def test_a_closed_month_gives_its_space_back(bench):
    bench.run(3600, **WEATHER)
    bench.auditor.close()
    path = bench.folder / "audit" / "2023-06.db"
    before = path.stat().st_size
    pack_closed_days(bench.folder, JULY)
    assert path.stat().st_size < 0.7 * before


def test_a_file_of_the_first_release_is_packed_whole(tmp_path):
    (tmp_path / "audit").mkdir()
    with closing(sqlite3.connect(tmp_path / "audit" / "2023-06.db")) as database:
        script = Path(__file__).parents[2] / "service" / "audit-format-1.sql"
        database.executescript(script.read_text())
    before = everything(tmp_path, forecasts=True)
    assert pack_closed_days(tmp_path, JULY) == []
    assert sql(tmp_path, "SELECT kind FROM packs") == [(Kind.RATING,)]
    assert everything(tmp_path, forecasts=True) == before
    with pytest.raises(InputError, match="no stored inputs"):
        recompute(Trail(tmp_path), "tie", MORNING.timestamp())


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(arrays(np.int64, st.tuples(st.just(4), st.integers(1, 5))), min_size=1, max_size=4))
def test_any_tables_come_back(tables):
    for table in tables:
        table[0].sort()
    back = expand(compress([(b"head", {"t": table}) for table in tables]))
    assert [(head, own["t"].tolist()) for head, own in back] == [
        (b"head", table.tolist()) for table in tables
    ]


def test_inputs_keep_what_is_unknown_or_infinite():
    values = np.array([[np.nan, np.inf, -np.inf], [0, -0.001, 1_700_000_000.125]])
    back = unpack_inputs(pack_inputs({"kind": Section(np.arange(3), {"state.x": values})}))
    np.testing.assert_array_equal(back["kind"].values["state.x"], values)
