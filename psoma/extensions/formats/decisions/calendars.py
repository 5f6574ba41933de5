"""One clock for the whole problem, on which every written time becomes a number."""

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from psoma.extensions.formats.cells.clock import DAY, HOUR, NOON, Clock, Moment, time_of_day
from psoma.extensions.formats.measures import Scale
from psoma.extensions.formats.remarks import Hint, Refusal, unit_of
from psoma.extensions.formats.tables.times import Time, Written
from psoma.extensions.formats.units import HOURS, MINUTES, SECONDS
from psoma.problem.itinerary import clock_time

UNIX_TIMES = (1e9, 1e10)  # seconds since 1970, from the year 2001 to the year 2286
_DOTTED_MINUTES = (0.15, 0.3, 0.45)  # 9.30 is hardly meant as 9.3 hours.
_LATEST_HOUR = 48  # to which people count on past midnight


class Window(NamedTuple):
    """A window or a shift, in the plan's unit."""

    opens: float
    closes: float
    dated: bool = False
    overnight: bool = False  # Its closing time was written as if on the day of its opening.
    is_deadline: bool = False  # Its opening time was left blank.


@dataclass(frozen=True)
class Calendar:
    """What all of a problem's times share."""

    scale: Scale
    is_clock: bool  # Times are times of day, to be shown as 9:30.
    first_day: datetime.date | None = None  # Times count from its 0:00.
    zone: datetime.tzinfo | None = None
    has_afternoons: bool = False  # Some time is 13:00 or later, so 5:00 is in the morning.

    def moment(self, time: Time) -> Moment | None:
        """What a time says of the day or the hour. A plain number says nothing."""
        if not isinstance(time.value, float | int):
            return time.value
        earliest, latest = UNIX_TIMES
        if self.scale.converts and time.measure.unit is SECONDS and earliest <= time.value < latest:
            return datetime.datetime.fromtimestamp(time.value, datetime.UTC)
        return None

    def date(self, time: Time) -> datetime.date | None:
        moment = self.moment(time)
        return self._local(moment).date() if isinstance(moment, datetime.date) else None

    def midnight(self, time: Time) -> float | None:
        """When the day of a time begins, or None if it has no date."""
        date = self.date(time)
        return DAY * (date - self.first_day).days if date and self.first_day else None

    def number(self, time: Time, midnight: float = 0) -> float:
        """A time that is not blank, in the plan's unit. One without a date follows `midnight`."""
        moment = self.moment(time)
        if isinstance(moment, Clock):
            return midnight + moment.minutes
        if isinstance(moment, datetime.date):
            return (self.midnight(time) or 0) + (time_of_day(self._local(moment)) or 0)
        plain = time.value if isinstance(time.value, float | int) else 0
        return midnight + plain * self.scale.factor(time.measure)

    def window(self, written: Written) -> Window:
        """A date without a time stands for all of that day."""
        self._check_plain_number(written.opens)
        self._check_plain_number(written.closes)
        day = self.midnight(written.day)
        own_day = self.midnight(written.opens)
        if None not in (day, own_day) and day != own_day:
            raise _refusal(written.opens, "is not on the date that the row gives")
        midnight = own_day or day or 0
        opens = self.number(written.opens, midnight)
        if opens == math.inf:
            raise _refusal(written.opens, "must be finite")
        window = Window(
            opens,
            self._closing(written, midnight, opens),
            dated=any(map(self.date, written)),
            is_deadline=written.opens.value is None,
        )
        return window if window.opens <= window.closes else self._overnight(written, window)

    def _closing(self, written: Written, midnight: float, opens: float) -> float:
        if written.closes.value is None:
            return math.inf if written.day.value is None else midnight + DAY
        closes = self.number(written.closes, midnight)
        is_whole_day = type(written.closes.value) is datetime.date
        ends_at_midnight = self.is_clock and closes == midnight <= opens
        return closes + DAY if is_whole_day or ends_at_midnight else closes

    def _overnight(self, written: Written, window: Window) -> Window:
        """Hours like 22:00-6:00 end on the next day. But 9:00-5:00 more likely ends at 17:00."""
        closes = written.closes
        is_shift = closes.cell is None or "shift" in closes.cell.role
        complaint = "is before the shift begins" if is_shift else "is before the place opens"
        is_of_day = self.is_clock or (self.scale.converts and closes.measure.unit is HOURS)
        if not is_of_day:
            hours = Hint.of(unit_of("windows", "h"), words="if these are hours of the day")
            raise _refusal(closes, complaint, [hours])
        if self.date(closes) or window.closes + DAY < window.opens:
            raise _refusal(closes, complaint)
        text = str(closes.cell.content) if closes.cell else ""
        is_morning = self.has_afternoons or re.search(r"^0|a\.?\s?m", text, re.IGNORECASE)
        if window.opens % DAY < NOON and not is_morning:
            ways = "write 5:00 in the afternoon as 17:00, and 2:00 on the next day as 26:00"
            raise _refusal(closes, f"{complaint}; {ways}")
        return window._replace(closes=window.closes + DAY, overnight=True)

    def _check_plain_number(self, time: Time) -> None:
        """Among clock times, 930 and 9.30 could each mean several things."""
        value = time.value
        if not (self.is_clock and time.cell and isinstance(value, float) and 0 < value < math.inf):
            return
        complaint = "stands among clock times; write it as in 9:30"
        if time.measure.unit is None:
            raise _refusal(time, f"{complaint}, or give its unit", _likely_units(value))
        if time.measure.unit is HOURS and round(value % 1, 6) in _DOTTED_MINUTES:
            raise _refusal(time, complaint)

    def _local(self, moment: datetime.date) -> datetime.datetime:
        """A moment on the clock of the first time that states its offset from UTC."""
        if not isinstance(moment, datetime.datetime):
            return datetime.datetime.combine(moment, datetime.time())
        return moment.astimezone(self.zone) if moment.tzinfo else moment


def calendar_of(times: Sequence[Time], scale: Scale, counts_hours_of_day: bool) -> Calendar:
    """The calendar that all points in time, of every table and option, have in common."""
    calendar = Calendar(scale, is_clock=False)
    moments = [moment for moment in map(calendar.moment, times) if moment]
    zones = (moment.tzinfo for moment in moments if isinstance(moment, datetime.datetime))
    calendar = replace(calendar, zone=next(filter(None, zones), None))
    first_day = min(filter(None, map(calendar.date, times)), default=None)
    calendar = replace(calendar, first_day=first_day)
    numbers = (calendar.number(time) for time in times)
    return replace(
        calendar,
        is_clock=bool(moments) or (counts_hours_of_day and scale.converts),
        has_afternoons=any(number % DAY >= NOON + HOUR for number in numbers if number < math.inf),
    )


def _likely_units(value: float) -> list[Hint]:
    """The unit in which a plain number is a time of this day or the next."""
    if value <= _LATEST_HOUR:
        return [Hint.of(unit_of("windows", str(HOURS)), words="if it counts hours")]
    if value <= _LATEST_HOUR * HOUR:
        words = f"if it counts minutes from midnight, and so means {clock_time(value)}"
        return [Hint.of(unit_of("windows", str(MINUTES)), words=words)]
    return [
        Hint.of(
            unit_of("windows", str(SECONDS)),
            words="if it counts seconds, and is no spreadsheet's date",
        )
    ]


def _refusal(time: Time, complaint: str, hints: Sequence[Hint] = ()) -> Refusal:
    if time.cell:
        return time.cell.refusal(complaint, hints)
    return Refusal(f"shift: its end {complaint}")
