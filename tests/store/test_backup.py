"""`rtrating backup` and `rtrating restore`. A backup under load is in `tests/failures`."""

import hashlib
import json
import random
import sqlite3
import stat
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

import pytest

from rtrating.base.errors import InputError
from rtrating.store.actions import Actions
from rtrating.store.backup import restoring, taking
from rtrating.store.backup.archive import MANIFEST
from rtrating.store.database import open_state
from rtrating.store.recovery import damage_report, mend_state
from tests.failures.test_clock import override
from tests.failures.test_damage import bad_page
from tests.store.test_released_state import STOPPED, fleet  # noqa: F401

STATE, BACKUP = Path("state"), Path("state.zip")


@pytest.fixture(autouse=True)
def released(fleet, monkeypatch):  # noqa: F811
    """Work beside the released state directory, with settings that name it."""
    monkeypatch.chdir(fleet.parent)
    settings = {"FLEET": "fleet.yaml", "STATE_DIR": "state", "MQTT__URL": "mqtt://127.0.0.1"}
    for name, value in settings.items():
        monkeypatch.setenv(f"RTRATING_{name}", value)


def contents(directory):
    """The SQL of each database in use, by relative path."""
    found = {}
    for path in (*directory.glob("*.db"), *directory.glob("audit/*.db")):
        with closing(sqlite3.connect(path)) as database:
            found[str(path.relative_to(directory))] = list(database.iterdump())
    return found


def open_to_others(directory):
    return [p for p in (directory, *directory.rglob("*")) if stat.S_IMODE(p.stat().st_mode) & 0o077]


def rewrite(change):
    """Write the backup again after `change(files, manifest)`."""
    with ZipFile(BACKUP) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(files.pop(MANIFEST))
    change(files, manifest)
    with ZipFile(BACKUP, "w") as archive:
        for name, data in (files | {MANIFEST: json.dumps(manifest)}).items():
            archive.writestr(name, data)


def listed(name, data=b"text"):
    def change(files, manifest):
        files[name] = data
        manifest["files"][name] = {"size": len(data), "sha256": hashlib.sha256(data).hexdigest()}

    return change


def test_released_state_is_whole_and_becomes_private():
    for path in (STATE, *STATE.rglob("*")):
        path.chmod(0o755 if path.is_dir() else 0o644)
    with open_state(STATE):
        mend_state(STATE, STOPPED)
        assert damage_report(STATE) is None
        assert not open_to_others(STATE)


def test_a_folder_that_is_shared_with_other_files_keeps_its_mode():
    (STATE / "notes.txt").touch(0o644)
    STATE.chmod(0o755)
    with open_state(STATE):
        assert open_to_others(STATE) == [STATE, STATE / "notes.txt"]


def test_every_database_comes_back_in_another_directory(run, monkeypatch):
    (STATE / "later").mkdir()
    (STATE / "damaged").mkdir()
    (STATE / "damaged" / "outbox.0001.db").write_text("garbage")
    with closing(sqlite3.connect(STATE / "later" / "unforeseen")) as database:
        database.executescript(
            "PRAGMA journal_mode = WAL; CREATE TABLE t (x); INSERT INTO t VALUES (7)"
        )
        assert run(f"backup {BACKUP}")[0] == 0  # The row is only in the write-ahead log.
    monkeypatch.setenv("RTRATING_STATE_DIR", "new")
    assert run(f"restore {BACKUP}")[0] == 0
    assert not open_to_others(Path("new")) + open_to_others(BACKUP)
    assert len(contents(STATE)) == 6
    assert contents(Path("new")) == contents(STATE)
    assert Path("new/damaged/outbox.0001.db").read_text() == "garbage"
    with closing(sqlite3.connect("new/later/unforeseen")) as database:
        assert database.execute("SELECT x FROM t").fetchall() == [(7,)]


def test_a_restore_keeps_what_it_replaces_and_counts_what_it_undoes(run):
    before = contents(STATE)
    run(f"backup {BACKUP}")
    with closing(Actions(STATE)) as actions:
        actions.add(override(400, STOPPED, None))
    after = contents(STATE)
    status, _, errors = run(f"restore {BACKUP}")
    assert status == 0
    assert "lacks 1 of the operators' actions" in errors
    assert (contents(STATE), contents(STATE / "replaced" / "0001")) == (before, after)
    assert taking.back_up(STATE, BACKUP, STOPPED).files.keys() == before.keys()


def test_a_directory_in_use_is_not_restored(run):
    run(f"backup {BACKUP}")
    with open_state(STATE):
        status, _, errors = run(f"restore {BACKUP}")
    assert status == 2
    assert "is running on this state_dir; stop it before you restore" in errors


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (listed("../outside"), "outside the state"),
        (listed("audit/../../outside"), "outside the state"),
        (lambda *both: listed(str(Path("outside").resolve()))(*both), "outside the state"),
        (listed("daemon.lock"), "outside the state"),
        (listed("actions.db", b"no database" * 20), "actions.db: cannot be read"),
        (lambda files, _: files.pop("actions.db"), "lacks actions.db"),
        (lambda files, _: files.update(extra=b""), "extra is not as its manifest says"),
        (lambda files, _: files.update({"state.db": files["state.db"][::-1]}), "its checksum"),
        (lambda _, manifest: manifest.update(format=2), "needs a newer rtrating"),
        (lambda _, manifest: manifest.pop("files"), "is damaged"),
    ],
)
def test_a_bad_backup_changes_nothing(run, change, complaint):
    before = contents(STATE)
    run(f"backup {BACKUP}")
    rewrite(change)
    status, _, errors = run(f"restore {BACKUP}")
    assert status == 2
    assert complaint in errors
    assert contents(STATE) == before
    assert not [*Path().rglob("outside"), *STATE.glob("re*")]


def test_a_cut_or_altered_backup_is_refused_or_is_exact():
    files, seeded = taking.back_up(STATE, BACKUP, STOPPED).files, random.Random(881)
    whole, refused = BACKUP.read_bytes(), 0
    for turn in range(60):
        data = bytearray(whole)
        place = seeded.randrange(len(data)) if turn % 3 else -1 - 9 * turn
        data[place] ^= 1 << seeded.randrange(8)
        BACKUP.write_bytes(data if turn % 10 else data[:place])
        try:
            restoring.restore(BACKUP, folder := Path(f"try-{turn}"))
        except InputError:
            refused += 1
            assert [path.name for path in folder.iterdir()] in ([], ["daemon.lock"])
        else:
            for name, member in files.items():
                assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == member.sha256
    assert refused > 30


def test_a_failed_backup_leaves_the_earlier_one(run):
    run(f"backup {BACKUP}")
    earlier, beside = BACKUP.read_bytes(), set(Path().iterdir())
    bad_page("rating_history")(STATE / "state.db")
    status, _, errors = run(f"backup {BACKUP}")
    assert status == 2
    assert "state.db: is damaged, so no backup was taken" in errors
    assert (BACKUP.read_bytes(), set(Path().iterdir())) == (earlier, beside)


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("backup state/actions.db", "inside the state directory"),
        ("backup .", "not a regular file"),
        ("backup nowhere/state.zip", "cannot be written"),
        ("restore nothing.zip", "no such file"),
        ("restore fleet.yaml", "not a backup of rtrating"),
    ],
)
def test_a_wrong_file_is_named(run, command, complaint):
    status, _, errors = run(command)
    assert status == 2
    assert complaint in errors


def test_a_backup_of_incomplete_state_says_so(run):
    (STATE / "actions.db").unlink()
    assert "incomplete: actions.db is missing" in run(f"backup {BACKUP}")[2]


def test_no_daemon_starts_on_half_a_restore(run, monkeypatch):
    before, moves = contents(STATE), iter(range(8))
    run(f"backup {BACKUP}")

    def move_until_the_disk_fails(path, target):
        if next(moves, None) is None:
            raise OSError("the disk fails")
        path.rename(target)

    with monkeypatch.context() as patch:
        patch.setattr("shutil.move", move_until_the_disk_fails)
        assert run(f"restore {BACKUP}")[0] == 2
    with pytest.raises(InputError, match="restore did not finish"), open_state(STATE):
        pass
    assert run(f"restore {BACKUP}")[0] == 0
    with open_state(STATE):
        assert contents(STATE) == before
