"""The one place where a file's bytes become text."""

import codecs
import re
import stat
from pathlib import Path

from headrace.errors import InputError

MAX_FILE_BYTES = 500_000_000

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32LE"),
    (codecs.BOM_UTF32_BE, "UTF-32BE"),
    (codecs.BOM_UTF16_LE, "UTF-16LE"),
    (codecs.BOM_UTF16_BE, "UTF-16BE"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_SIGNATURES = {
    b"PK\x03\x04": "is a workbook (xlsx) or a zip archive, not text; save the sheet as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook (xls), not text; save the sheet as CSV or xlsx",
    b"\x1f\x8b": "is compressed with gzip, not text; unpack it first",
    b"MATLAB 5.0": "is a binary MAT-file, not text; write the case as a .m file with MATPOWER's savecase",
}
_SAMPLE_SIZE = 4096
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_DOS_END_OF_FILE = "\x1a"
# Windows keeps the five bytes that its code page leaves undefined; Python's codec would fail on them.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_STRAY_BYTES = {0xDC00 + byte: _WINDOWS_1252[byte] for byte in range(128, 256)}


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with every line end as a line feed."""
    return decode_text(read_bytes(path), str(path))


def decode_text(content: bytes, file: str) -> str:
    for signature, problem in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(problem, file=file)
    text = _decode(content, file).lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    if "\0" in text or _CONTROL_CHARACTER.search(text, 0, _SAMPLE_SIZE):
        raise InputError("is a binary file, not text", file=file)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def read_bytes(path: Path) -> bytes:
    try:
        # Look before opening: opening a pipe waits for a writer, and a device may never end.
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            problem = "is a folder, not a file"
        elif not stat.S_ISREG(status.st_mode):
            problem = "is a device or a pipe, not an ordinary file"
        elif status.st_size > MAX_FILE_BYTES:
            problem = f"has {status.st_size:,} bytes; the limit for one file is {MAX_FILE_BYTES // 10**6} MB"
        else:
            return path.read_bytes()
    except FileNotFoundError:
        problem = "no such file"
    except OSError as error:
        problem = f"cannot be read: {error.strerror or error}"
    except ValueError:
        problem = "is not a valid file name"
    raise InputError(problem, file=str(path))


def _decode(content: bytes, file: str) -> str:
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    encoding = marked or _unmarked_wide_encoding(content[:_SAMPLE_SIZE])
    try:
        return content.decode(encoding or "UTF-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return _decode_legacy(content)
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"starts as {encoding} text, but is damaged or cut short here", file=file, line=line
        ) from None


def _decode_legacy(content: bytes) -> str:
    """Windows-1252, unless the file is UTF-8 with a few bytes of it pasted in."""
    valid = content.decode("UTF-8", "ignore")
    stray_bytes = len(content) - len(valid.encode())
    if stray_bytes < len(valid) - len(valid.encode("ascii", "ignore")):
        return content.decode("UTF-8", "surrogateescape").translate(_STRAY_BYTES)
    return codecs.charmap_decode(content, "strict", _WINDOWS_1252)[0]


def _unmarked_wide_encoding(sample: bytes) -> str | None:
    """Grid data is mostly ASCII, so the places of the zero bytes give a wide encoding away."""
    lanes = [sample[offset::4] for offset in range(4)]
    mostly_zero = tuple(2 * lane.count(0) > len(lane) for lane in lanes)
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "UTF-32LE",
        (True, True, True, False): "UTF-32BE",
        (False, True, False, True): "UTF-16LE",
        (True, False, True, False): "UTF-16BE",
    }
    return patterns.get(mostly_zero)
