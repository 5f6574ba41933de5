"""Numbers and coordinates, with any decimal mark, thousands mark or currency sign."""

import math
import re
from collections.abc import Iterable, Set
from decimal import Decimal
from numbers import Real
from typing import Any

from psoma.errors import as_text
from psoma.extensions.formats.cells.words import as_name, is_blank
from psoma.extensions.formats.remarks import Hint, Refusal, Setting

_FULL_WIDTH_OFFSET = 0xFEE0  # from ASCII to its East Asian wide forms
_PLAIN_SIGNS = {wide: wide - _FULL_WIDTH_OFFSET for wide in range(0xFF01, 0xFF5F)}
_PLAIN_SIGNS |= dict.fromkeys(map(ord, "\N{MINUS SIGN}\N{EN DASH}"), ord("-"))
_DECORATION = re.compile(r"^'|[$€£¥₹]|\b(?:EUR|USD|GBP|CHF)\b")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_ORDINARY = re.compile(r"-?[0-9]+(\.[0-9]+)?")  # Most cells are like this, and take a short cut.
_TWO_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or three decimals
_WRITTEN_WITH = {
    ".": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?"),
}
_DEGREES = re.compile(
    r"([NSEW]?)\s*(-?)([\d.,]+)\s*[°º]?\s*(?:([\d.,]+)['\u2032\u2019]\s*)?"
    r"(?:([\d.,]+)(?:[\"\u2033\u201d]|'')\s*)?([NSEW]?)"
)


def bare(cell: Any) -> str:
    """Without currency signs, spaces between thousands and the guards that keep it text."""
    if isinstance(cell, str) and _ORDINARY.fullmatch(cell):
        return cell
    text = as_name(cell).translate(_PLAIN_SIGNS)
    text = _DECORATION.sub("", text)
    return _SPACED_THOUSANDS.sub("", text).strip()


def is_numeric(cell: Any) -> bool:
    """Whether a cell looks like a number or a time."""
    text = re.sub("hours?|min(ute)?s?|hrs|uhr", "", bare(cell).lower())
    worded = re.search(r"[^\W\d]{3}", text)
    return not worded and bool(re.match(r"[-+(]?[.,]?\d|[nsew] ?\d+[.,°]", text))


def reads_two_ways(cell: Any) -> bool:
    """Whether a cell is like 1.234 or 1,234, whose value depends on the decimal mark."""
    return isinstance(cell, str) and not cell.isdigit() and bool(_TWO_WAY.fullmatch(bare(cell)))


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove: 1,5 and 1.234,5 prove a comma, 1,234 nothing."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell or not cell.isascii()):
            text = bare(cell)
            fitting = _fitting_marks(text)
            if len(fitting) == 1 and len(text) > 1:
                marks.add(fitting[0])
    return marks


def usual_mark(delimiter: str) -> str:
    """Semicolons part the cells where commas are decimal marks."""
    return "," if delimiter == ";" else "."


def number(cell: Any, marks: Set[str], delimiter: str = "") -> float:
    """A number, given the decimal marks that its neighbours prove."""
    if isinstance(cell, str) and _ORDINARY.fullmatch(cell) and not _TWO_WAY.fullmatch(cell):
        return float(cell)
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        return _as_float(cell)
    text = bare(as_text("a number", cell))
    if text.lower() in ("inf", "+inf", "infinity", "∞"):
        return math.inf
    fitting = _fitting_marks(text)
    if _TWO_WAY.fullmatch(text):
        fitting = [_mark_of_two_way(text, marks, delimiter)]
    if not fitting:
        raise Refusal("is not a number")
    thousands_mark = "." if fitting[0] == "," else ","
    return with_any_mark(text.replace(thousands_mark, "") or "?")


def with_any_mark(text: str | None) -> float:
    """A number that has no thousands mark, or 0 for a part that is left out."""
    try:
        return float((text or "0").replace(",", "."))
    except ValueError:
        raise Refusal("is not a number") from None


def degrees(cell: Any) -> float:
    """An angle, as 48.857, 48,857 N or 48°51'24"N. It never has a thousands mark."""
    if isinstance(cell, str) and _ORDINARY.fullmatch(cell):
        return float(cell)
    match = _DEGREES.fullmatch(bare(cell).upper()) if isinstance(cell, str) else None
    if not match:
        return number(cell, {"."})
    before, minus, *parts, after = match.groups()
    angle = sum(with_any_mark(part) / 60**power for power, part in enumerate(parts))
    return -angle if minus or before + after in ("S", "W") else angle


def point(cell: Any) -> list[str]:
    """The two coordinates in "47.21, 11.40", or none in a blank."""
    text = "" if is_blank(cell) else str(cell).strip("()[]")
    if not text:
        return []
    for separator in (";", ", ", ",", " "):
        parts = text.split(separator)
        if len(parts) == 2:
            return [part.strip() for part in parts]
    raise Refusal("is not two coordinates like 47.21, 11.40")


def _as_float(value: Real | Decimal) -> float:
    try:
        return float(value)
    except OverflowError:
        raise Refusal("is too large to compute with") from None


def _fitting_marks(text: str) -> list[str]:
    return [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]


def _mark_of_two_way(text: str, proved: Set[str], delimiter: str) -> str:
    """The decimal mark for 1.234 or 1,234. Unproved, it may only be read as having decimals."""
    whole, own_mark, rest = re.split("([.,])", text)
    if len(proved) == 1:
        return next(iter(proved))
    if not proved and own_mark == usual_mark(delimiter):
        return own_mark
    other_mark = "." if own_mark == "," else ","
    hints = [
        Hint.of(Setting("decimal", own_mark), words="for the first"),
        Hint.of(Setting("decimal", other_mark), words="for the second"),
    ]
    raise Refusal(f"may mean {whole}.{rest} or {whole}{rest}", hints)
