"""Lengths of time, windows and shifts: as they are written, and as numbers on one clock."""

import datetime
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from psoma.errors import InputError, shown
from psoma.extensions.tables import cells
from psoma.extensions.tables.headings import MINUTES_PER, unit_in
from psoma.extensions.tables.options import Options
from psoma.extensions.tables.table import Table
from psoma.problem.fleet import Completed, Span
from psoma.problem.itinerary import DAY, HOUR

CLOCK = "h:mm"  # the unit of a time that is written like 9:30 or 45 min, and is now in minutes
NOON = 12 * HOUR
ALWAYS: Span = (0, math.inf)
_UNIX_TIMES = (1e9, 1e10)  # seconds since 1970, from the year 2001 to the year 2286
_DOTTED_MINUTES = (0.15, 0.3, 0.45)  # 9.30 is hardly meant as 9.3 hours.
_MOST_RANGES = 9  # in one cell
_MOST_DAYS_OF_A_SHIFT = 31  # for one that has no end


class Time(NamedTuple):
    """A point in time, or a length of time."""

    value: float | datetime.date | None = None  # None for a blank
    unit: str = ""  # of a number, if anything states it
    text: str = ""
    where: str = ""  # its cell or option

    @property
    def is_plain(self) -> bool:
        return isinstance(self.value, float) and self.unit != CLOCK

    @property
    def is_bare(self) -> bool:
        """Whether it is a number that a unit would change, and nothing states one."""
        return isinstance(self.value, float) and 0 < self.value < math.inf and not self.unit

    def error(self, complaint: str) -> InputError:
        return InputError(f"{self.where}: {self.text[:80]!r} {complaint}")


class Period(NamedTuple):
    """A window or a shift as it is written."""

    opens: Time = Time()
    closes: Time = Time()
    day: Time = Time()  # from the row's column of dates


class Window(NamedTuple):
    """A window or a shift in the plan's unit."""

    opens: float
    closes: float
    dated: bool
    is_deadline: bool  # Its opening time was left blank.
    overnight: bool = False  # Its closing time was written as if on the day of its opening.

    def on_day(self, day: int) -> Span:
        return max(self.opens + DAY * day, 0), self.closes + DAY * day


def unit_of(table: Table, role: str, given: str | None = None) -> str:
    """The unit of a column's plain numbers of time, if the caller or its heading states one."""
    stated = unit_in(table.heading(role), of_time=True)
    return given or (stated if stated in MINUTES_PER else "")


def read_lengths(table: Table, role: str, given_unit: str | None) -> list[Time]:
    """A column of lengths of time, such as 45, 0:45 or 1.5 h."""
    unit = unit_of(table, role, given_unit)
    in_seconds = re.search(r"(?<![h:m])mm?:ss", table.heading(role), re.IGNORECASE)

    def length(cell: str) -> Time:
        minutes = cells.duration(cell)
        if minutes and in_seconds:
            raise InputError("would be read as hours and minutes; write it as in 0:05:30")
        return Time(table.amount(role, cell), unit) if minutes is None else Time(minutes, CLOCK)

    return [time or Time() for time in table.parse(role, length)]


def read_periods(
    table: Table, ranges_role: str, pairs: Sequence[tuple[str, str]], options: Options
) -> list[list[Period]]:
    """Every period of each row, be it in the one cell of ranges or in a pair of cells."""
    pairs = [pair for pair in pairs if pair[0] in table or pair[1] in table]
    roles = [ranges_role, "date", *(role for pair in pairs for role in pair)]
    anywhere = cells.date_order(cell for role in roles for cell in table[role])

    def column(role: str) -> list[list[Time]]:
        """The points in time in each cell."""
        unit = unit_of(table, role, options.units.get("windows"))
        order = options.date_order or cells.date_order(table[role]) or anywhere

        def point(text: str) -> Time:
            moment = cells.moment(text, order)
            if role == "date" and not isinstance(moment, datetime.date):
                raise InputError("is not a date like 2025-06-30")
            if moment is None:
                return Time(table.amount(role, text, may_be_infinite=True), unit, text)
            return Time(moment, CLOCK, text)

        def points(cell: str) -> list[Time]:
            ranges = cells.ranges(cell) if role == ranges_role else [(cell,)]
            if len(ranges) > _MOST_RANGES:
                raise InputError(f"holds more than {_MOST_RANGES} ranges of times")
            return [point(text) for ends in ranges for text in ends]

        return [
            [time._replace(where=table.where(role, index)) for time in times or ()]
            for index, times in enumerate(table.parse(role, points))
        ]

    found = []
    for ranges, date, *ends in zip(*map(column, roles), strict=True):
        day = date[0] if date else Time()
        times = ranges + [end[0] if end else Time() for end in ends]
        periods = [Period(*pair, day) for pair in zip(times[::2], times[1::2], strict=True)]
        periods = [period for period in periods if period.opens.text or period.closes.text]
        found.append(periods or ([Period(day=day)] if date else []))  # A date alone is all day.
    return found


