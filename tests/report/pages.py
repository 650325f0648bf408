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
