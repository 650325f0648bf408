import random

import numpy as np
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


def mutated(text, rng):
    lines = text.split("\n")
    row = rng.randrange(len(lines))
    line, at = lines[row], rng.randrange(len(lines[row]) + 1)
    word = rng.choice(["9999", "9e99", "-", "-1", "0", "0.", "    ", "D", "E", "M", "é", "²", "1e-99"])
    match rng.randrange(6):
        case 0:
            return text[: rng.randrange(len(text))]
        case 1:
            lines[row] = line[:at] + rng.choice([" " + line[at:], line[at + 1 :]])
        case 2:
            lines[row : row + 1] = rng.choice([[], [line, line]])
        case _:
            lines[row] = line[:at] + word + line[at + len(word) :]
    return "\n".join(lines)


@pytest.mark.filterwarnings("error")
def test_mutations_give_a_case_or_an_input_error():
    text = pwf(
        DBSH=BANK,
        DSHL=[record(c5=1, c14=3, c16=1, c23="-9.")],
        DCER=[record(c5=3, c26="2.", c32="10.", c37="-50.", c42="50.")],
        DCSC=[record(c5=1, c14=2, c43="-1.5")],
        DCAI=[record(c5=3, c21=2, c27="4.")],
        DGER=[record(c5=2, c21="90.")],
        **HVDC,
    )
    rng, outcomes = random.Random(5), set()
    for _ in range(500):
        try:
            case = parse_anarede(mutated(text, rng), "small.pwf")
        except InputError as error:
            outcomes.add(error.file)
        else:
            outcomes.add("read")
            assert np.isfinite([*case.buses.shunt_mvar, *case.branches.x_pu, *case.dc_lines.q_to_mvar]).all()
    assert outcomes == {"read", "small.pwf"}
