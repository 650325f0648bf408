"""Write a result folder without harming what is in it.

`summary.json` lists the files written with it, each with a checksum. Only those, unchanged, and a sealed
report are ever replaced or removed. New files are written in full under a hidden folder, and then swapped in
together, by one run at a time.
"""

import itertools
import json
import logging
import os
import shutil
import signal
import tempfile
import threading
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from headrace.drafts import PREFIX, clear_leftovers, draft_folder, drafted, held
from headrace.errors import InputError
from headrace.results.convergence import CONVERGENCE

REPORT = "report.html"
_FIRST_LINE = b"<!doctype html><!-- Headrace report, crc32 %08x -->\n"


def sealed(page: bytes) -> bytes:
    return _FIRST_LINE % zlib.crc32(page) + page


def is_sealed(path: Path) -> bool:
    if not path.is_file() or path.is_symlink():
        return False
    with path.open("rb") as file:
        first = file.readline(len(_FIRST_LINE) + 8)
        return first.startswith(_FIRST_LINE[:30]) and first == _FIRST_LINE % zlib.crc32(file.read())


_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Rename each source to its destination, which must be free. A failure undoes the earlier moves."""
    done = []
    with _stop_signals_deferred():
        try:
            for source, destination in moves:
                source.rename(destination)
                done.append((source, destination))
        except BaseException:
            for source, destination in reversed(done):
                destination.rename(source)
            raise


@contextmanager
def _stop_signals_deferred() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield  # only the main thread is interrupted, or may set handlers
        return
    received: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in _STOP_SIGNALS
        if signal.getsignal(number) is not None  # None: set outside Python, and could not be put back
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for deferred in received:
            signal.raise_signal(deferred)


SUMMARY = "summary.json"
_EXTRAS = (REPORT, CONVERGENCE)  # not worth refusing a run for: a user's file of that name stays
_OF_NOTHING = f"{zlib.crc32(b''):08x}"
_SOLVED = ("optimal", "solved")
_log = logging.getLogger("headrace")


@dataclass(frozen=True)
class _Earlier:
    """The result that a folder already holds."""

    names: list[str]  # of the files that are still as they were written, the summary first
    solved: bool


def check_folder(folder: Path, names: Collection[str], input_files: Collection[Path] = ()) -> None:
    """Raise InputError now if writing these files would be refused later. Leaves nothing behind."""
    with _errors_as_input(folder):
        with held(folder) if folder.is_dir() else nullcontext():
            _inspect(folder, [name for name in names if name not in _EXTRAS], input_files)
        nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        tempfile.TemporaryFile(dir=nearest).close()


def write_folder(
    folder: Path,
    summary: Mapping[str, Any],
    files: Mapping[str, Iterable[bytes]],
    input_files: Collection[Path] = (),
) -> None:
    """Replace the folder's result. A solved one that a failure displaces moves whole into a subfolder."""
    with _errors_as_input(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with held(folder), _staging(folder) as staging:
            files = {name: files[name] for name in _less_taken_extras(folder, files, input_files)}
            checksums = {name: _write(staging / name, files[name]) for name in files}
            listing = [{"name": name, "crc32": crc} for name, crc in checksums.items() if name != REPORT]
            text = json.dumps({**summary, "files": listing}, indent=2, allow_nan=False)
            _write(staging / SUMMARY, [text.encode(), b"\n"])

            earlier = _inspect(folder, files, input_files)
            moves: list[tuple[Path, Path]] = []
            keep = earlier.solved and summary["status"] not in _SOLVED
            if keep:
                refuge, older = _find_refuge(folder, earlier.names, input_files)
                moves += [(refuge / name, staging / f"older-{name}") for name in older.names]
                moves += [(folder / name, refuge / name) for name in earlier.names]
            else:
                moves += [(folder / name, staging / f"earlier-{name}") for name in earlier.names]
            # The summary leaves first and arrives last, so it never stands beside another run's tables.
            move_all(moves + [(staging / name, folder / name) for name in (*files, SUMMARY)])
            clear_leftovers(folder)  # only now, as they tell which files are a killed run's
    if keep:
        _log.info("The earlier results are kept in %s.", refuge)


def replace_report(folder: Path, page: bytes) -> None:
    path = folder / REPORT
    with _errors_as_input(folder):
        if os.path.lexists(path) and not is_sealed(path):
            raise InputError("this file is not a report as Headrace wrote it; move it first", file=str(path))
        with held(folder), drafted(path) as draft:
            _write(draft, [page])


def set_aside(folder: Path, files: Mapping[str, bytes], input_files: Collection[Path]) -> dict[str, str]:
    """Rename the files for which writing `files` would be refused, but for inputs. Gives their new names.

    One that is empty, or the same as its successor, holds nothing to keep and is removed.
    """
    if not folder.is_dir():
        return {}
    renamed = {}
    with _errors_as_input(folder), held(folder):
        ours, _, _ = _recognise(folder)
        for name in (SUMMARY, *files):
            path, successor = folder / name, files.get(name, b"")
            if name in ours or not _is_plain_file(path) or path.resolve() in input_files:
                continue
            if path.stat().st_size in (0, len(successor)) and path.read_bytes() in (b"", successor):
                path.unlink()
            elif name not in _EXTRAS:
                places = (path.with_stem(f"{path.stem}.changed-{count}") for count in itertools.count(1))
                renamed[name] = path.rename(next(itertools.filterfalse(os.path.lexists, places))).name
    return renamed


def _less_taken_extras(folder: Path, names: Collection[str], input_files: Collection[Path]) -> list[str]:
    taken = [name for name in _EXTRAS if name in names and os.path.lexists(folder / name)]
    ours = _inspect(folder, (), input_files).names if taken else []
    for name in taken:
        if name not in ours:
            _log.info("%s is not written, as a file of yours has that name.", folder / name)
    return [name for name in names if name in ours or name not in taken]


def _inspect(folder: Path, names: Collection[str], input_files: Collection[Path]) -> _Earlier:
    """Find the earlier result, and refuse if anything else has one of the names."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError("results need a folder, and this is not one", file=str(folder))
    ours, status, checksums = _recognise(folder)
    for name in (SUMMARY, *names, *ours):
        path = folder / name
        if not os.path.lexists(path):
            continue
        if Path(os.path.realpath(path)) in input_files:
            reason = "is an input of this study"
        elif name in ours:
            continue
        else:
            reason = "has changed since it was written" if name in checksums else "is not an earlier result"
        problem = f"this file {reason}, and results would replace it; move it or choose another folder"
        raise InputError(problem, file=str(path))
    return _Earlier(ours, status in _SOLVED)


def _recognise(folder: Path) -> tuple[list[str], str | None, dict[str, str]]:
    """The files that a run wrote and that may be replaced, and the summary's status and checksums."""
    status, checksums = _read_listing(folder / SUMMARY)
    ours = [] if status is None else [SUMMARY]
    # A run that was killed during its swap left the listings of what it was moving in and out.
    listings = [checksums, *(_read_listing(path)[1] for path in folder.glob(f"{PREFIX}*/*{SUMMARY}"))]
    listed = dict.fromkeys(pair for listing in listings for pair in listing.items())
    # A crash can leave a file empty, and then it holds nothing of the user's.
    ours += dict.fromkeys(name for name, crc in listed if checksum_of(folder / name) in (crc, _OF_NOTHING))
    ours += [REPORT] if is_sealed(folder / REPORT) else []
    return ours, status, checksums


def _read_listing(path: Path) -> tuple[str | None, dict[str, str]]:
    """A summary's status and its files' checksums; no status if it is not one of ours."""
    if not _is_plain_file(path):
        return None, {}
    try:
        summary = json.loads(path.read_bytes())
        checksums = {entry["name"]: entry["crc32"] for entry in summary["files"]}
        # Only plain names count: a summary must not be able to point outside its folder.
        inside = {name: crc for name, crc in checksums.items() if Path(name).name == name != SUMMARY}
        return (str(summary["status"]), inside) if summary["format"] == 1 else (None, {})
    except (ValueError, KeyError, TypeError, RecursionError):
        return None, {}


def _find_refuge(folder: Path, names: Collection[str], inputs: Collection[Path]) -> tuple[Path, _Earlier]:
    """`previous`, or the first of `previous-2`, `previous-3`... where no file of the user's is in the way."""
    for attempt in itertools.count(1):
        refuge = folder / ("previous" if attempt == 1 else f"previous-{attempt}")
        with suppress(InputError):
            older = _inspect(refuge, names, inputs)
            if not refuge.is_symlink():
                break
    refuge.mkdir(exist_ok=True)
    return refuge, older


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def checksum_of(path: Path) -> str | None:
    if not _is_plain_file(path):
        return None
    checksum = 0
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            checksum = zlib.crc32(chunk, checksum)
    return f"{checksum:08x}"


def _write(path: Path, chunks: Iterable[bytes]) -> str:
    checksum = 0
    with path.open("wb") as file:
        for chunk in chunks:
            file.write(chunk)
            checksum = zlib.crc32(chunk, checksum)
    return f"{checksum:08x}"


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    staging = draft_folder(folder)
    try:
        yield staging
    finally:
        # Earlier files here and a summary that never arrived: undoing the swap failed, so keep them.
        if not ((staging / SUMMARY).exists() and any(staging.glob("earlier-*"))):
            shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def _errors_as_input(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write results here: {error.strerror or error}", file=str(folder)) from error
