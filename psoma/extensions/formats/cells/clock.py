"""Times of day, lengths of time, moments with a date, and ranges of them."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

from psoma.extensions.formats.cells import dates
from psoma.extensions.formats.cells.numerals import bare, with_any_mark
from psoma.extensions.formats.cells.words import is_blank
from psoma.extensions.formats.remarks import Recipe, Refusal

HOUR = 60  # minutes
NOON = 12 * HOUR
DAY = 24 * HOUR

_CLOCK = re.compile(
    r"(\d{1,4})(?:\s*[:h]\s*([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?|\.([0-5]\d)(?=\s*[apu]))?"
    r"\s*(?:([ap])\.?\s?m\.?|(h|uhr))?"
)
_SPAN = re.compile(r"(?:([\d.,]+)\s*(?:h|hrs?|hours?))?\s*(?:([\d.,]+)\s*(?:m|mins?|minutes?)\.?)?")
_ALWAYS = ("always", "always open", "all day", "any time", "anytime", "24h", "24/7", "24 hours")
_NEVER = ("closed", "off", "day off")
_RANGE_INSIDE = re.compile(r"[^-]*\d[\sapmh.]*([-\u2013]|to)\s*\d\d?(?![-\d])")
_DATE_SIGN = "\0"  # stands for a date while a cell is cut at dashes, slashes and commas
_RANGE = re.compile(rf"([^-]*?)\s*(?:[-\u2013\u2014]|to|bis)\s*([\d{_DATE_SIGN}].*)")
_WEEKDAY = re.compile(r"\b(mo|tu|we|th|fr|sa|su)[a-z]*\b", re.IGNORECASE)
_SPREADSHEET_DAY_ZERO = datetime.date(1899, 12, 31)  # It holds 25:00 as 1:00 on the next day.


@dataclass(frozen=True)
class Clock:
    """A time without a date."""

    minutes: float  # after midnight, and past 24:00 if it is written so


Moment = Clock | datetime.date  # A `datetime` is a date too.


def moment(cell: Any, date_order: str | None = None) -> Moment | None:
    """A time of day, a date or both, or None for any other cell, such as a plain number."""
    if isinstance(cell, datetime.date):
        return _from_spreadsheet(cell)
    if isinstance(cell, str) and dates.is_dated(cell):
        return _with_date(cell, date_order)
    minutes = time_of_day(cell)
    return None if minutes is None else Clock(minutes)


def time_of_day(cell: Any) -> float | None:
    """Minutes after midnight for 9:30, 9h30, 2 pm or a spreadsheet's time, else None."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 60
    if isinstance(cell, datetime.time | datetime.datetime):
        second = round(cell.second + cell.microsecond / 1e6, 3)
        return cell.hour * HOUR + cell.minute + second / 60
    match = _CLOCK.fullmatch(bare(cell).lower()) if isinstance(cell, str) else None
    if not match or not any(match.groups()[1:]):
        return None
    hours, minutes, seconds, dotted_minutes, half, _ = match.groups()
    hour = _hour_of_half_day(int(hours), half) if half else int(hours)
    return hour * HOUR + int(minutes or dotted_minutes or 0) + float(seconds or 0) / 60


def span(cell: Any) -> float | None:
    """Minutes for 1:30, 90 min or 1.5 h, else None."""
    match = _SPAN.fullmatch(cell.lower()) if isinstance(cell, str) and cell else None
    if not match:
        return time_of_day(cell)
    hours, minutes = match.groups()
    return HOUR * with_any_mark(hours) + with_any_mark(minutes)


def has_range(cell: Any) -> bool:
    """Whether a cell has two times with a dash or a "to" between them, whatever else it says."""
    undated = dates.DATE.sub(" ", str(cell))
    return bool(_RANGE_INSIDE.search(undated.lower()))


def ranges(cell: Any) -> list[str]:
    """The four times in "9-12, 14:00 to 17:30", and so on. There are none in "always".

    A date holds for all the ranges that follow it.
    """
    if is_blank(cell) or str(cell).lower() in _ALWAYS:
        return []
    if str(cell).lower() in _NEVER:
        raise Refusal("leaves no time at all, so leave the row out", recipes=[Recipe.ROWS])
    written_dates = (match[0] for match in dates.DATE.finditer(str(cell)))
    text = dates.DATE.sub(_DATE_SIGN, str(cell).replace(_DATE_SIGN, " "))
    if _WEEKDAY.search(text):
        raise Refusal("names days of the week, which are not read", recipes=[Recipe.WEEKDAYS])
    times = []
    latest_date = ""
    for part in re.split("[,;/&]| and ", text):
        match = _RANGE.fullmatch(part.strip())
        if not match:
            raise _not_a_range()
        opens, closes = (
            re.sub(_DATE_SIGN, lambda _: next(written_dates), t) for t in match.groups()
        )
        if own_date := dates.DATE.match(opens):
            latest_date = own_date[0]
        elif latest_date:
            opens = f"{latest_date} {opens}"
        times += [opens, closes]
    halves = [time for time in times if time.lower().endswith(("m", "m."))]
    if len(halves) % 2:  # In "1-5 pm" it is not said which half of the day the 1 is in.
        raise _not_a_range()
    return times


def _not_a_range() -> Refusal:
    return Refusal("is not a range of times like 9:00-17:00, or 1 pm - 5 pm")


def _hour_of_half_day(hour: int, half: str) -> int:
    if not 1 <= hour <= 12:
        raise Refusal("is not a time of day")
    return hour % 12 + (12 if half == "p" else 0)


def _from_spreadsheet(cell: datetime.date) -> Moment:
    """A spreadsheet gives a time without a date the first day of its calendar."""
    if cell.year > 1900:
        return cell
    days = max(0, cell.toordinal() - _SPREADSHEET_DAY_ZERO.toordinal())
    return Clock(DAY * days + (time_of_day(cell) or 0))


def _with_date(cell: str, date_order: str | None) -> Moment:
    day, rest = dates.split_date(cell, date_order)
    time = re.sub(r"^(T|[\s,]*(at\s)?)", "", rest).strip()
    if not time:
        return _from_spreadsheet(day)
    midnight = datetime.datetime.combine(day, datetime.time())
    try:  # This form may have an offset from UTC.
        padded = re.sub(r"^(?=\d\b)", "0", time)
        return _from_spreadsheet(datetime.datetime.fromisoformat(f"{day} {padded}"))
    except ValueError:
        minutes = time_of_day(time)
    if minutes is None or minutes > DAY or day == datetime.date.max:
        raise Refusal("is not a date and time like 2025-06-30 09:30")
    return _from_spreadsheet(midnight + datetime.timedelta(minutes=minutes))
