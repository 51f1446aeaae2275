import json
import shutil
import zlib

import pytest

from rtrating import load_fleet
from rtrating.base.errors import InputError
from rtrating.fleet.kept import Kept
from rtrating.fleet.loading import load_kept_fleet
from rtrating.fleet.methodology import preset_text
from rtrating.fleet.shards import Shard, part_of
from tests.fleet.registers import as_workbook, contents, write_folder
from tests.fleets import facility, span, write_fleet

ELEMENTS = 'facility,id,kind,conductor,azimuth,notes\ntie,s1,overhead,Drake,12.5,"two\nlines"'


def folder_of_tables(folder):
    return write_folder(folder, elements=ELEMENTS)


def decimal_commas(folder):
    text = "facility;id;kind;conductor;azimuth\n;;;;degree\ntie;s1;overhead;Drake;12,5"
    return write_folder(folder, elements=text)


def workbook(folder):
    return as_workbook(folder_of_tables(folder), folder / "register.xlsx")


def files_all_around(folder):
    (folder / "own.yaml").write_text(preset_text("nyto"), encoding="utf-8")
    line = {"type": "LineString", "coordinates": [[0, 30], [0.002, 30.001], [0.004, 30]]}
    (folder / "way.geojson").write_text(json.dumps(line))
    (folder / "towers.csv").write_text("id,latitude,longitude\n1,30,0\n2,30.002,0")
    (folder / "inner").mkdir()
    routes = ("a", "../way.geojson"), ("b", str(folder / "towers.csv"))
    spans = (span(name, azimuth=None, route=route) for name, route in routes)
    return write_fleet(folder / "inner", facility("tie", *spans), methodology="../own.yaml")


def kept_of(fleet):
    return Kept(fleet.manifest, {n: zlib.decompress(t).decode() for n, t in fleet.sources.items()})


@pytest.mark.parametrize("write", [folder_of_tables, decimal_commas, workbook, files_all_around])
def test_a_fleet_is_built_again_once_its_files_are_gone(tmp_path, write):
    fleet = load_fleet(write(tmp_path))
    shutil.rmtree(tmp_path)
    again = load_kept_fleet(kept_of(fleet))
    assert contents(again) == contents(fleet)
    assert (again.fingerprint, again.rules) == (fleet.fingerprint, fleet.rules)


def test_a_shard_is_built_again(tmp_path):
    whole = load_fleet(write_fleet(tmp_path, *(facility(f"f{i}") for i in range(9))))
    part = part_of(whole, Shard(2, 3))
    again = load_kept_fleet(kept_of(part))
    assert (again.facilities, again.fingerprint) == (part.facilities, part.fingerprint)


def test_a_file_that_was_not_kept_is_not_taken_from_the_disk(tmp_path):
    kept = kept_of(load_fleet(files_all_around(tmp_path)))
    del kept.texts[str(tmp_path / "towers.csv")]
    with pytest.raises(InputError, match=r"towers\.csv: is not among the files that were kept"):
        load_kept_fleet(kept)
