"""Imports point down the layers only, features keep to their folders, and the yardsticks stay apart."""

import ast
import re
import tomllib
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src"
LAYERS = [
    *["cli", "report", "planning", "dc ac", "results", "study", "features", "model", "inputs outputs"],
    *["formats", "grid", "ipm", "linalg"],
]
DEPTH = {package: depth for depth, layer in enumerate(LAYERS) for package in layer.split()}
FEATURE_WORDS = {
    "availability": "plant ?availability",
    "targets": "target",
    "ramps": "ramp",
    "reserves": "reserve",
    "interfaces": "interface",
    "shedding": "shed",
    "reservoirs": "reservoir|pump",
    "batteries": "batter(?:y|ies)",
}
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


def test_features_are_reached_through_their_list():
    reaching = [
        (module, name)
        for module, name in imports_under(SOURCE / "headrace")
        if is_within(name, [f"headrace.features.{folder}" for folder in FEATURE_WORDS])
        and module != "headrace.features.__init__"
        and module.split(".")[:3] != name.split(".")[:3]
    ]
    assert reaching == []


def test_every_feature_has_its_word():
    assert {
        path.parent.name for path in (SOURCE / "headrace").glob("features/*/*.py")
    } == FEATURE_WORDS.keys()


@pytest.mark.parametrize("folder", FEATURE_WORDS)
def test_few_files_outside_a_feature_mention_it(folder):
    word = re.compile(
        rf"(?<![a-z])(?:{FEATURE_WORDS[folder]})(?!=)", re.IGNORECASE
    )  # but for Thread(target=...)
    outside = [path for path in SOURCE.rglob("*.py") if path.parent.name != folder]
    assert len(found := [path for path in outside if word.search(path.read_text(encoding="utf-8"))]) <= 5, (
        found
    )


def test_no_folder_is_crowded():
    counts = Counter(path.parent for path in SOURCE.rglob("*.py") if path.name != "__init__.py")
    assert {folder: count for folder, count in counts.items() if count > 15} == {}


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
