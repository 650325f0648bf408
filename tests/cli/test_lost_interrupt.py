"""Python drops an exception that is raised in a finaliser, and Ctrl-C may land there."""

import signal
import sys
import time
import weakref

import pytest

from headrace.cli import commands, entry


def test_ctrl_c_in_a_finaliser_still_stops_the_command(monkeypatch, capsys):
    def work(**_):
        weakref.finalize(set(), signal.raise_signal, signal.SIGINT)
        for _ in range(500):
            time.sleep(0.01)

    monkeypatch.setattr(commands, "app", work)
    monkeypatch.setattr(entry, "prepare_streams", lambda: None)
    monkeypatch.setattr(sys, "unraisablehook", sys.unraisablehook)
    on_terminate = signal.getsignal(signal.SIGTERM)
    on_interrupt = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(SystemExit) as stop:
            entry.main()
    finally:
        signal.signal(signal.SIGTERM, on_terminate)
        signal.signal(signal.SIGINT, on_interrupt)
    assert (stop.value.code, capsys.readouterr().err) == (130, "Interrupted.\n")