def read_option(name: str, given: object, options: Options) -> Time:
    """The time of `depart`, or one of `shift`. A number is in the plan's unit, or is Unix time."""
    text = cells.as_text(given)
    try:
        moment = cells.moment(text, options.date_order)
        if moment is not None:
            return Time(moment, CLOCK, text, name)
        value = cells.number(text, {"."})
        if value < 0:
            raise InputError("is negative")
    except InputError as complaint:
        demand = f"{name} must be a number or a time like 9:00"
        raise InputError(f"{demand}, but {shown(text)} {complaint}") from None
    is_unix = options.units.get("windows") == "s" and value >= _UNIX_TIMES[0]
    return Time(value, "s" if is_unix else "", text, name)


def points_in(periods: Iterable[Iterable[Period]]) -> list[Time]:
    """Every point in time that is not blank."""
    return [time for row in periods for period in row for time in period if time.value is not None]


@dataclass
class Clock:
    """What all of a problem's times share. It turns each into a number."""

    points: Sequence[Time]  # every point in time, of every table and option
    converts: bool  # Every time is turned into minutes. Otherwise numbers stay as they are.
    counts_hours_of_day: bool  # Plain numbers like 9 and 17 are times of day.

    def __post_init__(self) -> None:
        moments = [moment for moment in map(self._moment, self.points) if moment]
        self.zone = next((one.tzinfo for one in moments if getattr(one, "tzinfo", None)), None)
        self.first_day = min(filter(None, map(self.date, self.points)), default=None)
        is_written = bool(moments) or any(time.unit == CLOCK for time in self.points)
        self.shows_time_of_day = is_written or (self.counts_hours_of_day and self.converts)
        numbers = filter(math.isfinite, map(self.number, self.points))
        self.has_afternoons = any(number % DAY >= NOON + HOUR for number in numbers)

    def _moment(self, time: Time) -> datetime.datetime | None:
        """The date and time, if a time has a date."""
        value = time.value
        if isinstance(value, datetime.datetime) or value is None:
            return value
        if isinstance(value, datetime.date):
            return datetime.datetime.combine(value, datetime.time())
        is_unix = self.converts and time.unit == "s" and _UNIX_TIMES[0] <= value < _UNIX_TIMES[1]
        return datetime.datetime.fromtimestamp(value, datetime.UTC) if is_unix else None

    def _local(self, time: Time) -> datetime.datetime | None:
        """The same, on the clock of the first time that states its offset from UTC."""
        moment = self._moment(time)
        return moment.astimezone(self.zone) if moment and moment.tzinfo else moment

    def date(self, time: Time) -> datetime.date | None:
        return moment.date() if (moment := self._local(time)) else None

    def _midnight(self, time: Time) -> float | None:
        date = self.date(time)
        return DAY * (date - self.first_day).days if date and self.first_day else None

    def number(self, time: Time, midnight: float = 0) -> float:
        """A time in the plan's unit. One without a date follows `midnight`, and a blank is that."""
        if moment := self._local(time):
            seconds = round(moment.second + moment.microsecond / 1e6, 3)
            return (self._midnight(time) or 0) + (moment.hour * HOUR + moment.minute + seconds / 60)
        factor = MINUTES_PER.get(time.unit, 1) if self.converts else 1
        return midnight + (time.value * factor if isinstance(time.value, float) else 0)

    def window(self, period: Period) -> Window:
        """A date without a time stands for all of that day."""
        first, last, day = period
        for time in (first, last) if self.shows_time_of_day else ():
            if time.unit == "h" and round(self.number(time) / HOUR % 1, 6) in _DOTTED_MINUTES:
                raise time.error("stands among clock times; write it as in 9:30")
        midnights = {self._midnight(day), self._midnight(first)} - {None}
        if len(midnights) > 1:
            raise first.error("is not on the date that the row gives")
        midnight = max(filter(None, midnights), default=0)
        opens = self.number(first, midnight)
        closes = self.number(last, midnight)
        if opens == math.inf:
            raise first.error("must be finite")
        if last.value is None:
            closes = math.inf if day.value is None else midnight + DAY
        elif type(last.value) is datetime.date:
            closes += DAY
        elif self.shows_time_of_day and closes == midnight <= opens:
            closes += DAY  # 0:00 as a closing time
        window = Window(opens, closes, any(map(self.date, period)), first.value is None)
        if opens <= closes:
            return window

        # Hours like 22:00-6:00 end on the next day. But 9:00-5:00 more likely ends at 17:00.
        complaint = f"is before {first.text!r}, with which it begins"
        if not (self.shows_time_of_day or (self.converts and last.unit == "h")):
            raise last.error(f"{complaint}; for hours of the day, give --unit windows=h")
        if self.date(last) or closes + DAY < opens:
            raise last.error(complaint)
        is_morning = self.has_afternoons or re.search(r"^0|a\.?\s?m", last.text.lower())
        if opens % DAY < NOON and not is_morning:
            ways = "write 5:00 in the afternoon as 17:00, and 2:00 on the next day as 26:00"
            raise last.error(f"{complaint}; {ways}")
        return window._replace(closes=closes + DAY, overnight=True)


