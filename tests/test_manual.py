"""The manual's examples run, its links lead somewhere, and its references list what is public.

docs/contributing/manual.md says what is done with each kind of code block.
"""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import headrace
from tests.commands import run_command
from tests.formats.anarede.small_pwf import pwf
from tests.formats.psse.raw_files import raw_text
from tests.releases.observing import command_names, releases, usage_of

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+)")?\n([\s\S]*?)^```', re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def text_of(page):
    return page.read_text(encoding="utf-8")


def run_line(line):
    run = run_command(*shlex.split(line, comments=True)[1:])
    expected = re.search(r"# exits (\d)", line)
    assert run.status == (int(expected[1]) if expected else 0), f"{line}\n{run.out}{run.err}"


def provide_the_readers_files(text):
    """Those that a page takes for granted."""
    Path("grid.pwf").write_text(pwf(), encoding="utf-8")
    Path("grid.raw").write_text(raw_text(branch="1,2,'1',0.01,0.1\n2,3,'1',0.01,0.1"), encoding="utf-8")
    if not re.search(r"^headrace convert \S+ grid\.m", text, re.MULTILINE):
        run_line("headrace convert ieee30 grid.m")


@each_page
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    provide_the_readers_files(text_of(page))
    blocks, names = BLOCK.findall(text_of(page)), {}
    assert blocks, "every page has an example"
    for language, title, code in blocks:
        if title and language != "python":
            Path(title).write_text(code, encoding="utf-8")
    for language, title, code in blocks:
        if language == "python" and title:
            assert code in text_of(ROOT / title)
        elif language == "python":
            exec(compile(code, str(page), "exec"), names)
        elif language == "toml" and not title:
            Path("example.toml").write_text(code, encoding="utf-8")
            assert headrace.read_study("example.toml").warnings == ()
        elif language == "sh":
            for line in code.splitlines():
                if line.startswith("headrace ") and "--scheduler" not in line:
                    run_line(line)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^)\s:]+)\)", BLOCK.sub("", text_of(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def generated(name):
    hook = runpy.run_path(str(DOCS / "hooks/generate.py"))
    text = hook["on_page_markdown"](text_of(DOCS / "reference" / name))
    assert "<!-- generated" not in text
    return text


def test_the_reference_has_every_flag_under_its_command():
    sections = dict(part.split("\n", 1) for part in generated("commands.md").split("\n### ")[1:])
    assert list(sections) == command_names()
    for command, section in sections.items():
        listed = re.findall(r"-[\w-]+", " ".join(re.findall(r"^\| `(.+?)`", section, re.MULTILINE)))
        assert set(listed) == usage_of(command)["flags"].keys() - {"-h", "--help"}


def test_the_reference_has_every_public_name_and_promised_attribute():
    text = generated("python.md")
    assert set(headrace.__all__) <= set(re.findall(r"^### (\w+)$", text, re.MULTILINE))
    for release in releases():
        promised = release.promises["attributes"]["result"].split()
        assert set(promised) <= set(re.findall(r"^\| `(\w+)", text, re.MULTILINE))


def test_the_reference_has_every_key_that_init_writes(tmp_path):
    assert run_command("init", "ieee30", "--out", tmp_path / "study.toml").status == 0
    written = set(re.findall(r"^(?:# ?)?(\w+) = ", text_of(tmp_path / "study.toml"), re.MULTILINE))
    listed = set(re.findall(r"^\| `(\w+)`", generated("study-keys.md"), re.MULTILINE))
    assert {"case", "profile", "max_mwh"} <= written <= listed
