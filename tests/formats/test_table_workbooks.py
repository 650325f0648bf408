import random
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from headrace import InputError
from headrace.formats.tables import read_table


def write_book(folder, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(folder / "table.dat")
    return folder / "table.dat"


def rows_of(path):
    return read_table(path, required=[["mw"]]).rows


def test_titles_blank_rows_and_other_sheets(tmp_path):
    rows = [["Plan"], [], [None, " MW "], [None, 1.234], [], [None, 1e-7], [None, "2,5"]]
    read = rows_of(write_book(tmp_path, [["Notes"]], rows))
    assert [(row.line, row.number("mw")) for row in read] == [(4, 1.234), (6, 1e-7), (7, 2.5)]


def test_a_second_fitting_sheet_is_mentioned(tmp_path):
    table = read_table(write_book(tmp_path, [["mw"], [1]], [["mw"], [2]]), required=[["mw"]])
    assert table.rows[0].number("mw") == 1
    assert "'Sheet1' is read, and not 'Sheet2'" in table.warnings[0]


def test_stored_numbers_do_not_settle_typed_text(tmp_path):
    with pytest.raises(InputError, match="ambiguous"):
        rows_of(write_book(tmp_path, [["mw"], [0.5], ["1,234"]]))[1].number("mw")


def test_time_cells(tmp_path):
    rows = [["mw"], [time(8, 30)], [timedelta(hours=32)], [datetime(1900, 1, 1)]]
    assert [row.text("mw") for row in rows_of(write_book(tmp_path, rows))] == ["08:30", "32:00", "24:00"]


@pytest.mark.parametrize(
    ("saved", "text"), [(b'"><f>1+1</f><v>2</v>', "2"), (b'" t="str"><f>A9</f><v/>', "")]
)
def test_a_formula_needs_its_saved_value(tmp_path, saved, text):
    path = write_book(tmp_path, [["name", "mw"], ["a", "=1+1"]])
    with pytest.raises(InputError, match=r"cell B2 .* no saved value"):
        rows_of(path)[0].text("mw")
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as copy:
        for name in source.namelist():
            before, found, after = source.read(name).partition(b'<c r="B2')
            copy.writestr(name, before + found + saved + after[after.index(b"</c>") :] if found else before)
    assert rows_of(tmp_path / "saved.xlsx")[0].text("mw") == text


def test_damage_gives_the_value_or_an_input_error(tmp_path):
    path = write_book(tmp_path, [["mw"], [7]])
    content, chance, outcomes = path.read_bytes(), random.Random(1), set()
    for _ in range(20):
        at = chance.randrange(4, len(content))
        path.write_bytes(content[:at] + chance.choice([b"", b"\xff" + content[at + 1 :]]))
        try:
            outcomes.add(rows_of(path)[0].number("mw"))
        except InputError:
            outcomes.add("refused")
    assert outcomes - {7} == {"refused"}
