import pytest

from headrace.errors import InputError
from headrace.formats.anarede import parse_anarede
from tests.formats.anarede.small_pwf import BANK, BUSES, HVDC, LINES, pwf, record


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (pwf(DBAR=[*BUSES, record(c5=4, c68="-")]), r"line 9, DBAR: Qload \(columns 64-68\) is '    -'"),
        (pwf(DBAR=[*BUSES, record(c5=4, c63="1 2.")]), "Pload .* '.1 2.'"),
        (pwf(DBAR=[*BUSES, record(c5=4, c63="nan")]), "Pload .*nan"),
        (pwf(DBAR=[*BUSES, record(c5=4, c8=7)]), r"type \(column 8\) is '7'"),
        (pwf(DBAR=[*BUSES, BUSES[1]]), "number 2 is already used at line 7"),
        (pwf(DBAR=[*BUSES, "    4\t1"]), "tab"),
        (pwf(DBAR=[]), "no buses"),
        (pwf(DLIN=[record(c5=1, c15=9)]), "to bus .*9.* DBAR defines"),
        (pwf(DLIN=[record(c5=1, c8="E", c15=3)]), "no line above adds"),
        (pwf(DGER=[record(c5=1, c22="100.")]), "Pmax.*misaligned"),
        (pwf(DBSH=BANK[:-1]), "FBAN"),
        (pwf(**HVDC | {"DCLI": [record(c4=10, c12=20, c23="9999.")]}), "set value"),
        (pwf().replace("99999  \n", "", 1), "DBAR does not end with 99999; DLIN starts"),
        (pwf().rpartition("99999")[0], "DGLT does not end with 99999; the file may be cut short"),
        (pwf(DLIN=["99999", *LINES]), "outside any section"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_refusal_names_its_cause(text, message):
    with pytest.raises(InputError, match=f"small.pwf.*{message}"):
        parse_anarede(text, "small.pwf")
