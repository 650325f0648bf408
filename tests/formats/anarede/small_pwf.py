"""Writes `.pwf` text. Column numbers are given here, apart from the reader's."""

from headrace.formats.anarede import parse_anarede


def record(**cells):
    """Each keyword is `c` and the column at which its value ends."""
    line = [" "] * 120
    for name, value in cells.items():
        line[int(name[1:]) - len(str(value)) : int(name[1:])] = str(value)
    return "".join(line).rstrip()


BUSES = [
    record(c5=1, c8=2, c10="A", c16="USINA", c24="A", c28=1020, c37="80."),
    record(c5=2, c8=1, c28=1010, c37="40.", c52="-99999999."),
    record(c5=3, c22="SÃO JOSÉ", c28=982, c32="-5.", c63="100.", c68="30.", c73="5.", c76=7),
]
LINES = [
    record(c5=1, c15=3, c17=1, c26="1.", c32="10.", c38="20.", c68="150."),
    record(c5=2, c15=3, c17=1, c32=411, c43=1025, c48=".9", c53="1.1", c58="3.", c68=9999, c74=5),
]
BANK = [
    record(c5=3, c18="D"),
    record(c2=10, c11=2, c15=1, c22="10."),
    record(c2=20, c11=1, c15=0, c22="-4."),
    "FBAN",
]
HVDC = {
    "DELO": [record(c4=1, c12="500.", c18="200.")],
    "DCBA": [record(c4=10, c8=1, c28="500.", c75=1), record(c4=20, c28="499.", c75=1)],
    "DCLI": [record(c4=10, c12=20, c23="10.")],
    "DCNV": [
        record(c4=1, c12=1, c17=10, c24="R", c26=2, c38="15.", c44="210.", c50="120."),
        record(c4=2, c12=3, c17=20, c24="I", c26=2, c38="15.", c44="210.", c50="120."),
    ],
    "DCCV": [
        record(c4=1, c10="P", c16="100.", c34="15."),
        record(c4=2, c8="F", c10="P", c16="7.", c34="17."),
    ],
}


def pwf(**sections):
    sections = {"DBAR": BUSES, "DLIN": LINES, "DGLT": [" A   .95  1.05"]} | sections
    body = [line for code, lines in sections.items() for line in (code, "(ruler", *lines, "99999  ")]
    return "\n".join(["(comment", "TITU", "(a title", *body, "FIM"])


def read(**sections):
    return parse_anarede(pwf(**sections), "small.pwf")
