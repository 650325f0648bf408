"""Small RAW files, written section by section."""

from headrace.formats.psse import parse_psse

_ORDER = "bus load fixed gen branch switch transformer area dc vsc table mtdc multi zone transfer owner facts"
BUSES = "1,'NORTH',230,3\n2,'SOUTH',115,1,1,1,1,0.98\n3,'WEST',13.8,1"
THREE_TERMINALS = """'M',3,3,2,1,1
2,2,15,15,0,10,230,1,1,1.5,0.5,0.01,100
1,2,18,18,0,10,230,1,1,1.5,0.5,0.01,500
3,2,18,18,0,10,230,1,1,1.5,0.5,0.01,-40
1,1
2,2
3,3
1,2,'1',1,10
1,3,'1',1,0"""


def raw_text(version=33, **sections):
    order = _ORDER.split()
    order.insert(order.index("table") if version == 30 else len(order), "shunt")
    absent = {"fixed": version == 30, "switch": version < 34}
    sections = {"bus": BUSES, "load": "2,'1',1,1,1,40,10", "gen": "1,'1',40,0,99,-99,1.02"} | sections
    body = "".join(f"{sections.get(name, '')}\n0 / end\n" for name in order if not absent.get(name))
    settings = "@! a comment\nGENERAL, THRSHZ=0.0001\n0\n" if version >= 34 else ""
    return f"0, 100.0, {version}\nit's a title\n\n{settings}{body}Q\n"


def raw_case(version=33, **sections):
    return parse_psse(raw_text(version, **sections), "grid.raw")
