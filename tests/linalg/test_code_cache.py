import errno
import runpy

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

SOURCE = """
from headrace.linalg.compiling import kernel

@kernel
def double(number):
    return 2 * number
"""


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Loads the kernel as a new process would, calls it, and says whether it had to be compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "small.py").write_text(SOURCE)

    def call():
        double = runpy.run_path(str(tmp_path / "small.py"), run_name=__name__)["double"]
        assert double(21) == 42
        return not double.stats.cache_hits

    return call


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-40], lambda data: bytes(len(data))])
def test_a_damaged_cache_is_compiled_again_once(compiles, tmp_path, suffix, damage):
    assert (compiles(), compiles()) == (True, False)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert (compiles(), compiles()) == (True, False)


def test_a_full_disk_stops_no_solve(compiles, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left")

    monkeypatch.setattr(IndexDataCacheFile, "save", refuse)
    assert (compiles(), compiles()) == (True, True)
