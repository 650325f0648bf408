"""Studies to draw, and a report read without a browser."""

import html
import json
import re
from dataclasses import replace

import numpy as np

import headrace
from headrace.formats.matpower.writer import write_matpower

HOSTILE = (
    "<script>",
    "</script><script>document.title='run'</script>",
    "<img src=x onerror=alert(1)>",
    "<a href='x'>São &amp; $a$ %{x}</a>",
    "=1+1",
    "{{ 7 * 7 }}",
)
DAY = """
case = "grid.m"
[load]
profile = [0.6, 0.7, 0.8, 0.75]
[[plant]]
name = "<b>falls</b>"
generators = [3, 4]
[[target]]
plant = "<b>falls</b>"
energy_mwh = 150
[[outage]]
branch = 6
first = 2
last = 3
[[outage]]
bus = 26
first = 4
[[reserve]]
name = "<i>spare</i>"
generators = [2, 5]
mw = 20
[[interface]]
name = "<u>west</u>"
branches = [1, 2]
mw = 150
[[tap]]
branches = [11, 12]
range = [0.9, 1.1]
positions = 9
[[shunt]]
bus = 10
mvar = [0, 10, 19]
"""
OF_WATER = ["cascade", "volumes", "outflows", "water_values", "pumps", "batteries"]
RIVER_NAMES = ("<b>Саяно</b> $x$", "=1+1", "007")
RIVER = f"""
case = "grid.m"
[load]
profile = [0.4, 0.5, 1.1, 0.9]
[[reservoir]]
name = "{RIVER_NAMES[0]}"
generators = [3]
mw_per_m3s = 1.0
min_hm3 = 1
max_hm3 = 9
initial_hm3 = 5
inflow_m3s = 20
end_value_per_hm3 = 200000
downstream = "{RIVER_NAMES[1]}"
travel_hours = 1.5
past_outflow_m3s = 20
[[reservoir]]
name = "{RIVER_NAMES[1]}"
generators = [4]
mw_per_m3s = 0.5
min_hm3 = 0
max_hm3 = 4
initial_hm3 = 2
final_min_hm3 = 1
inflow_m3s = 30
downstream = "{RIVER_NAMES[2]}"
[[reservoir]]
name = "{RIVER_NAMES[2]}"
generators = [5]
mw_per_m3s = 0.5
min_hm3 = 0
max_hm3 = 0
initial_hm3 = 0
inflow_m3s = 250
[[pump]]
name = "<img src=x>"
bus = 7
from = "{RIVER_NAMES[1]}"
to = "{RIVER_NAMES[0]}"
mw = 10
mw_per_m3s = 1.3
[[battery]]
name = "<i>depot</i>"
bus = 12
mw = 10
mwh = 20
initial_mwh = 5
charge_efficiency = 0.95
"""


def long_rivers():
    """Three rivers of five lakes, which is more than a chart shows at once."""
    lakes = (
        f'[[reservoir]]\nname = "R{k}"\nmin_hm3 = 0\nmax_hm3 = 9\ninitial_hm3 = 1\ninflow_m3s = {k + 1}\n'
        + f'downstream = "R{k + 1}"\n' * (k % 5 < 4)
        for k in range(15)
    )
    return RIVER.partition("[[")[0] + "".join(lakes)


def write_day(folder, text=DAY):
    """IEEE 30 with ratings, and with its first buses named as markup and formulas."""
    case = headrace.read_case("ieee30")
    buses = replace(case.buses, name=(*HOSTILE, *case.buses.name[len(HOSTILE) :]))
    branches = replace(case.branches, rating_mva=np.full(len(case.branches), 75.0))
    write_matpower(replace(case, buses=buses, branches=branches), folder / "grid.m", replace=True)
    (folder / "day.toml").write_text(text, encoding="utf-8")
    return folder / "day.toml"


def charts_of(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return json.loads(re.search(r'id="charts">(.*?)</script>', page, re.DOTALL)[1])


def words_of(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    body = page[page.index("<body>") : page.index("<script")]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())
