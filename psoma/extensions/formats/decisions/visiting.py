"""How long each visit takes and when it may begin, in the plan's unit.

Opening hours without a date are daily. They are repeated on each day of dated shifts, and on both
sides of midnight for vehicles that are out then.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from psoma.errors import InputError
from psoma.extensions.formats.cells.clock import DAY, NOON
from psoma.extensions.formats.decisions.calendars import Window
from psoma.extensions.formats.decisions.timing import Timing
from psoma.extensions.formats.decisions.vehicles import Fleet
from psoma.extensions.formats.options import Options
from psoma.extensions.formats.places import Places
from psoma.extensions.formats.remarks import Assumption, Note, Remark
from psoma.extensions.formats.tables.contents import Table
from psoma.problem import validation
from psoma.problem.fleet import Completed, Span

ALWAYS: Span = (0, math.inf)
_MOST_DAYS_OF_A_SHIFT = 31  # for one that has no end

Hours = Sequence[Sequence[Span]]  # the windows of each place


@dataclass(frozen=True)
class Visiting:
    """The places with their service times and windows, and what was assumed on the way."""

    places: Places
    remarks: tuple[Remark, ...] = ()


def visiting_of(
    places: Places, table: Table | None, timing: Timing, fleet: Fleet, options: Options
) -> Visiting:
    """The caller's lists overrule the table's columns."""
    directory = places.directory
    remarks: list[Remark] = []
    service = places.service
    if options.service is not None:
        service = validation.amounts("service", options.service, directory, fleet.depots)
    elif timing.of_places.lengths:
        service = np.zeros(places.size)
        service[: len(timing.of_places.lengths)] = list(
            map(timing.length, timing.of_places.lengths)
        )

    hours = places.windows
    if options.windows is not None:
        given = validation.windows(options.windows, directory).reshape(places.size, -1, 2)
        hours = [[(opens, closes) for opens, closes in spans] for spans in given.tolist()]
    elif table and any(timing.of_places.spans):
        windows = [list(map(timing.calendar.window, row)) for row in timing.of_places.spans]
        windows += [[] for _ in range(places.size - len(windows))]
        hours = _on_the_working_days(windows, timing, fleet)
        remarks += _on_closing_overnight(windows, table)
        remarks += _on_repeating(windows, hours)

    places = replace(places, service=service, windows=hours)
    if timing.depart is not None:
        places = replace(places, windows=_departing(places, fleet, timing.depart))
    return Visiting(places, tuple(remarks))


def departure(places: Places, vehicle: Completed) -> float:
    """When a vehicle may leave at the earliest."""
    if vehicle.shift:
        return vehicle.shift[0]
    return min(opens for opens, _ in places.windows[vehicle.start]) if places.windows else 0


def _on_the_working_days(windows: list[list[Window]], timing: Timing, fleet: Fleet) -> Hours:
    if timing.shifts_have_dates and (days := _days_of_shifts(fleet)):
        hours = [[span for one in row for span in _on_each_day(one, days)] for row in windows]
    else:
        outings = _outings(windows, timing, fleet)
        hours = [[span for one in row for span in _on_outings(one, outings)] for row in windows]
    return [spans or [ALWAYS] for spans in hours]


def _days_of_shifts(fleet: Fleet) -> list[int]:
    days: set[int] = set()
    for begins, ends in filter(None, (vehicle.shift for vehicle in fleet.kinds)):
        last = min(ends / DAY, begins / DAY + _MOST_DAYS_OF_A_SHIFT)
        days.update(range(int(begins / DAY), math.ceil(last)))
    return sorted(days)


def _on_each_day(window: Window, days: Sequence[int]) -> list[Span]:
    if window.dated:
        return [_on_day(window, 0)]
    if window.closes == math.inf:
        window = window._replace(closes=max(window.opens, DAY))
    evenings_before = {day - 1 for day in days} if window.overnight else set()
    return [_on_day(window, day) for day in sorted(evenings_before.union(days))]


def _outings(windows: list[list[Window]], timing: Timing, fleet: Fleet) -> list[Span]:
    """When vehicles are out, where a time of day names one moment of that and no other."""
    undated = (window for row in windows for window in row if not window.dated)
    counts_past_midnight = any(window.opens >= DAY for window in undated)
    if not timing.calendar.is_clock or counts_past_midnight:
        return []
    outings = {_outing(vehicle, windows[vehicle.start], timing) for vehicle in fleet.kinds}
    has_dates = timing.calendar.first_day is not None
    return [
        (begins, ends)
        for begins, ends in outings
        if ends - begins < DAY and (begins < DAY or has_dates)
    ]


def _outing(vehicle: Completed, at_start: Sequence[Window], timing: Timing) -> Span:
    if vehicle.shift:
        return vehicle.shift
    opens = min((window.opens for window in at_start), default=0)
    closes = max((window.closes for window in at_start), default=math.inf)
    leaves = opens if timing.depart is None else timing.depart
    latest = leaves + vehicle.limit
    return leaves, min(
        latest, closes
    ) if vehicle.end == vehicle.start and closes > leaves else latest


def _on_outings(window: Window, outings: Sequence[Span]) -> list[Span]:
    """A window on the days on which it meets an outing, or else as it is written."""
    as_written = _on_day(window, 0)
    if window.dated or window.closes == math.inf:
        return [as_written]
    met = set()
    for begins, ends in outings:
        first_day = int(begins // DAY) - 1 if window.overnight else int(begins // DAY)
        for day in range(first_day, int(ends // DAY) + 1):
            opens, closes = _on_day(window, day)
            if day == 0 and opens <= ends and begins <= closes:
                met.add(as_written)
            elif opens < ends and begins < closes:
                met.add((opens, closes))
    if met and window.is_deadline:  # It passes once, and does not come again.
        return [(0, min(met)[1])]
    return sorted(met) or [as_written]


def _on_day(window: Window, day: int) -> Span:
    return max(window.opens + DAY * day, 0), window.closes + DAY * day


def _departing(places: Places, fleet: Fleet, time: float) -> Hours:
    """The windows with every start open from this time, and no earlier."""
    hours = list(places.windows or [[ALWAYS]] * places.size)
    for start in {vehicle.start for vehicle in fleet.kinds}:
        later = sorted({(opens, closes) for opens, closes in hours[start] if closes >= time})
        if not later:
            raise InputError(f"depart: {places.directory.label(start)} has closed by then")
        (_, first_closes), *others = later
        hours[start] = [(time, first_closes), *(span for span in others if span[0] > time)]
    return hours


def _on_closing_overnight(windows: list[list[Window]], table: Table) -> list[Remark]:
    rows = zip(table.rows, windows, strict=False)
    overnight = [(row, one) for row, some in rows for one in some if one.overnight]
    if not overnight:
        return []
    text = "a closing time before its opening time is on the next day"
    remarks: list[Remark] = [Assumption(text, "write it as in 26:00")]
    from_morning = [row for row, window in overnight if window.opens % DAY < NOON]
    if from_morning:
        row = table.row_label(from_morning[0])
        remarks.append(Note(f"{row} is taken to stay open from the morning until the next day"))
    return remarks


def _on_repeating(windows: list[list[Window]], hours: Hours) -> list[Remark]:
    for written, spans in zip(windows, hours, strict=True):
        closings = [window.closes for window in written]
        is_moved = any(closes > DAY and closes not in closings for _, closes in spans)
        if written and (is_moved or len(spans) > len(written)):
            return [
                Assumption("opening hours without a date hold on every day", "give them a date")
            ]
    return []
