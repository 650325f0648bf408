"""The one place where a file's bytes become text."""

import codecs
import re
import stat
from collections.abc import Set
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from headrace.errors import InputError
from headrace.formats.words import foreign_words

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
WESTERN = "cp1252"
MULTI_BYTE = ("gb18030", "big5hkscs", "cp932", "cp949")
_CODE_PAGES = (*(f"cp{page}" for page in (*range(1250, 1258), 874, 850, 866)), *MULTI_BYTE)
# Too rare to guess at, but taken if they give a name that the study has.
_RARE_CODE_PAGES = ("koi8_u", "euc_jp", "iso8859_2", "iso8859_5", "iso8859_7", "cp852", "mac_roman")
_LEAST_SURE = 0.05  # the detector's confidence in a word or two
_TURKISH_AS_WESTERN = re.compile(rb"[\xd0\xdd\xde\xf0\xfd\xfe]")  # the two differ only in these letters
_CLEAR_LEAD = 2.0  # the ratio of the detector's confidences at which one code page rules another out
_WORD = re.compile(rb"[^\x00-\x2f:-?]+")  # no byte of a multi-byte character is left out
_WORDS_SAMPLED = 500
# In a double-byte code page, pairs that happen to be UTF-8 stand right beside those that are not.
_VALID_BY_CHANCE = re.compile(r"[\x80-\u07ff][\udc80-\udcff]|[\udc80-\udcff][\x80-\u07ff]")


class Decoded(NamedTuple):
    text: str
    code_page: str = ""  # if it was guessed
    rival: str = ""  # another that fits about as well, and gives other letters


def read_text(path: Path) -> str:
    """The text of a file in Unicode or a Windows code page, with every line end as a line feed."""
    return decode_text(read_bytes(path), str(path)).text


def decode_text(
    content: bytes, file: str, code_page: str | None = None, known: Set[str] = frozenset()
) -> Decoded:
    """`code_page` is for a file that is not Unicode. Without it, `known` words settle that, or a guess."""
    for signature, problem in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(problem, file=file)
    decoded = _decode(content, file, code_page, known)
    text = decoded.text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    if "\0" in text or _CONTROL_CHARACTER.search(text, 0, _SAMPLE_SIZE):
        raise InputError("is a binary file, not text", file=file)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return decoded._replace(text=text)


def code_page_named(name: str) -> str:
    """Python's own name for it. Codecs that are no character sets, such as escapes, are refused."""
    with suppress(LookupError, ValueError):
        codec = codecs.lookup(name).name
        if not re.search("escape|idna|punycode", codec) and isinstance(b"1234".decode(codec, "replace"), str):
            return codec
    problem = f'there is no encoding {name[:60]!r}; give a name such as "cp1251", "gbk" or "latin-1"'
    raise InputError(problem, value=name)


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


def _decode(content: bytes, file: str, code_page: str | None, known: Set[str]) -> Decoded:
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    encoding = marked or _unmarked_wide_encoding(content[:_SAMPLE_SIZE])
    try:
        return Decoded(content.decode(encoding or "UTF-8"))
    except UnicodeDecodeError as error:
        if encoding is None:
            return _decode_stated(content, file, code_page) if code_page else _decode_legacy(content, known)
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"starts as {encoding} text, but is damaged or cut short here", file=file, line=line
        ) from None


def _decode_stated(content: bytes, file: str, code_page: str) -> Decoded:
    try:
        return Decoded(_in_code_page(content, code_page))
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        problem = f"is not {code_page} text; change [tables] encoding, or save the file as UTF-8"
        raise InputError(problem, file=file, line=line, value=code_page) from None


def _in_code_page(content: bytes, code_page: str) -> str:
    if code_page == WESTERN:
        return codecs.charmap_decode(content, "strict", _WINDOWS_1252)[0]
    return content.decode(code_page)


def _decode_legacy(content: bytes, known: Set[str]) -> Decoded:
    """A code page, unless the file is UTF-8 with a few bytes of Windows-1252 pasted in."""
    valid = content.decode("UTF-8", "ignore")
    stray_bytes = len(content) - len(valid.encode())
    if stray_bytes < len(valid) - len(valid.encode("ascii", "ignore")):
        text = content.decode("UTF-8", "surrogateescape")
        if not _VALID_BY_CHANCE.search(text):
            return Decoded(text.translate(_STRAY_BYTES))
    sample = _sample_words(content)
    code_page, rival = _guess_code_page(sample)
    if known and (fitting := _page_of_known_words(sample, known, code_page)):
        code_page, rival = fitting, ""
    try:
        return Decoded(_in_code_page(content, code_page), code_page, rival)
    except UnicodeDecodeError:  # beyond the words that were sampled
        return Decoded(_in_code_page(content, WESTERN), WESTERN, code_page)


def _sample_words(content: bytes) -> bytes:
    """Only words beyond ASCII are judged, as numbers would drown them."""
    words: dict[bytes, None] = {}
    for line in content.splitlines():
        if not line.isascii() and len(words) < _WORDS_SAMPLED:
            words.update(dict.fromkeys(word for word in _WORD.findall(line) if not word.isascii()))
    return b" ".join(list(words)[:_WORDS_SAMPLED])


def _page_of_known_words(sample: bytes, known: Set[str], guess: str) -> str | None:
    hits: dict[str, int] = {}
    for page in (guess, WESTERN, *_CODE_PAGES, *_RARE_CODE_PAGES):
        with suppress(UnicodeDecodeError):
            hits[page] = len(foreign_words(_in_code_page(sample, page)) & known)
    best = max(hits, key=hits.__getitem__)
    return best if hits[best] else None


def _guess_code_page(sample: bytes) -> tuple[str, str]:
    """The best and its rival."""
    import chardet  # slow to load, and most files are Unicode

    guesses = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=_CODE_PAGES, compat_names=False
    )
    pages = {_in_code_page(sample, WESTERN): WESTERN}  # one for each text
    scores = {WESTERN: 0.0}
    for guess in guesses:
        with suppress(UnicodeDecodeError):
            if page := guess["encoding"]:
                page = pages.setdefault(_in_code_page(sample, page), page)
                scores[page] = max(scores.get(page, 0.0), guess["confidence"])
    best, *others = sorted(scores, key=lambda page: -scores[page])
    if scores[best] <= _CLEAR_LEAD * scores[WESTERN]:
        return WESTERN, best if best != WESTERN else "cp1254" * bool(_TURKISH_AS_WESTERN.search(sample))
    return best, others[0] if scores[best] < max(_CLEAR_LEAD * scores[others[0]], _LEAST_SURE) else ""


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
