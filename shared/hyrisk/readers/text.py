"""Reads a file's bytes, and decodes them as text."""

import codecs
import re
from pathlib import Path

from hyrisk.errors import InputError, warn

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


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def decode(raw: bytes, path: Path, encoding: str | None = None) -> str:
    """The text, with \\n line ends. A legacy code page can only be guessed, so that is said."""
    stated = encoding or _marked_encoding(raw)
    try:
        text = raw.decode(stated) if stated else _decode_unmarked(raw, path)
    except LookupError:
        raise InputError(f"there is no encoding {encoding!r}") from None
    except UnicodeError as error:
        raise InputError(f"{path}: it is not {stated} text ({error}). Set --encoding") from None
    if text.count("\0", 0, 4096) > 40:
        raise InputError(f"{path}: it is neither text nor a workbook")
    text = text.removeprefix("\ufeff").removesuffix("\x1a").replace("\0", "")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _marked_encoding(raw: bytes) -> str | None:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    even, odd = raw[0:400:2], raw[1:400:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    return None


def _decode_unmarked(raw: bytes, path: Path) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        text = raw.decode(errors="surrogateescape")
    bad = list(_BAD_BYTE.finditer(text))
    line = text.count("\n", 0, bad[0].start()) + 1
    if len(re.findall("[^\0-\x7f]", text)) >= 2 * len(bad):
        warn(f"{path}: line {line} has a byte that is not UTF-8. It was read as cp1252")
        return _BAD_BYTE.sub(
            lambda match: bytes([ord(match[0]) - 0xDC00]).decode("cp1252", "replace"), text
        )
    page = _code_page(raw)
    warn(
        f"{path}: line {line} is not UTF-8, so the file was read as {page}. "
        "If names look wrong, set --encoding"
    )
    return raw.decode(page, "replace")


def _code_page(raw: bytes) -> str:
    # Western text has its accents one or two at a time; other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]+", raw)
    if sum(len(run) > 2 for run in runs) < 0.1 * len(runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", raw[:1_000_000]))
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
