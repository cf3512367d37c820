"""A zip is a folder of files, within limits, and names sort as people count."""

import tracemalloc
import zipfile

import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake import zips
from fleet_readiness.assets.intake.loading import forget_file
from support.stores import as_published, zipped

HOURS = "equipment_id,event_id,down_at,down_hours\n"
ONE = HOURS + "a,1,2024-01-01,1\n"
FILES = "select file from file_versions order by load_order"


def test_members_are_loaded_versioned_and_forgotten_like_files(fleet):
    others = {"__MACOSX/._a.csv": "\0", "notes.pdf": "%PDF", "empty/": ""}
    as_published(fleet.write("x.zip", zipped({"a.csv": ONE, "2024/b.csv": HOURS + "b,2,2024-01-02,2\n"} | others)))
    fleet.write("x.zip", zipped({"a.csv": HOURS + "a,1,2024-01-01,5\n"}))
    assert fleet.rows(FILES) == [("x.zip/2024/b.csv",), ("x.zip/a.csv",), ("x.zip/a.csv",)]
    assert fleet.rows("select equipment_id, down_hours from equipment_reliability order by 1") == [("a", 5), ("b", 2)]

    forget_file(fleet.folder, "x.zip")
    assert fleet.write("c.csv", HOURS + "c,3,2024-01-03,3\n").rows(FILES) == [("c.csv",)]


def test_names_load_as_people_count(fleet):
    names = ["export.csv", "Export (2).csv", "export (9).zip/a.csv", "export (10).csv"]
    for hours, name in reversed(list(enumerate(names))):
        text = HOURS + f"a,1,2024-01-01,{hours}\n"
        fleet.write(name.partition("/")[0], zipped({"a.csv": text}) if "/" in name else text)
    assert fleet.rows(FILES) == [(name,) for name in names]


def test_no_name_writes_outside_the_store(fleet, tmp_path):
    names = ["../../up.csv", f"{tmp_path}/absolute.csv", "..\\..\\back.csv"]
    fleet.write("x.zip", zipped({name: HOURS + f"a,{n},2024-01-01,1\n" for n, name in enumerate(names)}))
    assert len(fleet.rows(FILES)) == 3
    assert not list(tmp_path.rglob("*.csv"))


def locked():
    content = bytearray(zipped({"a.csv": ONE}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


def understated():
    """Its directory says that the member is shorter than it is."""
    content = bytearray(zipped({"a.csv": ONE * 1000}))
    at = content.index(b"PK\x01\x02") + 24
    content[at : at + 4] = (100).to_bytes(4, "little")
    return bytes(content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: zipped({"a.csv": ONE})[:-30], "damaged or cut short"),
        (understated, "damaged or cut short"),
        (locked, "password"),
        (lambda: zipped({"a.csv": ONE}, zipfile.ZIP_BZIP2), "another method"),
        (lambda: zipped({"inner.zip": zipped({"a.csv": ONE})}), "another zip"),
        (lambda: zipped({"a.csv": ONE, "./a.csv": ONE}), "two files named"),
        (lambda: zipped({"a.csv": "0" * 40 * 10**6}), "200 times its size"),
        (lambda: zipped({f"{n}.csv": "" for n in range(zips.MOST_MEMBERS + 1)}), "limit of 10,000 files"),
        (lambda: zipped({f"{n}{'x' * 60_000}": "" for n in range(150)}), "limit of 10,000 files"),
    ],
)
def test_a_zip_is_refused_by_name_in_bounded_memory_and_the_other_files_are_kept(fleet, content, cause):
    fleet.write("good.csv", ONE).build("file_versions")
    fleet.write("x.zip", content())
    tracemalloc.start()
    try:
        with pytest.raises(FleetError, match=rf"x\.zip: .*{cause}"):
            fleet.build("file_versions")
        assert tracemalloc.get_traced_memory()[1] < 8 * 10**6
    finally:
        tracemalloc.stop()
    assert fleet.settings('[[source]]\nfiles = "*.zip"\nskip = true').rows(FILES) == [("good.csv",)]
