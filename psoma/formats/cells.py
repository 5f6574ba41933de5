"""What a cell means: a number, a time or a yes, as people and spreadsheets write them.

Each reader raises `ValueError` with the end of a sentence that starts with the cell's content.
"""

import datetime
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

_NOTHING = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "null", "none", "\\n"}
_YES = {"1", "yes", "y", "true", "t", "x", "✓", "✔", "required", "must", "mandatory"}
_YES |= {"ja", "wahr", "oui", "vrai", "si", "sí", "verdadero", "sim"}
_NO = {"0", "no", "n", "false", "f", "optional", "nein", "falsch", "non", "faux", "falso", "nee"}

_PLAIN_SIGNS = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # East Asian full width
_PLAIN_SIGNS |= dict.fromkeys(map(ord, "\N{MINUS SIGN}\N{EN DASH}"), ord("-"))
_DECORATION = re.compile(r"^'|[$€£¥₹]|\b(?:EUR|USD|GBP|CHF)\b")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or three decimals
_WRITTEN_WITH = {
    ".": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?"),
}
_CLOCK = re.compile(
    r"(\d{1,4})(?:\s*[:h]\s*([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?|\.([0-5]\d)(?=\s*[apu]))?"
    r"\s*(?:([ap])\.?\s?m\.?|(h|uhr))?"
)
_SPAN = re.compile(r"(?:([\d.,]+)\s*(?:h|hrs?|hours?))?\s*(?:([\d.,]+)\s*(?:m|mins?|minutes?)\.?)?")
_DATE = r"\d{4}-\d\d-\d\d"
_RANGE = re.compile(rf"((?:{_DATE})?[^-]*?)\s*(?:[-\u2013\u2014]|to|bis)\s*(\d.*)")
_ALWAYS = ("always", "always open", "all day", "any time", "anytime", "24h", "24/7", "24 hours")
_DEGREES = re.compile(
    r"([NSEW]?)\s*(-?)([\d.,]+)\s*[°º]?\s*(?:([\d.,]+)['\u2032\u2019]\s*)?"
    r"(?:([\d.,]+)(?:[\"\u2033\u201d]|'')\s*)?([NSEW]?)"
)


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, or says that it is."""
    return isinstance(cell, str) and cell.lower() in _NOTHING


def is_numeric(cell: Any) -> bool:
    """Whether a cell looks like a number or a time."""
    text = re.sub("hours?|min(ute)?s?|hrs|uhr", "", _bare(cell).lower())
    worded = re.search(r"[^\W\d]{3}", text)
    return not worded and bool(re.match(r"[-+(]?[.,]?\d|[nsew] ?\d+[.,°]", text))


def as_name(cell: Any) -> str:
    """A cell as one line of text: 7 for 7.0, and 007 for the ="007" that guards it in an export."""
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if guarded := re.fullmatch(r'="([^"]*)"|\'([-=+@].*)', text):
        text = guarded[1] or guarded[2] or ""
    return re.sub(r"\r\n|\s", " ", text)


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove: 1,5 and 1.234,5 prove a comma, 1,234 nothing."""
    marks = set()
    for text in (_bare(cell) for cell in cells if isinstance(cell, str)):
        fitting = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
        if len(fitting) == 1 and len(text) > 1:
            marks.add(fitting[0])
    return marks


def number(cell: Any, marks: set[str], delimiter: str = "") -> float:
    """A number, given the decimal marks that its neighbours prove.

    Where they prove none, 1,234 has decimals between semicolons and 1.234 has them elsewhere.
    """
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        return float(str(cell) if isinstance(cell, int) else cell)  # A huge int would overflow.
    text = _bare(str(cell))
    if text.lower() in ("inf", "+inf", "infinity", "∞"):
        return math.inf
    fitting = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
    if _EITHER.fullmatch(text):
        fitting = list(marks or {"," if delimiter == ";" else "."} & {text[-4]})
        if len(fitting) != 1:
            raise ValueError(
                f"may mean {text.replace(',', '.')} or {text[:-4]}{text[-3:]}; "
                "give the decimal mark (--decimal . or --decimal ,)"
            )
    try:
        return float(text.replace("." if fitting[0] == "," else ",", "").replace(",", "."))
    except (IndexError, ValueError):
        raise ValueError("is not a number") from None


