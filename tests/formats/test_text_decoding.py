"""Encodings, line ends, and things that are not text files."""

import os

import pytest

from headrace import InputError
from headrace.formats.text import MAX_FILE_BYTES, read_text

TEXT = "plant;price\nSão Simão – 2;5 €\n"
UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"), [("", "cp1252"), *((mark, name) for mark in ("", "\ufeff") for name in UNICODE)]
)
def test_every_encoding_gives_the_same_text(tmp_path, mark, encoding, line_end):
    path = tmp_path / "file"
    path.write_bytes((mark + TEXT.replace("\n", line_end)).encode(encoding))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bytes(range(256)), "binary"),
        (bytes(64), "binary"),
        (b"PK\x03\x04rest", "xlsx.*save the sheet as CSV"),
        (TEXT.encode("utf-16")[:-1], "line 2: starts as UTF-16"),
    ],
)
def test_other_content_is_refused(tmp_path, content, message):
    path = tmp_path / "file"
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(path)


def test_a_pasted_byte_does_not_spoil_utf_8(tmp_path):
    path = tmp_path / "file"
    path.write_bytes(TEXT.encode() + "Itá".encode("cp1252"))
    assert read_text(path) == TEXT + "Itá"


def test_what_is_no_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError):
        read_text(tmp_path / ("long" * 200))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe, not an ordinary file"):
        read_text(tmp_path / "pipe")


def test_size_limit(tmp_path):
    path = tmp_path / "huge"
    with path.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit for one file is 500 MB"):
        read_text(path)
    path.unlink()
