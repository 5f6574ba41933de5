"""The step that looks at every time in the problem, and settles the plan's unit and calendar."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from psoma.errors import InputError, shown
from psoma.extensions.formats.cells import clock, numerals
from psoma.extensions.formats.decisions.calendars import UNIX_TIMES, Calendar, calendar_of
from psoma.extensions.formats.measures import Measure, Scale, scale_of
from psoma.extensions.formats.options import Options
from psoma.extensions.formats.remarks import Basis, Refusal
from psoma.extensions.formats.sources.opening import Files
from psoma.extensions.formats.tables.contents import Table
from psoma.extensions.formats.tables.times import (
    Time,
    Times,
    Written,
    times_of_places,
    times_of_vehicles,
)
from psoma.extensions.formats.units import HOURS, MINUTES, SECONDS
from psoma.problem.fleet import Span

_HOURS_IN_A_DAY = 24


@dataclass(frozen=True)
class Timing:
    """All times as they are written, and what turns them into numbers."""

    of_places: Times
    of_vehicles: Times
    calendar: Calendar
    has_clock_times: bool  # A point in time, or a limit, is written like 8:00.
    shifts_have_dates: bool
    given: tuple[Time, ...]  # the caller's departure or shift, as it is written
    depart: float | None  # This and the shift are the same in the plan's unit.
    shift: Span | None

    @property
    def scale(self) -> Scale:
        return self.calendar.scale

    @cached_property
    def plain(self) -> dict[str, Measure]:
        """The measure of each role that has plain numbers."""
        return self.of_places.plain | self.of_vehicles.plain

    @property
    def shows_dates(self) -> bool:
        """Whether the plan gives its times with their dates, as for a week or for Unix times."""
        plain = (time for time in self.of_places.points if isinstance(time.value, float))
        return self.shifts_have_dates or any(map(self.calendar.date, plain))

    @property
    def daily_shift(self) -> Span | None:
        """The caller's shift if it has no date, so that it can be worked on any day."""
        return None if any(map(self.calendar.date, self.given)) else self.shift

    @property
    def has_dates_without_shifts(self) -> bool:
        """Whether some vehicle's row gives its day, and not its hours."""
        return any(shift.is_only_a_date for row in self.of_vehicles.spans for shift in row)

    def length(self, time: Time) -> float:
        """A length of time in the plan's unit, which is 0 if its cell is blank."""
        return self.calendar.number(time)


def timing_of(
    files: Files, table: Table | None, roster: Table | None, matrix: Measure, options: Options
) -> Timing:
    """Every file is looked at before any number is converted."""
    key = (table, options.date_order, *options.units.items())
    of_places = files.once(key, lambda: times_of_places(table, options) if table else Times())
    of_vehicles = times_of_vehicles(roster, options) if roster else Times()
    shift = [_given_time("shift", time, options) for time in options.shift or ()]
    depart = [] if options.depart is None else [_given_time("depart", options.depart, options)]
    shifts = [*shift, *of_vehicles.points]
    points = [*of_places.points, *shifts, *depart]

    has_clock_times = (
        options.limit_is_time
        or of_vehicles.has_written_lengths
        or not all(isinstance(time.value, float) for time in points)
    )
    measures = [matrix, *of_places.measures.values(), *of_vehicles.measures.values()]
    if of_places.has_written_lengths:
        measures.append(Measure(MINUTES, Basis.STATED))
    scale = scale_of(measures, has_clock_times, options)
    counts_hours = _counts_hours_of_day(table, of_places, of_vehicles, options)
    calendar = calendar_of(points, scale, counts_hours)

    _check_given_numbers("shift", shift, calendar)
    _check_given_numbers("depart", depart, calendar)
    return Timing(
        of_places,
        of_vehicles,
        calendar,
        has_clock_times=has_clock_times or calendar.is_clock,
        shifts_have_dates=any(map(calendar.date, shifts)),
        given=(*depart, *shift),
        depart=calendar.number(depart[0]) if depart else None,
        shift=_given_shift(shift, calendar) if shift else None,
    )


def _counts_hours_of_day(
    table: Table | None, of_places: Times, of_vehicles: Times, options: Options
) -> bool:
    """Whether plain numbers like 9 and 17 are times of day, as under a heading like open_hour."""
    measures = [of_vehicles.measures.get("shift_start"), of_vehicles.measures.get("shift")]
    if table and table.has("open") and table.by_role["open"].basis is Basis.ASSUMED:
        measures.append(of_places.measures["open"])
    units = [options.units.get("windows"), *(measure.unit for measure in measures if measure)]
    return HOURS in units


def _given_time(name: str, given: Any, options: Options) -> Time:
    """A time that an option gives. A plain number is in the plan's unit, unless it is Unix time."""
    try:
        moment = clock.moment(given, options.date_order)
        if moment:
            return Time(moment)
        number = numerals.number(given, {"."})
    except Refusal as complaint:
        if complaint.hints:
            raise complaint.after(f"{name}: {given!r}") from None
        number = -1
    if not number >= 0:
        raise InputError(f"{name} must be a number or a time like 9:00, not {shown(given)}")
    is_unix_time = options.units.get("windows") is SECONDS and number >= min(UNIX_TIMES)
    return Time(number, Measure(SECONDS, Basis.GIVEN) if is_unix_time else Measure())


def _check_given_numbers(name: str, times: list[Time], calendar: Calendar) -> None:
    """On a clock, a plain 9 would be taken as nine minutes after midnight."""
    for time in times if calendar.is_clock else ():
        if isinstance(time.value, float) and 0 < time.value <= _HOURS_IN_A_DAY:
            raise InputError(f"{name} must be a time like 9:00, not {time.value:g}")


def _given_shift(times: list[Time], calendar: Calendar) -> Span:
    begins, ends = times
    if isinstance(ends.value, float):  # A number counts from time 0, and never means the next day.
        return calendar.number(begins), calendar.number(ends)
    window = calendar.window(Written(begins, ends, day=Time()))
    return window.opens, window.closes
