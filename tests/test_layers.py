"""Imports point down the layers only, and the product and its yardsticks stay apart."""

import ast
import re
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src"
LAYERS = ["cli", "report", "planning", "dc ac", "results", "study", "formats", "grid", "ipm", "linalg"]
DEPTH = {package: depth for depth, layer in enumerate(LAYERS) for package in layer.split()}
ENTRY_POINTS = {"headrace.__init__", "headrace.__main__"}
OPTIMISERS = [
    *["casadi", "clarabel", "cvxopt", "cvxpy", "cyipopt", "ecos", "gurobipy", "highspy", "linopy", "mosek"],
    *["ortools", "osqp", "pandapower", "piqp", "pulp", "pyomo", "pypower", "pypsa", "scipy.optimize", "scs"],
]


def imported_names(module, text):
    """Every dotted name that the module imports: at the top, inside functions, or by `import_module`."""
    package = module.rpartition(".")[0]
    for node in ast.walk(ast.parse(text)):
        match node:
            case ast.Import(names=names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module=source, names=names, level=level):
                origin = resolve_name("." * level + (source or ""), package)
                yield from (f"{origin}.{alias.name}" for alias in names)
            case ast.Call(func=function, args=[ast.Constant(value=str(name)), *_]):
                if ast.unparse(function).endswith(("import_module", "__import__")):
                    yield resolve_name(name, package)


def imports_under(folder):
    paths = sorted(folder.rglob("*.py"))
    assert paths
    for path in paths:
        module = ".".join(path.relative_to(folder.parent).with_suffix("").parts)
        for name in imported_names(module, path.read_text(encoding="utf-8")):
            yield module, name


def is_within(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def points_up(module, name):
    if module in ENTRY_POINTS or not name.startswith("headrace."):
        return False
    own, other = module.split(".")[1], name.split(".")[1]
    if other in {"Study", "dispatch", "read_case", "read_study"}:  # the public names stand above the layers
        return own != "cli"
    # Top-level modules, such as errors and arrays, lie below every layer.
    return other != own and other in DEPTH and DEPTH[other] <= DEPTH.get(own, len(LAYERS))


def test_every_package_has_a_layer():
    packages = {path.parent.name for path in (SOURCE / "headrace").glob("*/*.py")}
    assert packages <= DEPTH.keys()


def test_imports_point_down():
    assert [pair for pair in imports_under(SOURCE / "headrace") if points_up(*pair)] == []


def test_product_imports_no_optimiser_and_no_yardstick():
    banned = [*OPTIMISERS, "yardstick", "benchmarks"]
    assert [pair for pair in imports_under(SOURCE / "headrace") if is_within(pair[1], banned)] == []


def test_product_depends_on_no_optimiser():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    required = {re.match(r"[\w-]+", requirement)[0].lower() for requirement in project["dependencies"]}
    assert required.isdisjoint(OPTIMISERS)


def test_yardstick_shares_nothing_with_the_product():
    banned = ["headrace", "benchmarks"]
    assert [pair for pair in imports_under(ROOT / "yardstick") if is_within(pair[1], banned)] == []


@pytest.mark.parametrize(
    ("module", "text", "refused"),
    [
        ("headrace.dc.dispatch", "from headrace.linalg import pattern", False),
        ("headrace.dc.dispatch", "from . import kernels", False),
        ("headrace.linalg.dense", "from headrace import errors", False),
        ("headrace.grid.model", "import headrace.study.file.reading", True),
        ("headrace.grid.model", "def late():\n    from ..formats import sources", True),
        ("headrace.grid.model", "import_module('headrace.cli')", True),
        ("headrace.grid.model", "from headrace import dispatch", True),
        ("headrace.dc.dispatch", "from headrace.ac import flow", True),
        ("headrace.errors", "from headrace.linalg import dense", True),
    ],
)
def test_the_rule_sees_every_way_to_import(module, text, refused):
    assert any(points_up(module, name) for name in imported_names(module, text)) == refused
