import sys
import zipfile

import pytest

from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.errors import InputError

openpyxl = pytest.importorskip("openpyxl")
TAGS = [
    ["Survey"],
    [],
    ["Name", "East (m)", "North (m)"],
    ["007", 1200.5, "-30,5"],
    [8, 0.125, 400],
]


def saved(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    return tmp_path / "t.xlsx"


def test_the_sheet_that_holds_the_table_is_read(tmp_path):
    targets = read_scenario(saved(tmp_path, notes=[["Ask Kim"]], tags=TAGS)).targets
    assert [(t.id, *t.position[:2]) for t in targets] == [("007", 1200.5, -30.5), ("8", 0.125, 400)]


def test_a_bad_cell_is_named_by_its_row(tmp_path):
    with pytest.raises(InputError, match=r"t\.xlsx, line 6, column y: 'far' is not a number"):
        read_scenario(saved(tmp_path, tags=[*TAGS, ["c", 1, "far"]]))


def test_a_missing_library_is_named_with_its_command(tmp_path, monkeypatch):
    path = saved(tmp_path, tags=TAGS)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="pip install openpyxl"):
        read_scenario(path)


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("<row><v>1</v></row>" * 20_000, "limit of 10,000 rows"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>', "XML entities"),
        ("<a", "damaged workbook"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_workbook_is_refused(tmp_path, sheet, message):
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.writestr("xl/worksheets/sheet1.xml", sheet)
    with pytest.raises(InputError, match=message):
        read_scenario(tmp_path / "t.xlsx")
