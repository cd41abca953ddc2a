"""Reads a file's bytes, and decodes them as text."""

import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path

from hyrisk.errors import InputError, warn
from hyrisk.readers import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp932", "gbk", "cp949", "cp950"),
]
_BAD_BYTE = re.compile("[\udc80-\udcff]")
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.I)
_SAMPLE_BYTES = 1_000_000  # Enough to tell an encoding by.


def read_bytes(path: Path, most: int = limits.FILE_BYTES) -> bytes:
    """Unpacked, if it is a gzip file."""
    try:
        with path.open("rb") as file:
            limits.check_bytes(path, size := os.fstat(file.fileno()).st_size, most)
            raw = file.read(-1 if size else most + 1)  # A pipe has no size.
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    limits.check_bytes(path, len(raw), most)
    if raw.startswith(b"\x1f\x8b"):
        try:
            raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(most + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path}: it cannot be unpacked: {error}") from None
        limits.check_bytes(path, len(raw), most, "unpacks to")
    return raw


def read_text(path: Path, most: int = limits.FILE_BYTES) -> str:
    return decode(read_bytes(path, most), path)


def decode(raw: bytes, path: Path, encoding: str | None = None) -> str:
    """The text, with \\n line ends. A legacy code page can only be guessed, so that is said."""
    stated = encoding or _marked_encoding(raw)
    try:
        text = raw.decode(stated) if stated else _decode_unmarked(raw, path)
    except LookupError:
        raise InputError(f"{path}: there is no encoding {stated!r}") from None
    except UnicodeError as error:
        raise InputError(f"{path}: it is not {stated} text ({error}). Set --encoding") from None
    if text.count("\0", 0, 4096) > 40:
        raise InputError(f"{path}: it is neither text nor a workbook")
    text = text.removeprefix("\ufeff").removesuffix("\x1a")
    if "\0" in text:
        text = _without_nuls(text, path)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _without_nuls(text: str, path: Path) -> str:
    """As padding they are harmless. Within a number, they stand where a crash lost some text."""
    if lost := re.search(r"[\d.]\0++[\d.]", text):
        line = text.count("\n", 0, lost.start()) + 1
        raise InputError(f"{path}, line {line}: zero bytes stand in a number. The file is damaged")
    if (gap := text.rstrip("\0\r\n").find("\0" * 8)) >= 0:
        line = text.count("\n", 0, gap) + 1
        warn(f"{path}, line {line}: it has a run of zero bytes, so some text may be lost")
    return text.replace("\0", "")


def _marked_encoding(raw: bytes) -> str | None:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    even, odd = raw[0:400:2], raw[1:400:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    declared = _DECLARED.match(raw, 0, 200)
    return declared[1].decode() if declared else None


def _decode_unmarked(raw: bytes, path: Path) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError as error:
        first = error.start
    line = raw.count(b"\n", 0, first) + 1
    sample = raw[max(first - _SAMPLE_BYTES, 0) : first + _SAMPLE_BYTES]
    text = sample.decode(errors="surrogateescape")
    if len(re.findall("[^\0-\x7f]", text)) >= 2 * len(_BAD_BYTE.findall(text)):
        warn(f"{path}: line {line} has a byte that is not UTF-8. It was read as cp1252")
        return raw.decode(errors="hyrisk-cp1252")
    page = _code_page(sample)
    warn(
        f"{path}: line {line} is not UTF-8, so the file was read as {page}. "
        "If names look wrong, set --encoding"
    )
    return raw.decode(page, "replace")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("hyrisk-cp1252", _as_cp1252)


def _code_page(raw: bytes) -> str:
    # Western text has its accents one or two at a time; other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]+", raw)
    if sum(len(run) > 2 for run in runs) < 0.1 * len(runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(cell for cell in re.split(rb"[,;\t\r\n]", raw) if not cell.isascii())
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
