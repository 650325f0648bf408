"""Tables as spreadsheets and people save them."""

import random
import re

import pytest

from headrace import InputError
from headrace.formats.tables import read_table

TARGETS = [["generator", "energy_mwh"], ["bus", "energy_mwh"]]


@pytest.fixture
def table(tmp_path):
    def write_and_read(text, required=TARGETS):
        path = tmp_path / "table.csv"
        path.write_text(text, encoding="utf-8")
        return read_table(path, required=required)

    return write_and_read


@pytest.mark.parametrize(
    "text",
    [
        "generator,energy_mwh\n1,1234.5\n2,2000",
        "generator\tenergy_mwh\n1\t1234.5\n2\t2e3\n",
        "generator;energy_mwh\n1;1234,5\n2;2000\n",
        "generator;energy_mwh\n1;1.234,5\n2;2.000\n",
        "generator;energy_mwh\n1;1\u00a0234,5\n2;2 000\n",
        'generator,energy_mwh\n1,"1,234.5"\n2,"2,000"\n',
        '"generator", "energy_mwh" \n"1.0", "1234,5"\n"2", "2000"\n',
        "sep=:\ngenerator:energy_mwh\n1:1234.5\n2:2000\n",
        "Targets, Monday;;;\n;;;\n GENERATOR ;Energy (MWh);;\n\n1;1234,5;;\n;;;\n2;2000;;\n",
        ',Energy-MWh,note,generator\n0,1234.5,"two\nlines",1\n# a remark, or two\n1,2000,,2\n',
        "generator   energy_mwh\n  1   1234.5\n  2   2000\n",
    ],
)
def test_forms_of_one_table(table, text):
    rows = table(text).rows
    assert [(row.integer("generator"), row.number("energy_mwh")) for row in rows] == [(1, 1234.5), (2, 2000)]


def test_columns_lines_and_blanks(table):
    read = table("Title\n\nBus,Energy MWh,Plant Name\n7,5, Itá \n\n8,6\n")
    assert read.columns == ("bus", "energy_mwh", "plant_name")
    assert [(row.line, row.text("plant_name"), row.text("unit")) for row in read.rows] == [
        (4, "Itá", ""),
        (6, "", ""),
    ]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("bus,energy_mwh\n1,1.234\n", 1.234),
        ("bus;energy_mwh\n1;1,234\n", 1.234),
        ("bus;energy_mwh\n1;1.234\n2;0.5\n", 1.234),
        ("bus;energy_mwh;price\n1;1.234;0,5\n", 1234),
    ],
)
def test_the_rest_of_the_file_settles_a_doubtful_number(table, text, value):
    assert table(text).rows[0].number("energy_mwh") == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bus;energy_mwh\n1;1.234\n", "line 2, column energy_mwh: '1.234' is ambiguous"),
        ('bus,energy_mwh\n1,"1,234"\n', "line 2, column energy_mwh: '1,234' is ambiguous"),
        ("bus;energy_mwh\n1;0,5\n2;0.5\n3;1,234\n", "line 4, column energy_mwh: '1,234' is ambiguous"),
        ("bus,energy_mwh\n1,12,5\n", "line 2: the value '5' in cell 3 is under no column"),
        ("bus,energy_mwh\n1,NaN\n", "line 2, column energy_mwh: 'NaN' is not a number"),
        ("bus,energy_mwh\n1,1e999\n", "line 2, column energy_mwh: '1e999' is too large"),
        ("bus,energy_mwh\n1,1.2.3\n", "'1.2.3' is not a number"),
        ("bus,energy_mwh\n#N/A,3\n", "line 2, column bus: '#N/A' is not a number"),
        ("bus,energy_mwh\n1,\n", "line 2, column energy_mwh: the cell is blank"),
        ("bus,energy_mwh\n1.5,3\n", "line 2, column bus: '1.5' is not a whole number"),
        ('bus,energy_mwh\n1,"3\n2,4\n', "line 2: a quote opens here"),
        ("bus,energy_mwh,Bus\n", "line 1: the header has the column 'bus' twice"),
        ("bus,enrgy\n1,3\n", "line 1: no header row has the columns (generator, energy_mwh) or (bus,"),
        ("\n,,\n", "the table is empty"),
    ],
)
def test_refusals(table, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        [(row.integer("bus"), row.number("energy_mwh")) for row in table(text).rows]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("0.75\n1\n1.25\n", ("1",)),
        ("0,75\n1\n1,25\n", ("1",)),
        ("1,0.75\n2,1\n3,1.25\n", ("1", "2")),
        ("Monday\n1;0,75\n2;1\n3;1,25\n", ("1", "2")),
        ("factor\n0,75\n1,00\n1,25\n", ("factor",)),
        ("Report: load\nExported: today\n\nFactor\n0.75\n1\n1.25\n", ("factor",)),
        ("Load on Monday\nFactor\n0.75\n1\n1.25\n", ("factor",)),
        ("Monday\nperiod,101,102\n1,5,0.75\n2,5,1\n3,5,1.25\n", ("period", "101", "102")),
    ],
)
def test_with_no_required_columns(table, text, columns):
    read = table(text, [])
    assert read.columns == columns
    assert [row.number(columns[-1]) for row in read.rows] == [0.75, 1, 1.25]


def test_one_named_column_may_have_decimal_commas(table):
    assert [row.number("factor") for row in table("factor\n0,75\n1,025\n", [["factor"]]).rows] == [
        0.75,
        1.025,
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,75\n1,80\n", "add a header"),
        ("0.7x\n0.8\n", "neither"),
        ('factor\n1\n""\n2\n', "line 3: .* blank"),
    ],
)
def test_doubtful_headerless_tables_are_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text, [])


@pytest.mark.parametrize("required", [TARGETS, []])
def test_mutated_tables_give_numbers_or_an_input_error(table, required):
    generator = random.Random(1)
    outcomes = set()
    for _ in range(600):
        text = list(generator.choice(['Day\nbus;energy_mwh\n1;"1.234,5"\n2;7\n', "1,0.5\n2,0.75\n"]))
        for _ in range(generator.randint(1, 4)):
            at = generator.randrange(len(text) + 1)
            text[at : at + generator.choice([0, 1, 9])] = generator.choice(["sep=;\n", *'\n\t ,;."#-e9'])
        try:
            read = table("".join(text), required)
            assert all(abs(row.number(name)) < float("inf") for row in read.rows for name in read.columns)
            outcomes.add("read")
        except InputError as error:
            assert error.file.endswith("table.csv")
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
