"""Points in time, from cells and options, as minutes since the problem's first day began."""

import datetime
import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from psoma.errors import InputError
from psoma.formats import cells
from psoma.formats.body import Body
from psoma.formats.sheets import Row

DAY = 24 * 60
_DAY_ZERO = datetime.date(1899, 12, 31)  # A spreadsheet holds 25:00 as 1:00 on the day after it.


class Calendar:
    """What all of a problem's times share: whether they are clock times, a first day and a zone."""

    def __init__(self, times: Iterable[Any]) -> None:
        moments: list[datetime.date] = []
        self.clock, self.days = False, list[int]()  # On these days undated hours are repeated.
        for cell in times:
            with suppress(ValueError):  # It is raised again where the row is known.
                moments += filter(None, [cells.moment(cell)])
                self.clock = self.clock or bool(moments) or cells.time_of_day(cell) is not None
        self.zone = next(filter(None, (getattr(one, "tzinfo", None) for one in moments)), None)
        days = (self._local(moment).date() for moment in moments if moment.year > 1900)
        self.first_day = min(days, default=None)

    def work_on(self, shifts: Iterable[tuple[float, float]]) -> None:
        """Let opening hours without a date hold on the days that these shifts touch."""
        spans = ((begins / DAY, min(ends / DAY, begins / DAY + 31)) for begins, ends in shifts)
        self.days = sorted({day for a, b in spans for day in range(int(a), math.ceil(b))})

    def describe(self) -> list[str]:
        """The line that says how dates were read, if there are any."""
        zone = f", in {self.zone}" if self.zone else ""
        daily = "; opening hours without a date hold on every day" if self.days[1:] else ""
        return [f"times count from 0:00 on {self.first_day}{zone}{daily}"] * bool(self.first_day)

    def midnight(self, cell: Any) -> float | None:
        """When the day of a cell begins, or None if it has no date."""
        moment = cells.moment(cell)
        if moment is None or moment.year <= 1900 or self.first_day is None:
            return None
        return DAY * (self._local(moment).date() - self.first_day).days

    def minutes(self, cell: Any, midnight: float = 0) -> float | None:
        """The time in a cell, or None for a plain number. An undated one follows `midnight`."""
        if (moment := cells.moment(cell)) is None:
            time = cells.time_of_day(cell)
            return None if time is None else midnight + time
        moment = self._local(moment)
        if moment.year <= 1900:
            midnight += DAY * max(0, (moment.date() - _DAY_ZERO).days)
        else:
            midnight = self.midnight(cell) or 0
        return midnight + (cells.time_of_day(moment) or 0)

    def window(self, body: Body, row: Row, roles: tuple[str, str]) -> tuple[float, float]:
        """A row's opening and closing time. A date without a time stands for all of that day."""
        day, opened = (body.read(row, role, self.midnight) for role in ("date", roles[0]))
        if day is None and not body.is_blank(row, "date"):
            raise body.error(row, "date", "is not a date like 2025-06-30")
        midnight = (day if opened is None else opened) or 0
        opens = self._bound(body, row, roles[0], midnight, 0)
        closes = self._bound(body, row, roles[1], midnight, math.inf if day is None else DAY)
        only_date = type(cells.moment(body.cell(row, roles[1]))) is datetime.date
        if only_date or (self.clock and closes == midnight <= opens):
            closes += DAY
        if closes < opens:
            hint = "; write 2:00 of the next day as 26:00" if self.clock else ""
            before = "the shift begins" if "shift" in roles[0] else "the place opens"
            raise body.error(row, roles[1], f"is before {before}{hint}")
        return opens, closes

    def option(self, name: str, given: Any) -> float:
        """The time that an option gives as a number, as 9:00 or with a date."""
        with suppress(ValueError):
            if (time := self.minutes(given)) is not None:
                return time
            if (time := cells.number(given, {"."})) == 0 or time > 24 * self.clock:
                return time
        form = "a time like 9:00" if self.clock else "a number or a time like 9:00"
        raise InputError(f"{name} must be {form}, not {given!r}")

    def _bound(self, body: Body, row: Row, role: str, midnight: float, blank: float) -> float:
        if body.is_blank(row, role):
            return midnight + blank
        if (time := body.read(row, role, self.minutes, midnight)) is not None:
            return time
        time, unit = body.amount(row, role, blank), body.units.unit(role)
        dotted = unit == "h" and round(time % 1, 6) in (0.15, 0.3, 0.45)
        if self.clock and 0 < time < math.inf and (dotted or not unit):
            hint = "" if unit else ", or give its unit (--unit windows=h)"
            raise body.error(row, role, f"stands among clock times; write it as in 9:30{hint}")
        return midnight + time * body.units.factor(role)

    def _local(self, moment: datetime.date) -> datetime.datetime:
        """A moment on the clock of the first time that states its offset from UTC."""
        if not isinstance(moment, datetime.datetime):
            return datetime.datetime.combine(moment, datetime.time())
        return moment.astimezone(self.zone) if moment.tzinfo else moment
