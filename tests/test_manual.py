"""The manual's examples run, each page's in order in a folder of its own, and its links lead somewhere.

A block with `title="NAME"` is saved under that name. A command exits 0, unless its comment says otherwise.
"""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import headrace
from headrace.cli.commands import app
from tests.formats.anarede.small_pwf import pwf
from tests.formats.psse.raw_files import raw_text

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+)")?\n([\s\S]*?)^```', re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


def run_command(line):
    run = CliRunner().invoke(app, shlex.split(line, comments=True)[1:])
    expected = re.search(r"# exits (\d)", line)
    assert run.exit_code == (int(expected[1]) if expected else 0), f"{line}\n{run.output}"


def provide_the_readers_files(text):
    """Those that a page takes for granted."""
    Path("grid.pwf").write_text(pwf(), encoding="utf-8")
    Path("grid.raw").write_text(raw_text(branch="1,2,'1',0.01,0.1\n2,3,'1',0.01,0.1"), encoding="utf-8")
    if not re.search(r"^headrace convert \S+ grid\.m", text, re.MULTILINE):
        run_command("headrace convert ieee30 grid.m")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    provide_the_readers_files(text_of(page))
    blocks, names = BLOCK.findall(text_of(page)), {}
    for _, title, code in blocks:
        if title:
            Path(title).write_text(code, encoding="utf-8")
    for language, title, code in blocks:
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
        elif language == "toml":
            Path(title or "example.toml").write_text(code, encoding="utf-8")
            assert title or headrace.read_study("example.toml").warnings == ()
        elif language == "sh":
            for line in code.splitlines():
                if line.startswith("headrace ") and "--scheduler" not in line:
                    run_command(line)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^)\s:]+)\)", text_of(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []
