"""A table's times as they are written, before anything is known of the plan's unit or calendar."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from psoma.extensions.formats.cells import clock, dates
from psoma.extensions.formats.cells.clock import Clock, Moment
from psoma.extensions.formats.cells.words import is_blank
from psoma.extensions.formats.measures import Measure, measure_of
from psoma.extensions.formats.options import Options
from psoma.extensions.formats.remarks import Refusal
from psoma.extensions.formats.sources.sheets import Row
from psoma.extensions.formats.tables.columns import SHIFT_ROLES, WINDOW_ROLES, WINDOWS
from psoma.extensions.formats.tables.contents import Cell, Table
from psoma.extensions.formats.units import TIMES, unit_in

_MOST_RANGES = len(WINDOWS)  # in one cell
_MINUTES_AND_SECONDS = re.compile(r"(?<![h:m])mm?:ss", re.IGNORECASE)


class Time(NamedTuple):
    """A point in time, or a length of time."""

    value: Moment | float | None = None  # A float is a plain number, and None a blank.
    measure: Measure = Measure()  # of a plain number
    cell: Cell | None = None  # None for an option's time, and for a role without a column


class Written(NamedTuple):
    """A window or a shift."""

    opens: Time
    closes: Time
    day: Time  # from the row's column of dates

    @property
    def is_only_a_date(self) -> bool:
        return self.opens.value is None and self.closes.value is None


@dataclass(frozen=True)
class Times:
    """The times of a table, row by row."""

    spans: Sequence[Sequence[Written]] = ()  # the windows of each place, or each vehicle's shifts
    lengths: Sequence[Time] = ()  # of each visit, or of each vehicle's limit
    measures: Mapping[str, Measure] = field(default_factory=dict)  # of each role

    @cached_property
    def points(self) -> list[Time]:
        """Every point in time that is not blank."""
        times = (time for spans in self.spans for written in spans for time in written)
        return [time for time in times if time.value is not None]

    @property
    def has_written_lengths(self) -> bool:
        """Whether a length of time is written like 0:45 or 1.5 h, and not as a plain number."""
        return any(isinstance(time.value, Clock) and time.value.minutes for time in self.lengths)

    @cached_property
    def plain(self) -> dict[str, Measure]:
        """The measures of the roles in which there is a plain number that a unit would change."""
        times = (time for time in (*self.points, *self.lengths) if isinstance(time.value, float))
        roles = {time.cell.role for time in times if time.cell and time.value}
        return {role: measure for role, measure in self.measures.items() if role in roles}


def times_of_places(table: Table, options: Options) -> Times:
    measures = _measures(table, WINDOW_ROLES, "windows", options)
    measures |= _measures(table, ["service"], "service", options)
    reader = _Reader(table, measures, _date_orders(table, WINDOW_ROLES, options))
    return Times(reader.spans("hours", WINDOWS), reader.lengths("service"), measures)


def times_of_vehicles(table: Table, options: Options) -> Times:
    measures = _measures(table, SHIFT_ROLES, "windows", options)
    measures |= _measures(table, ["limit"], "limit", options)
    reader = _Reader(table, measures, _date_orders(table, SHIFT_ROLES, options))
    shifts = reader.spans("shift", [("shift_start", "shift_end")])
    return Times(shifts, reader.lengths("limit"), measures)


def _measures(
    table: Table, roles: Sequence[str], quantity: str, options: Options
) -> dict[str, Measure]:
    measures = {}
    for role in filter(table.has, roles):
        stated = unit_in(table.heading(role), of_time=True)
        measures[role] = measure_of(
            options.units.get(quantity), stated if stated in TIMES else None
        )
    return measures


def _date_orders(table: Table, roles: Sequence[str], options: Options) -> dict[str, str | None]:
    """A column's order of day and month is the given one, or the one it proves, or the table's."""
    contents = {role: table.contents(role) for role in filter(table.has, roles)}
    anywhere = dates.proved_order(cell for column in contents.values() for cell in column)
    return {
        role: options.date_order or dates.proved_order(column) or anywhere
        for role, column in contents.items()
    }


@dataclass(frozen=True)
class _Reader:
    table: Table
    measures: Mapping[str, Measure]
    date_orders: Mapping[str, str | None]

    def lengths(self, role: str) -> list[Time]:
        return list(map(self._length, self.table.cells(role))) if self.table.has(role) else []

    def spans(self, ranges_role: str, pairs: Sequence[tuple[str, str]]) -> list[list[Written]]:
        """Every span of each row, be it in the one cell of ranges or in a pair of cells."""
        if not self.date_orders:
            return [[] for _ in self.table.rows]
        pairs = [pair for pair in pairs if self.table.has(*pair)]
        return [self._spans_of(row, ranges_role, pairs) for row in self.table.rows]

    def _spans_of(
        self, row: Row, ranges_role: str, pairs: Sequence[tuple[str, str]]
    ) -> list[Written]:
        day = self._day(self.table.cell(row, "date"))
        spans = self._ranges(self.table.cell(row, ranges_role), day)
        for pair in pairs:
            first, last = (self.table.cell(row, role) for role in pair)
            if not (first.is_blank and last.is_blank):
                opens = self._point(first, first.content)
                closes = self._point(last, last.content)
                spans.append(Written(opens, closes, day))
        if not spans and day.value is not None:  # A date alone stands for all of that day.
            spans.append(Written(Time(), Time(), day))
        return spans

    def _ranges(self, cell: Cell, day: Time) -> list[Written]:
        times = [self._point(cell, text) for text in cell.read(clock.ranges)]
        if len(times) > 2 * _MOST_RANGES:
            raise cell.refusal(f"holds more than {_MOST_RANGES} ranges of times")
        pairs = zip(times[0::2], times[1::2], strict=True)
        return [Written(opens, closes, day) for opens, closes in pairs]

    def _day(self, cell: Cell) -> Time:
        if cell.is_blank:
            return Time()
        moment = cell.read(clock.moment, self.date_orders[cell.role])
        if moment is None or isinstance(moment, Clock):
            raise cell.refusal("is not a date like 2025-06-30")
        return Time(moment, cell=cell)

    def _point(self, cell: Cell, content: Any) -> Time:
        """The point in time that a cell holds, or that one part of it does."""
        if is_blank(content):
            return Time()
        try:
            moment = clock.moment(content, self.date_orders[cell.role])
        except Refusal as complaint:
            raise cell.placed(complaint) from None
        part = cell._replace(content=content)
        value = part.amount(may_be_infinite=True) if moment is None else moment
        return Time(value, self.measures[cell.role], part)

    def _length(self, cell: Cell) -> Time:
        if cell.is_blank:
            return Time()
        minutes = cell.read(clock.span)
        if minutes and _MINUTES_AND_SECONDS.search(self.table.heading(cell.role)):
            raise cell.refusal("would be read as hours and minutes; write it as in 0:05:30")
        value = cell.amount() if minutes is None else Clock(minutes)
        return Time(value, self.measures[cell.role], cell)
