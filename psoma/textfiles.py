"""Reading a user's file as text, within limits on its size."""

import gzip
import io
import json
import unicodedata
import zlib
from pathlib import Path
from typing import NamedTuple

from psoma.errors import InputError, shown


class Limits(NamedTuple):
    """The largest file of a kind that is read."""

    size: int  # in bytes, unpacked
    lines: int


TABLE = Limits(40_000_000, 1_100_000)  # A spreadsheet may export all its 1,048,576 empty rows.
MATRIX = Limits(500_000_000, 10_000_000)
_CHUNK = 8_000_000  # bytes
# Those in which Windows saves a CSV file. Of two that fit a text equally well, the first is taken.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874"]
_CODE_PAGES += ["cp932", "gbk", "cp949", "cp950"]


class File(NamedTuple):
    """The content of a file, which is either text or a workbook."""

    path: Path
    text: str = ""  # Its lines end in \n.
    workbook: bytes = b""
    reading: tuple[str, ...] = ()  # a line for `Instance.reading`, if the encoding was guessed


def read_file(path: Path, limits: Limits = TABLE, encoding: str | None = None) -> File:
    """A file or a pipe, perhaps gzipped. A byte-order mark overrules `encoding`."""
    try:
        data = _read_bytes(path.expanduser(), limits)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if data.startswith(b"\xd0\xcf\x11\xe0") or b"vnd.oasis.opendocument" in data[:100]:
        raise InputError("this is an .xls, an .ods or an encrypted workbook: save it as .xlsx")
    if data.startswith(b"PK\x03\x04"):
        return File(path, workbook=data)

    text, guess = _decode(data, encoding)
    text = text.rstrip("\0\x1a")  # Old programs pad or end a file with these.
    if "\0" in text:
        raise InputError("this is neither a text file nor an .xlsx workbook")
    text = unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\u200b", "")
    if not text or text.isspace():
        raise InputError("the file is empty")
    reading = (f"assumed: {path.name} is in {guess} (--encoding)",) if guess else ()
    return File(path, text.replace("\r\n", "\n").replace("\r", "\n"), reading=reading)


def _read_bytes(path: Path, limits: Limits) -> bytes:
    """The file is measured first, so that one which is too large is never held."""
    with path.open("rb") as file:
        is_packed = file.peek(2).startswith(b"\x1f\x8b")
        source = file if file.seekable() else io.BytesIO(file.read(limits.size + 1))
        stream = gzip.GzipFile(fileobj=source) if is_packed else source
        lines = 0
        while chunk := stream.read(_CHUNK):
            lines += chunk.count(b"\n") or chunk.count(b"\r")
            if stream.tell() > limits.size or lines > limits.lines:
                raise InputError(
                    f"is too large: psoma reads such a file up to {limits.size // 10**6} MB, "
                    f"unpacked, and {limits.lines:,} lines"
                )
        stream.seek(0)
        return stream.read()


def _decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the code page if that had to be guessed."""
    unicode = json.detect_encoding(data)
    codec = encoding if encoding and unicode == "utf-8" else unicode
    try:
        return data.decode(codec), ""
    except UnicodeError as error:
        if codec != "utf-8" or encoding:
            raise InputError(f"this is not {codec} text: {error}") from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {shown(encoding)}; try one like cp1252") from None

    from charset_normalizer import from_bytes

    matches = from_bytes(data, cp_isolation=_CODE_PAGES)
    if not matches:
        raise InputError("this is neither a text file in a known --encoding nor an .xlsx workbook")
    best = min(matches, key=lambda match: (match.chaos, _CODE_PAGES.index(match.encoding)))
    return str(best), best.encoding
