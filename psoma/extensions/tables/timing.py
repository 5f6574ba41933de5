"""All times of a problem together, which settle the plan's unit and its clock."""

from collections.abc import Collection
from typing import Any

from psoma.errors import InputError
from psoma.extensions.tables import times
from psoma.extensions.tables.headings import (
    MINUTES_PER,
    PLACES,
    SHIFT_ROLES,
    WINDOW_PAIRS,
    WINDOW_ROLES,
    role_of,
)
from psoma.extensions.tables.options import Options
from psoma.extensions.tables.places import Places
from psoma.extensions.tables.times import ALWAYS, CLOCK, Clock, Period
from psoma.problem import validation
from psoma.problem.fleet import Completed, Span
from psoma.problem.itinerary import DAY, HOUR


class Timing:
    """Every file and option is looked at before any number is converted."""

    def __init__(self, places: Places, options: Options) -> None:
        self.places = places
        self.options = options
        table = places.table
        roster = places.roster
        self.periods = times.read_periods(table, "hours", WINDOW_PAIRS, options) if table else []
        self.visits = []
        if table and "service" in table:
            self.visits = times.read_lengths(table, "service", options.units.get("service"))
        self.given_shift = [times.read_option("shift", one, options) for one in options.shift or ()]
        given = self.given_shift
        if options.depart is not None:
            given = [times.read_option("depart", options.depart, options)]
        self.openings = times.points_in(self.periods)
        self.shifts = times.points_in(roster.shifts) if roster else []
        points = [*self.openings, *self.given_shift, *self.shifts, *given]

        stated = self._stated_units()
        limits = [time for time in roster.limits if time.value] if roster else []
        converts = (
            options.limit_is_time
            or any(time.unit == CLOCK for time in points + limits)
            or options.speed is not None
            or any(unit in MINUTES_PER for unit in options.units.values())
            or len(stated) > 1
        )
        self.unit = "min" if converts else "".join(stated)  # of the plan, if anything tells it
        self.clock = clock = Clock(points, converts, self._counts_hours_of_day())

        for time in given if clock.shows_time_of_day else ():
            if time.is_plain and 0 < clock.number(time) <= DAY / HOUR:
                raise InputError(f"{time.where} must be a time like 9:00, not {time.text}")
        self.depart = None if options.depart is None else clock.number(given[0])
        self.shifts_have_dates = any(map(clock.date, self.given_shift + self.shifts))
        is_unix = any(clock.date(time) for time in self.openings if time.is_plain)
        self.first_day = clock.first_day if self.shifts_have_dates or is_unix else None

        # Columns that the caller's lists overrule have still shown what the plan's unit is.
        if table and options.service is not None:
            table.drop(["service"])
            self.visits = []
        if table and options.windows is not None:
            table.drop(WINDOW_ROLES)
            self.openings = []

    def _stated_units(self) -> set[str]:
        """The units of time that the files state."""
        places = self.places
        units = {places.unit}
        if any(time.unit == CLOCK and time.value for time in self.visits):
            units.add("min")
        if places.table:
            units |= {times.unit_of(places.table, role) for role in ("service", *WINDOW_ROLES)}
        if places.roster:
            units |= {times.unit_of(places.roster.table, role) for role in ("limit", *SHIFT_ROLES)}
        return units.intersection(MINUTES_PER)

    def _counts_hours_of_day(self) -> bool:
        """Whether plain numbers like 9 and 17 are times of day, as under a heading open_hour."""
        table = self.places.table
        roster = self.places.roster
        if "windows" in self.options.units:
            return self.options.units["windows"] == "h"
        units = [times.unit_of(roster.table, one) for one in ("shift", "shift_start") if roster]
        if table and not role_of(table.heading("open"), PLACES):
            units.append(times.unit_of(table, "open"))
        return "h" in units

    def service(self) -> Any:
        if not self.visits:
            return self.options.service
        added = self.places.size - self.places.listed
        return [self.clock.number(time) for time in self.visits] + [0] * added

    def shift(self) -> Span | None:
        """The option `shift`."""
        if not self.given_shift:
            return None
        begins, ends = self.given_shift
        if ends.is_plain:  # A number counts from time 0, and never means the next day.
            return self.clock.number(begins), self.clock.number(ends)
        return self.clock.window(Period(begins, ends))[:2]

    def windows(self, fleet: Collection[Completed]) -> Any:
        """The windows of each place. With `depart`, every start opens then and no earlier."""
        places = self.places
        hours: Any = self.options.windows
        if self.openings:
            written = [list(map(self.clock.window, periods)) for periods in self.periods]
            written += [[]] * (places.size - places.listed)
            if self.shifts_have_dates:
                hours = times.on_days_of_shifts(written, fleet)
            else:
                hours = times.around_midnight(written, fleet, self.clock, self.depart)
            hours = [spans or [ALWAYS] for spans in hours]
        elif hours is None:
            hours = places.fields.get("windows")
        if self.depart is None:
            return hours

        hours = [ALWAYS] * places.size if hours is None else hours
        hours = validation.windows(hours, places.directory).reshape(places.size, -1, 2).tolist()
        for start in {vehicle.start for vehicle in fleet}:
            later = sorted({tuple(span) for span in hours[start] if span[1] >= self.depart})
            if not later:
                raise InputError(f"depart: {places.directory.label(start)} has closed by then")
            (_, closes), *others = later
            hours[start] = [(self.depart, closes), *(one for one in others if one[0] > self.depart)]
        return hours
