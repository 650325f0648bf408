"""Record the Headrace that Python imports, in a folder named by its version: `make record-release`.

The folder's `promises.toml`, `program.py` and `studies` say what to record. If there is no such folder,
they are copied from the last release. Extend them with what is new, delete `surface.json`, and record again.
Once a release is out, its folder never changes, except to correct a result that was wrong.
"""

import json
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import headrace
from tests.commands import run_command
from tests.releases import observing


@contextmanager
def among_the_studies(release):
    with TemporaryDirectory() as scratch:
        shutil.copytree(release.folder / "studies", scratch, dirs_exist_ok=True)
        with chdir(scratch):
            yield


def record_results(release):
    """Stores each result folder, and gives its exit status and the charts of its report."""
    shutil.rmtree(release.folder / "results", ignore_errors=True)
    with chdir(release.folder / "studies"):
        for line in release.promises["starters"]:
            assert run_command(*shlex.split(line), "--force").status == 0, line
    found = {}
    for name in release.promises["results"]:
        with among_the_studies(release):
            status = release.solve(name, "out").status
            for path in Path("out").rglob("summary.json"):  # a batch names its case by the whole path
                path.write_bytes(path.read_bytes().replace(f"{Path.cwd()}/".encode(), b""))
            shutil.copytree("out", release.folder / "results" / name)
            found[name] = {"status": status, "charts": observing.charts_drawn(Path("out"))}
    return found


def record_surface(release):
    source = Path(headrace.__file__).parent
    surface = {
        "commit": subprocess.check_output(
            ["git", "rev-parse", "--short", "HEAD"], cwd=source, text=True
        ).strip(),
        "names": {name: observing.arguments_of(getattr(headrace, name)) for name in headrace.__all__},
        "usage": {name: observing.usage_of(*name.split()) for name in ["", *observing.command_names()]},
        "results": record_results(release),
        "commands": {},
        "program": {},
    }
    for line in release.promises["commands"]:
        with among_the_studies(release):
            surface["commands"][line] = observing.outcome_of(line)
    for name in release.program:
        with among_the_studies(release):
            surface["program"][name] = release.call(name)
    return surface


def as_json(value, depth=3, indent=""):
    """Only the outer levels get lines of their own."""
    if not depth or not value or not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    inner = indent + "  "
    lines = [f"{inner}{json.dumps(key)}: {as_json(each, depth - 1, inner)}" for key, each in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def main():
    folder = Path(__file__).resolve().parent / headrace.__version__
    if (folder / "surface.json").exists():
        sys.exit(f"Release {folder.name} is recorded already. Raise the version first.")
    if not folder.exists():
        recorded = shutil.ignore_patterns("results", "surface.json")
        shutil.copytree(observing.releases()[-1].folder, folder, ignore=recorded)
    surface = record_surface(observing.Release(folder))
    (folder / "surface.json").write_text(as_json(surface) + "\n", encoding="utf-8")
    print(f"Recorded release {folder.name}, of commit {surface['commit']}.")


if __name__ == "__main__":
    main()
