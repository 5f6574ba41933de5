"""The one place where bytes become text."""

import codecs
import gzip
import re
import unicodedata
import zlib
from pathlib import Path

from psoma.errors import InputError, note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile(r"[\udc80-\udcff]")  # a byte that is not UTF-8
_LATIN_PAGES = ["cp1252", "cp1250", "cp850", "mac_roman"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
# What the wrong code page makes of Latin words: a run of accents, or a sign among the letters.
_GARBLED = re.compile(
    r"[^\x00-\x7f]{4}|[\x80-\x9f¤¥¦¨¬¯\xb8ƒ\u02c6-\u02dd\u201a†‡‰\u2500-\u25ff]"
    r"|[A-Za-z][£¢§©±µ¶¹¼½¾¿¡÷„]|[£¢§©±³¶¹¼½¾÷][a-z]|[a-z]³|[a-z][À-ÞŠŒŽŸ]"
)


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    try:
        data = path.expanduser().read_bytes()
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text of a file. `encoding` is for one that has no byte-order mark."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or an encrypted workbook: save it as .xlsx or CSV")
    encoding = _marked(data) or encoding
    try:
        text = data.decode(encoding) if encoding else _guess(data)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try one like cp1252") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not {encoding} text; is the file damaged?") from None
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x00\x1a")
    if not text.strip():
        raise InputError("the file is empty")
    return unicodedata.normalize("NFC", text)


def _marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or UTF-16's zero bytes, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    if 0 in data.rstrip(b"\x00"):
        raise InputError("this is neither a text file nor an .xlsx workbook")
    return "utf-8" if data.startswith(codecs.BOM_UTF8) else None


def _guess(data: bytes) -> str:
    """Read as UTF-8 if that fits. No file names its code page, so another choice is announced."""
    text = data.decode("utf-8", "surrogateescape")
    if not (strays := list(_STRAY.finditer(text))):
        return text
    line = len(text[: strays[0].end()].splitlines())
    if len(re.findall(r"[\x80-\ud7ff]", text)) >= 2 * len(strays):  # pasted into a UTF-8 file
        page = "UTF-8 mixed with cp1252"
        text = _STRAY.sub(lambda s: bytes([ord(s[0]) & 255]).decode("cp1252", "replace"), text)
    else:
        page = _code_page(data)
        text = data.decode(page, "replace")
    shown = "".join(text.splitlines()[line - 1 : line])[:60]
    note(
        f"the file is not UTF-8, so it is read as {page}, which makes line {line} "
        f"{shown!r}; if that is wrong, give the encoding (--encoding)"
    )
    return text


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[^\s,;\"]*[\x80-\xff][^\s,;\"]*", data))
    for page in _LATIN_PAGES:
        text = words.decode(page, "replace")
        if "\ufffd" not in text and not _GARBLED.search(text):
            return page
    best = from_bytes(words, cp_isolation=_LATIN_PAGES[:2] + _OTHER_PAGES).best()
    return best.encoding if best else "cp1252"
