"""The one place where bytes become text."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from psoma.errors import InputError, shown
from psoma.extensions.formats.remarks import Assumption, Note, Remark


class Limits(NamedTuple):
    """The largest file of a kind that is read."""

    size: int  # in bytes, unpacked
    lines: int


TABLE = Limits(40_000_000, 1_100_000)  # A spreadsheet may export all its 1,048,576 empty rows.
MATRIX = Limits(500_000_000, 10_000_000)
_LONGEST_LINE = 1_000_000
_SAMPLE = 8_000_000  # bytes from which the encoding is told
_BEGINNING = 80_000  # bytes from which the format is told
_END_MARKS = "\x00\x1a"  # with which old programs pad or end a file

_STRAY = re.compile(r"[\udc80-\udcff]")  # a byte that is not UTF-8
_LATIN_PAGES = ["cp1252", "cp1250", "cp850", "mac_roman"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
# What the wrong code page makes of Latin words: a run of accents, or a sign among the letters.
_GARBLED = re.compile(
    r"[^\x00-\x7f]{4}|[\x80-\x9f¤¥¦¨¬¯\xb8ƒ\u02c6-\u02dd\u201a†‡‰\u2500-\u25ff]"
    r"|[A-Za-z][£¢§©±µ¶¹¼½¾¿¡÷„]|[£¢§©±³¶¹¼½¾÷][a-z]|[a-z]³|[a-z][À-ÞŠŒŽŸ]"
    # Czech and Slovak as cp1252: ř, ň, č, ě and ů become letters in places unusual for those.
    r"|\b[PT]ø[eí]|eò\b|\bÈ[ea]|[bdmntv]ì[a-z]|ù[a-z]"
)


class Codec(NamedTuple):
    """How a file's bytes are decoded."""

    encoding: str
    errors: str  # what becomes of a byte that does not fit the encoding
    remarks: tuple[Remark, ...] = ()


class File:
    """A file, perhaps gzipped, that can be gone through again and again without being held."""

    def __init__(self, path: Any, limits: Limits, encoding: str | None) -> None:
        self.path = Path(path).expanduser()
        self.head = b""
        self.size = 0
        self.cut_off = False  # It does not end with a line break.
        self._given_encoding = encoding
        self._piped: bytes | None = None
        try:
            if not self.path.is_file():  # A pipe can be read only once.
                with self.path.open("rb") as pipe:
                    self._piped = pipe.read(limits.size + 1)
            self._measure(limits)
        except (OSError, EOFError, zlib.error) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"cannot be read: {reason}") from None

    @property
    def is_workbook(self) -> bool:
        """Whether the file is a zip archive, as an .xlsx file is."""
        return self.head.startswith(b"PK\x03\x04")

    @property
    def needs_encoding(self) -> bool:
        """Whether the option `encoding` makes a difference to this file."""
        if self.is_workbook or _marked(self.head):
            return False
        return self.size > _SAMPLE or not self.head.isascii()

    @property
    def remarks(self) -> tuple[Remark, ...]:
        return () if self.is_workbook else self._codec.remarks

    @contextmanager
    def open(self) -> Iterator[Any]:
        """The bytes, unpacked."""
        with self.path.open("rb") if self._piped is None else io.BytesIO(self._piped) as stream:
            packed = stream.read(2) == b"\x1f\x8b"
            stream.seek(0)
            yield gzip.GzipFile(fileobj=stream) if packed else stream

    def lines(self, longest: int = _LONGEST_LINE) -> Iterator[str]:
        """The text, line by line."""
        encoding, errors, _ = self._codec
        with self.open() as stream, io.TextIOWrapper(stream, encoding, errors, "") as text:
            for number, line in enumerate(iter(lambda: text.readline(longest), ""), 1):
                if len(line) == longest:
                    raise InputError(f"line {number} has more than {longest:,} characters")
                if not line.isascii():
                    if _STRAY.search(line):
                        raise InputError(f"line {number} is not {encoding} text; is it damaged?")
                    line = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", line))
                yield line.rstrip(_END_MARKS)

    def text(self) -> str:
        """All of the text, however long its lines."""
        return "".join(self.lines(self.size + 1))

    @cached_property
    def beginning(self) -> str:
        """Enough of the text to tell the format."""
        text = self.head[:_BEGINNING].decode(self._codec.encoding, self._codec.errors)
        text = text.replace("\ufeff", "").strip(_END_MARKS)
        if not text.strip():
            raise InputError("the file is empty")
        return text

    def _measure(self, limits: Limits) -> None:
        """Refuse a file that is too large, before any of it is parsed."""
        lines = 0
        with self.open() as stream:
            while chunk := stream.read(_SAMPLE):
                self.head = self.head or chunk
                self.size += len(chunk)
                lines += chunk.count(b"\n") or chunk.count(b"\r")
                if self.size > limits.size or lines > limits.lines:
                    raise InputError(
                        f"is too large: psoma reads such a file up to {limits.size // 10**6} MB, "
                        f"unpacked, and {limits.lines:,} lines"
                    )
                self.cut_off = not chunk.rstrip(_END_MARKS.encode()).endswith((b"\n", b"\r"))

    @cached_property
    def _codec(self) -> Codec:
        if self.head.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("this is an old .xls or an encrypted workbook: save it as .xlsx")
        encoding = _marked(self.head) or self._given_encoding
        if not encoding:
            whole_lines = self.head[: self.head.rfind(b"\n")] if self.size > _SAMPLE else self.head
            return _guess(whole_lines, self.path.name)
        try:
            " ".encode(encoding)
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {shown(encoding)}; try one like cp1252") from None
        return Codec(encoding, "psoma_stray")


