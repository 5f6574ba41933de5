"""What the text of one cell means: a name, a number, a time or a date, as people write them.

A parser refuses with the end of a sentence that begins with the cell's text.
"""

import datetime
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any

import pandas as pd
from dateutil.parser import parse as parse_date

from psoma import errors
from psoma.errors import InputError
from psoma.problem.itinerary import DAY, HOUR

Moment = float | datetime.date  # minutes after midnight, a day, or a day with its time

_BLANKS = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "null", "none", "\\n"}
_YES = {"1", "yes", "y", "true", "t", "x", "✓", "✔", "required", "must", "mandatory"}
_YES |= {"ja", "wahr", "oui", "vrai", "si", "sí", "verdadero", "sim"}
_NO = {"0", "no", "n", "false", "f", "optional", "nein", "falsch", "non", "faux", "falso", "nee"}
_GUARDED = re.compile(r'="([^"]*)"|\'([-=+@].*)')  # so that a spreadsheet keeps it as text
_SPREADSHEET_DAY_ZERO = datetime.datetime(1899, 12, 31)  # It holds 25:00 as 1:00 on the next day.

_PLAIN_SIGNS = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # East Asian wide forms
_PLAIN_SIGNS |= dict.fromkeys(map(ord, "\N{MINUS SIGN}\N{EN DASH}"), ord("-"))
_ORDINARY = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_DECORATION = re.compile(r"^'|[$€£¥₹]|\b(EUR|USD|GBP|CHF)\b|(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_TWO_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # a thousand and more, or three decimals
_WRITTEN_WITH = {
    ".": re.compile(r"[-+]?(?=.*\d)(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(?=.*\d)(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?"),
}
_PART = r"(\d+(?:[.,]\d*)?|[.,]\d+)"  # a number without a sign or thousands marks
_DEGREES = re.compile(
    rf"([NSEW]?)\s*(-?){_PART}\s*(?:[°º]\s*(?:{_PART}['\u2032\u2019]\s*)?"
    rf"(?:{_PART}(?:[\"\u2033\u201d]|'')\s*)?)?([NSEW]?)"
)
_CLOCK = re.compile(
    r"(\d{1,4})(?:\s*[:h]\s*([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?|\.([0-5]\d)(?=\s*[apu]))?"
    r"\s*(?:([ap])\.?\s?m\.?|(h|uhr))?"
)
_WORDED_DURATION = re.compile(rf"(?:{_PART}\s*h(?:ou)?r?s?)?\s*(?:{_PART}\s*m(?:in|inute)?s?\.?)?")

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_YEAR = r"(?:\d{4}|\d\d)(?![\d:])"
DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?(?P<date>"
    r"(?P<iso>\d{4}[-/]\d\d?[-/]\d\d?)"
    rf"|\d\d?\.\d\d?\.{_YEAR}"  # Wherever dates have dots, the day comes first.
    rf"|(?P<first>\d\d?)[-/](?P<second>\d\d?)(?:/{_YEAR}|-\d{{4}})"
    rf"|(?:{_DAY}[-/ ]?{_MONTH}|{_MONTH}[-/ ]?{_DAY}),?[-/ ]{_YEAR})",
    re.IGNORECASE,
)
_ALWAYS = ("always", "always open", "all day", "any time", "anytime", "24h", "24/7", "24 hours")


class Exact(str):
    """A number that a workbook, a frame or JSON holds as such. Its point is a decimal mark."""


def as_text(value: Any) -> str:
    """A value of a workbook, a frame, JSON or an option, as a cell of a CSV file would hold it."""
    if isinstance(value, str):
        return value.strip()
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return Exact(errors.as_text("a number", value).removesuffix(".0"))
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        value = value - min(_SPREADSHEET_DAY_ZERO, value.replace(hour=0, minute=0, second=0))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return errors.as_text("a cell", value)


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or says that it is."""
    return cell.lower() in _BLANKS


def name(cell: str) -> str:
    """A cell as one line of text, and 007 for the ="007" that guards it in an export."""
    if guarded := _GUARDED.fullmatch(cell):
        cell = guarded[1] or guarded[2] or ""
    return re.sub(r"\r\n|\s", " ", str(cell))


def yes_or_no(cell: str) -> bool:
    word = re.sub(r"[.,]0+$", "", cell.lower())
    if word not in _YES and word not in _NO:
        raise InputError("is neither yes nor no")
    return word in _YES


def _bare(cell: str) -> str:
    """Without currency signs, spaces between thousands, guards and unusual forms of signs."""
    if _ORDINARY.fullmatch(cell):
        return cell
    return _DECORATION.sub("", name(cell).translate(_PLAIN_SIGNS)).strip()


def is_numeric(cell: str) -> bool:
    """Whether a cell looks like a number, a time or a date."""
    text = re.sub("hours?|min(ute)?s?|hrs|uhr", "", _bare(cell).lower())
    begins_so = re.match(r"[-+(]?[.,]?\d|[nsew] ?\d+[.,°]", text)
    return bool(begins_so and not re.search(r"[^\W\d]{3}", text)) or bool(DATE.match(cell))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells show: 1,5 and 1.234,5 show a comma, 1,234 nothing."""
    marks = set()
    for cell in {cell for cell in cells if not cell.isdigit() and not isinstance(cell, Exact)}:
        text = _bare(cell)
        fitting = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(text)]
        if len(fitting) == 1:
            marks.add(fitting[0])
    return marks


