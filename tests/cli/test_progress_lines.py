import logging
import sys
from types import SimpleNamespace

from headrace.cli import progress

log = logging.getLogger("headrace")


def test_a_log_gets_notices_and_a_line_every_few_seconds(capsys, monkeypatch):
    seconds = iter(range(12))
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(seconds)))
    with progress.showing_progress(verbose=False):
        log.info("Compiling")
        for iteration in range(12):
            log.debug("iteration %d", iteration)
    log.info("afterwards")
    assert capsys.readouterr().err.splitlines() == ["Compiling", "iteration 5", "iteration 10"]


def test_a_terminal_shows_text_as_it_is(capsys, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress.showing_progress(verbose=False) as announce:
        log.info("kept in [/out] :smile:")
        announce("Reading [/bold]day.toml")
    shown = capsys.readouterr()
    assert "kept in [/out] :smile:" in shown.err
    assert "Reading [/bold]day.toml" in shown.err
    assert shown.out == ""
