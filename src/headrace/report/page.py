"""Put the report together: one file, which loads nothing."""

import base64
import hashlib
import json
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from headrace import __version__
from headrace.outputs.record import Record
from headrace.report.answer import answer
from headrace.report.attention import attention
from headrace.report.listings import closing_listings, opening_listings
from headrace.results.charts import CHARTS, View
from headrace.results.files.folder import sealed


def draw(record: Record) -> bytes:
    view = View(record)
    charts = {name: chart for name, make in CHARTS.items() if (chart := make(view))}
    scripts = [get_plotlyjs(), _asset("page.js")] if charts else []
    figures = json.dumps(
        {name: chart.figure for name, chart in charts.items()}, separators=(",", ":"), allow_nan=False
    )
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(_asset("page.html")).render(
        answer=answer(view),
        attention=attention(view),
        opening=opening_listings(view),
        closing=closing_listings(view),
        charts=charts,
        figures=Markup(figures.replace("<", "\\u003c")),  # so that no name can close the script element
        scripts=[Markup(script) for script in scripts],
        allowed_scripts=" ".join(map(_permit, scripts)) or "'none'",
        style=Markup(_asset("page.css")),
        version=__version__,
    )
    return sealed(page.encode(errors="replace"))


def _asset(name: str) -> str:
    return files("headrace.report").joinpath(name).read_text(encoding="utf-8")


def _permit(script: str) -> str:
    """The content security policy lets these scripts run, and no other."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
