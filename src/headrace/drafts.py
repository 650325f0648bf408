"""Hidden drafts in a folder that is being written, and the lock that lets one run write there at a time."""

import errno
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

PREFIX = ".headrace-"
_LOCK = f"{PREFIX}lock"
_FILE_DRAFT = f"{PREFIX}draft"
_RESULT_SUFFIXES = (".csv", ".json", ".html", ".xlsx", ".m")

if sys.platform == "win32":

    @contextmanager
    def _locked(path: Path) -> Iterator[None]:
        while True:
            try:  # the system deletes the file when it is closed, even by a kill
                descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
                break
            except FileExistsError:
                with suppress(OSError):  # this works only on what a power cut left
                    path.unlink()
                time.sleep(0.02)
        try:
            yield
        finally:
            os.close(descriptor)

else:
    import fcntl

    @contextmanager
    def _locked(path: Path) -> Iterator[None]:
        while True:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
            try:
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX)
                except OSError as error:  # some network file systems have no locks
                    if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                        raise
                if _is_still_at(descriptor, path):
                    try:
                        yield
                    finally:
                        path.unlink(missing_ok=True)
                    return
            finally:
                os.close(descriptor)

    def _is_still_at(descriptor: int, path: Path) -> bool:
        """The run that was waited for has removed its file, and a third may have locked a new one."""
        try:
            return os.path.samestat(os.fstat(descriptor), path.stat())
        except FileNotFoundError:
            return False


def held(folder: Path) -> AbstractContextManager[None]:
    """Wait until no other thread or process writes in the folder. The lock ends with its process."""
    return _locked(folder / _LOCK)


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A free name beside `path`, which replaces it if the block succeeds. The folder must be held."""
    draft = path.with_name(_FILE_DRAFT)
    draft.unlink(missing_ok=True)
    try:
        yield draft
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def draft_folder(folder: Path) -> Path:
    return Path(tempfile.mkdtemp(prefix=PREFIX, dir=folder))


def clear_leftovers(folder: Path) -> None:
    """Remove what killed runs left. The folder must be held, so that no draft in it is a live run's."""
    for path in folder.glob(f"{PREFIX}*"):
        with suppress(OSError):
            if path.name == _FILE_DRAFT:
                path.unlink()
            elif all(each.is_file() and each.suffix in _RESULT_SUFFIXES for each in path.iterdir()):
                shutil.rmtree(path)