# Opening hours without a date are daily. They are repeated on each day of dated shifts, or else on
# both sides of midnight for vehicles that are out then.


def on_days_of_shifts(windows: list[list[Window]], fleet: Iterable[Completed]) -> list[list[Span]]:
    days: set[int] = set()
    for begins, ends in filter(None, (vehicle.shift for vehicle in fleet)):
        last = min(ends / DAY, begins / DAY + _MOST_DAYS_OF_A_SHIFT)
        days.update(range(int(begins / DAY), math.ceil(last)))

    def repeated(window: Window) -> list[Span]:
        if window.dated or not days:
            return [window.on_day(0)]
        if window.closes == math.inf:
            window = window._replace(closes=max(window.opens, DAY))
        evenings_before = {day - 1 for day in days} if window.overnight else set()
        return [window.on_day(day) for day in days | evenings_before]

    return [[span for window in row for span in repeated(window)] for row in windows]


def around_midnight(
    windows: list[list[Window]], fleet: Iterable[Completed], clock: Clock, depart: float | None
) -> list[list[Span]]:
    outings = set()  # when vehicles are out, if a time of day names just one moment of that
    for vehicle in fleet:
        at_start = windows[vehicle.start]
        leaves = min((one.opens for one in at_start), default=0) if depart is None else depart
        closes = max((one.closes for one in at_start), default=math.inf)
        returns = leaves + vehicle.limit
        if vehicle.end == vehicle.start and closes > leaves:
            returns = min(returns, closes)
        begins, ends = vehicle.shift or (leaves, returns)
        if ends - begins < DAY and (begins < DAY or clock.first_day):
            outings.add((begins, ends))
    counts_past_midnight = any(one.opens >= DAY and not one.dated for row in windows for one in row)
    if counts_past_midnight or not clock.shows_time_of_day:
        outings.clear()
    return [[span for window in row for span in _meeting(outings, window)] for row in windows]


def _meeting(outings: Iterable[Span], window: Window) -> list[Span]:
    """A window on the days on which it meets an outing, or else as it is written."""
    met = set()
    for begins, ends in () if window.dated or window.closes == math.inf else outings:
        for day in range(int(begins // DAY) - window.overnight, int(ends // DAY) + 1):
            opens, closes = window.on_day(day)
            touches = opens <= ends and begins <= closes
            if (opens < ends and begins < closes) or (touches and day == 0):
                met.add((opens, closes))
    if met and window.is_deadline:  # It passes once, and does not come again.
        return [(0, min(met)[1])]
    return sorted(met) or [window.on_day(0)]