def _marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or UTF-16's zero bytes, give away."""
    for encoding in ("utf-32", "utf-16"):
        if any(data.startswith("\ufeff".encode(encoding + order)) for order in ("-le", "-be")):
            return encoding
    top = data[:2000]
    even_zeros = top[0::2].count(0)
    odd_zeros = top[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(top) / 5:  # In Latin text, every other byte is zero.
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    if 0 in data.rstrip(b"\x00"):
        raise InputError("this is neither a text file nor an .xlsx workbook")
    return "utf-8" if data.startswith(codecs.BOM_UTF8) else None


def _guess(data: bytes, name: str) -> Codec:
    """Read as UTF-8 if that fits. No file names its code page, so another choice is announced."""
    codec = Codec("utf-8", "psoma_cp1252")
    text = data.decode("utf-8", "surrogateescape")
    stray = _STRAY.search(text)
    if not stray:
        return codec
    page = "UTF-8 mixed with cp1252"
    sound_letters = len(re.findall(r"[\x80-\ud7ff]", text))
    if sound_letters < 2 * len(_STRAY.findall(text)):
        page = _code_page(data)
        codec = Codec(page, "replace")
    line = len(text[: stray.end()].splitlines())
    lines = data.decode(codec.encoding, codec.errors).splitlines()
    example = "".join(lines[line - 1 : line])[:60]
    note = Note(
        f"{name} is not UTF-8, so it is read as {page}, which makes line {line} "
        f"{example!r}; if that is wrong, give the encoding (--encoding)"
    )
    return codec._replace(remarks=(note, Assumption(f"{name} is in {page}", "--encoding")))


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    words = b" ".join(word for word in re.split(rb'[\s,;"]', data) if not word.isascii())
    for page in _LATIN_PAGES:
        text = words.decode(page, "replace")
        if "\ufffd" not in text and not _GARBLED.search(text):
            return page
    best = from_bytes(words, cp_isolation=_LATIN_PAGES[:2] + _OTHER_PAGES).best()
    return best.encoding if best else "cp1252"


def _as_cp1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("psoma_cp1252", _as_cp1252)  # for text that was pasted into a UTF-8 file
codecs.register_error("psoma_stray", lambda error: ("\udc80", getattr(error, "end", 0)))