def number(cell: str, marks: set[str], delimiter: str = "") -> float:
    """A number, given the decimal marks that its neighbours show and its file's delimiter."""
    text = _bare(cell)
    if text.lower() in ("inf", "+inf", "infinity", "∞"):
        return math.inf
    fitting = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(text)]
    if not fitting:
        raise InputError("is not a number")
    mark = fitting[0]
    if (two_way := _TWO_WAY.fullmatch(text)) and not isinstance(cell, Exact):
        usual = "," if delimiter == ";" else "."
        if len(marks) != 1 and (marks or two_way[1] != usual):
            whole, rest = text.split(two_way[1])
            raise InputError(f"may mean {whole}.{rest} or {whole}{rest}; give the mark (--decimal)")
        (mark,) = marks or {usual}
    thousands_mark = "." if mark == "," else ","
    try:
        return float(text.replace(thousands_mark, "").replace(",", "."))
    except ValueError:
        raise InputError("is not a number") from None


def degrees(cell: str, most: float) -> float:
    """An angle, as 48.857, 48,857 N or 48°51'24"N. It never has a thousands mark."""
    if match := _DEGREES.fullmatch(_bare(cell).upper()):
        before, minus, *parts, after = match.groups()
        angle = sum(_part(part) / 60**power for power, part in enumerate(parts))
        angle = -angle if minus or before + after in ("S", "W") else angle
    else:
        angle = number(cell, {"."})
    if abs(angle) > most:
        raise InputError(f"is not between -{most} and {most} degrees")
    return angle


def pair(cell: str) -> list[str]:
    """The two coordinates in "47.21, 11.40"."""
    for separator in (";", ", ", ",", " "):
        if len(parts := cell.strip("()[]").split(separator)) == 2:
            return [part.strip() for part in parts]
    raise InputError("is not two coordinates like 47.21, 11.40")


def time_of_day(cell: str) -> float | None:
    """Minutes after midnight for 9:30, 9h30 or 2 pm, and None for any other cell."""
    match = _CLOCK.fullmatch(_bare(cell).lower())
    if not match or not any(match.groups()[1:]):
        return None
    hours, minutes, seconds, dotted_minutes, half, _ = match.groups()
    hour = int(hours)
    if half:
        if not 1 <= hour <= 12:
            raise InputError("is not a time of day")
        hour = hour % 12 + (12 if half == "p" else 0)
    return hour * HOUR + int(minutes or dotted_minutes or 0) + _part(seconds) / 60