def degrees(cell: Any) -> float:
    """An angle, as 48.857, 48,857 N or 48°51'24"N. It never has a thousands mark."""
    match = _DEGREES.fullmatch(_bare(cell).upper()) if isinstance(cell, str) else None
    if not match:
        return number(cell, {"."})
    before, minus, *parts, after = match.groups()
    angle = sum(_decimal(part) / 60**power for power, part in enumerate(parts))
    return -angle if minus or before + after in ("S", "W") else angle


def time_of_day(cell: Any) -> float | None:
    """Minutes after midnight for 9:30, 9h30, 2 pm or a spreadsheet's time, else None."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 60
    if isinstance(cell, datetime.time | datetime.datetime):
        return cell.hour * 60 + cell.minute + round(cell.second + cell.microsecond / 1e6, 3) / 60
    match = _CLOCK.fullmatch(_bare(cell).lower()) if isinstance(cell, str) else None
    if not match or not any(match.groups()[1:]):
        return None
    hours, minutes, seconds, dotted, half, _ = match.groups()
    if half and not 1 <= int(hours) <= 12:
        raise ValueError("is not a time of day")
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    return hour * 60 + int(minutes or dotted or 0) + float(seconds or 0) / 60


def moment(cell: Any) -> datetime.date | None:
    """A date, or a date with a time, from a spreadsheet or as 2025-06-30 09:30, else None."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, datetime.date) else None
    text = re.sub(r"^(\d\d?)\.(\d\d?)\.(\d{4})\b", r"\3-\2-\1", cell)
    if re.match(r"\d\d?[/-]\d\d?[/-]\d\d|\d\d? \w+ \d{4}", text):
        raise ValueError("is a date that must be written year first, as in 2025-06-30 09:30")
    if not re.match(r"\d{4}[-/]\d\d?[-/]\d", text):
        return None
    text = re.sub(r"(?<=[-/ T])(?=\d\b)", "0", text).replace("/", "-")
    try:
        return (datetime.datetime if len(text) > 10 else datetime.date).fromisoformat(text)
    except ValueError:
        raise ValueError("is not a date and time like 2025-06-30 09:30") from None


def is_range(cell: Any) -> bool:
    """Whether a cell holds two times with a dash or a "to" between them."""
    return bool(re.match(r"[^-]*\d[\sapmh.]*([-\u2013]|to)\s*\d\d?(?![-\d])", str(cell).lower()))


def ranges(cell: Any) -> list[str]:
    """The four times in "9-12, 14:00 to 17:30", and so on. There are none in "always"."""
    if is_blank(cell) or str(cell).lower() in _ALWAYS:
        return []
    found = [_RANGE.fullmatch(part.strip()) for part in re.split("[,;/&]| and ", str(cell))]
    times = [time for match in found if match for time in match.groups()]
    if not all(found) or sum(time.lower().endswith(("m", "m.")) for time in times) % 2:
        raise ValueError("is not a range of times like 9:00-17:00, or 1 pm - 5 pm")
    return times


def point(cell: Any) -> list[str]:
    """The two coordinates in "47.21, 11.40"."""
    text = "" if is_blank(cell) else str(cell).strip("()[]")
    for separator in (";", ", ", ",", " "):
        if len(parts := text.split(separator)) == 2:
            return [part.strip() for part in parts]
    if text:
        raise ValueError("is not two coordinates like 47.21, 11.40")
    return []


def span(cell: Any) -> float | None:
    """Minutes for 1:30, 90 min or 1.5 h, else None."""
    match = _SPAN.fullmatch(cell.lower()) if isinstance(cell, str) and cell else None
    return 60 * _decimal(match[1]) + _decimal(match[2]) if match else time_of_day(cell)


def flag(cell: Any) -> bool:
    """A yes or a no. A blank is a no."""
    word = re.sub(r"[.,]0+$", "", str(cell).lower())
    if word not in _YES and word not in _NO and not is_blank(cell):
        raise ValueError("is neither yes nor no")
    return word in _YES


def _decimal(text: str | None) -> float:
    try:
        return float((text or "0").replace(",", "."))
    except ValueError:
        raise ValueError("is not a number") from None


def _bare(text: Any) -> str:
    """Without currency signs, spaces between thousands and the guards that keep it text."""
    text = as_name(text).translate(_PLAIN_SIGNS)
    return _SPACED_THOUSANDS.sub("", _DECORATION.sub("", text)).strip()
