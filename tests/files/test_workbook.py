import datetime
import io
import sys
import zipfile

import openpyxl
import pytest
from sympy import Rational

import exactot as xo


def workbook(sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(content)
    return content.getvalue()


def edited(data, old, new):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as before,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as after,
    ):
        assert old in before.read("xl/worksheets/sheet1.xml")
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    return content.getvalue()


def test_cells_are_read_as_typed(saved):
    rows = [["My targets"], [], [None, "x", "weight", "note"], [None, 0.1, 1 / 3, "ok"], [None, "1,5", "2/3"]]
    data = workbook({"Read me": [["Exported from the survey"]], "data": rows, "blank": []})
    nu = xo.read_target(saved(data), drop="note")
    assert nu.points == ((Rational(1, 10),), (Rational(3, 2),))
    assert nu.weights == (Rational(1, 3), Rational(2, 3))


def test_a_sheet_is_chosen_by_name_or_role(saved):
    path = saved(workbook({"Target": [[1]], "other": [[2]]}))
    assert (xo.read_target(path).points, xo.read_target(path, sheet="other").points) == (((1,),), ((2,),))
    with pytest.raises(xo.InputError, match="several sheets"):
        xo.read_samples(path)
    with pytest.raises(xo.InputError, match="did you mean 'other'"):
        xo.read_samples(path, sheet="othre")


def test_formulas_need_their_stored_results(saved):
    data = workbook({"a": [["x"], [1], ["=1/4"]]})
    with pytest.raises(xo.InputError, match=r"row 3.*formula"):
        xo.read_target(saved(data))
    empty = (
        b"<v />"
        if b"<v />" in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")
        else b"<v></v>"
    )
    assert xo.read_target(saved(edited(data, empty, b"<v>0.25</v>"))).points == ((1,), (Rational(1, 4),))


def test_a_date_is_refused_and_wrong_dimensions_lose_no_row(saved):
    with pytest.raises(xo.InputError, match=r"sheet 'a', row 3.*a date"):
        xo.read_target(saved(workbook({"a": [["x"], [1], [datetime.date(2024, 1, 2)]]})))
    data = edited(workbook({"a": [[1], [2], [3]]}), b"A1:A3", b"A1:A1")
    assert len(xo.read_target(saved(data)).points) == 3


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"<sheetData>", b"<sheetData>" + b" " * 10**7),
        (b'<row r="2"', b'<row r="999999999999"'),
        (
            b"</sheetData>",
            b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (n, n) for n in range(3, 999))
            + b"</sheetData>",
        ),
    ],
    ids=["packed", "far row", "far columns"],
)
def test_bombs_are_refused(saved, old, new):
    with pytest.raises(xo.TooLargeError):
        xo.read_target(saved(edited(workbook({"a": [[1], [2]]}), old, new)))


def test_damage_and_a_missing_extra(saved, monkeypatch):
    data = workbook({"a": [[1]]})
    entities = edited(data, b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet')
    for damaged in (data[:-50], entities):
        with pytest.raises(xo.InputError, match="damaged"):
            xo.read_target(saved(damaged))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(xo.UnsupportedError, match="extra 'xlsx'"):
        xo.read_target(saved(data))