def duration(cell: str) -> float | None:
    """Minutes for 1:30, 90 min or 1.5 h, and None for any other cell."""
    if cell and (match := _WORDED_DURATION.fullmatch(cell.lower())):
        return HOUR * _part(match[1]) + _part(match[2])
    return time_of_day(cell)


def _part(text: str | None) -> float:
    return float(text.replace(",", ".")) if text else 0.0


def date_order(cells: Iterable[str]) -> str | None:
    """The order that these cells agree on: 30/06/2025 shows that the day comes first."""
    dates = [date for date in map(DATE.match, cells) if date and date["first"]]
    orders = {"dmy" for date in dates if int(date["first"]) > 12}
    orders |= {"mdy" for date in dates if int(date["second"]) > 12}
    return orders.pop() if len(orders) == 1 else None


@lru_cache(4096)  # A table has the same few times again and again.
def moment(cell: str, order: str | None) -> Moment | None:
    """A time of day, a date or both, and None for any other cell, such as a plain number."""
    date = DATE.match(cell)
    if not date:
        return time_of_day(cell)
    is_two_way = date["first"] and int(date["first"]) != int(date["second"])
    if is_two_way and not (order or date_order([cell])):
        raise InputError("may be either of two days; give --date-order dmy or --date-order mdy")
    try:
        if date["iso"]:
            midnight = datetime.datetime.strptime(date["iso"].replace("/", "-"), "%Y-%m-%d")
        else:
            midnight = parse_date(date["date"], dayfirst=order != "mdy" or not date["first"])
    except (ValueError, OverflowError):
        raise InputError("is no day of the calendar") from None
    time = re.sub(r"^(T|[\s,]*(at\s)?)", "", cell[date.end() :]).strip()
    if not time:
        return midnight.date()
    try:  # This form may have an offset from UTC.
        padded = re.sub(r"^(?=\d\b)", "0", time)
        stamp = datetime.datetime.fromisoformat(f"{midnight.date()} {padded}")
    except ValueError:
        minutes = time_of_day(time)
        if minutes is None or minutes > DAY or midnight.date() == datetime.date.max:
            raise InputError("is not a date and time like 2025-06-30 09:30") from None
        stamp = midnight + datetime.timedelta(minutes=minutes)
    return time_of_day(as_text(stamp.replace(tzinfo=None))) if stamp.year <= 1900 else stamp


def has_range(cell: str) -> bool:
    """Whether a cell has two times with a dash or a "to" between them, whatever else it says."""
    undated = DATE.sub(" ", cell).lower()
    return bool(re.search(r"\d[\sapmh.]*([-\u2013]|to)\s*\d\d?(?![-\d])", undated))


def ranges(cell: str) -> list[tuple[str, str]]:
    """The ends of each range in "9-12, 14:00 to 17:30". A date holds for the ranges after it."""
    if cell.lower() in _ALWAYS:
        return []
    if cell.lower() in ("closed", "off", "day off"):
        raise InputError("leaves no time at all, so leave the row out")
    dates = (date[0] for date in DATE.finditer(cell))
    text = DATE.sub("\0", cell.replace("\0", " "))  # Dates have dashes and commas of their own.
    if re.search(r"\b(mo|tu|we|th|fr|sa|su)[a-z]*\b", text, re.IGNORECASE):
        raise InputError('names days of the week; see "Opening hours by weekday" in notebook 11')
    found = []
    latest_date = ""
    for part in re.split("[,;/&]| and ", text):
        match = re.fullmatch(r"([^-]*?)\s*(?:[-\u2013\u2014]|to|bis)\s*([\d\0].*)", part.strip())
        # In "1-5 pm" it is not said which half of the day the 1 is in.
        if not match or len(re.findall(r"[ap]\.?\s?m", part.lower())) == 1:
            raise InputError("is not a range of times like 9:00-17:00, or 1 pm - 5 pm")
        opens, closes = (re.sub("\0", lambda _: next(dates), end) for end in match.groups())
        if own_date := DATE.match(opens):
            latest_date = own_date[0]
        elif latest_date:
            opens = f"{latest_date} {opens}"
        found.append((opens, closes))
    return found
