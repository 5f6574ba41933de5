"""A table with a row for each vehicle, or for each day or shift of one."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from psoma.errors import InputError, file_path, naming
from psoma.extensions.tables import cells
from psoma.extensions.tables.columns import Header, given_columns, header_merit, holds_places
from psoma.extensions.tables.headings import COORDINATES, KM_PER, VEHICLES, role_of, unit_in, words
from psoma.extensions.tables.options import Options
from psoma.extensions.tables.sheets import frame_sheet, sheets_of
from psoma.extensions.tables.table import Point, Table
from psoma.extensions.tables.times import Clock, Period, read_lengths, read_periods
from psoma.problem.fleet import Span, Vehicle
from psoma.textfiles import read_file


class Roster:
    """The table as it is written. `vehicles` finishes it once places and clock are known."""

    def __init__(self, options: Options, places: Table | None) -> None:
        source = options.vehicles
        name = "vehicles" if isinstance(source, pd.DataFrame) else f"vehicles {source}"
        with naming(name):
            header = _header(source, options, places)
            if not header.roles:
                raise header.lacking("start, end, limit or shift", "start")
            self.table = table = Table(header, options.decimal, source=f"{name}, ")
        if not table.axes and any(header.given.get(axis) for axis in COORDINATES):
            raise InputError(f"{name}: only one of a home's two coordinates has a column")
        if not any(map(cells.is_blank, table["start"])):
            table.drop(COORDINATES)
        self._end_is_given = options.end is not ...
        self.shifts = read_periods(table, "shift", [("shift_start", "shift_end")], options)
        self.limits = read_lengths(table, "limit", None)

        heading = table.heading("limit")
        if {"range", "distance", "dist", "mileage"}.intersection(words(heading)):
            self.limits_distance = unit_in(heading) in ("", *KM_PER)
        else:
            self.limits_distance = unit_in(heading, of_time=True) in KM_PER

        # The days of one person share a home.
        self.homes: dict[tuple[str, Point], int] = {}
        self._home_of_row: dict[int, int] = {}
        for index, point in enumerate(table.points(may_lack=True)):
            if point is None:
                continue
            if not cells.is_blank(table["start"][index]):
                raise table.error("start", index, "is a second start beside the row's coordinates")
            owner = table.names[0][index] if table.names else ""
            home = (f"home of {owner}" if owner else "home", point)
            self._home_of_row[index] = self.homes.setdefault(home, len(self.homes))

    @property
    def home_names(self) -> list[str]:
        """Homes that would share a name are numbered."""
        names = pd.Series([name for name, _ in self.homes], dtype=object)
        shared = names.duplicated(keep=False)
        return [f"{name} {i + 1}" if shared[i] else name for i, name in enumerate(names)]

    def vehicles(
        self,
        find: Callable[[str, str], int],
        names: set[str],
        first_home: int,
        clock: Clock,
        daily_shift: Span | None,
        limit_factor: float,
    ) -> list[Vehicle]:
        """An empty cell falls back on the options, and an end on the vehicle's own start."""
        table = self.table
        capacities = table.parse("capacity", partial(table.amount, "capacity"))
        vehicles = []
        for index, texts in enumerate(zip(table["start"], table["end"], strict=True)):
            start_text, end_text = map(cells.name, texts)
            home = self._home_of_row.get(index)
            start = None if home is None else first_home + home
            if start_text in names or not cells.is_blank(start_text):  # A place may be called NA.
                start = find(table.where("start", index), start_text)
            end: Any = start if start is not None and not self._end_is_given else ...
            if end_text not in names and end_text.lower() in ("anywhere", "open"):
                end = None
            elif end_text in names or not cells.is_blank(end_text):
                end = find(table.where("end", index), end_text)

            shifts = self.shifts[index]
            parts = [column[index] for column in table.names]
            date = clock.date(shifts[0].day) if shifts else None
            if date and len(parts) == 1:  # to tell a person's days apart
                parts.append(f"{date:%a} {date.day} {date:%b}")
            limit = self.limits[index]
            vehicle = Vehicle(
                name=" ".join(filter(None, parts)),
                start=start,
                end=end,
                limit=None if limit.value is None else clock.number(limit) * limit_factor,
                capacity=capacities[index],
                shift=_shift(shifts, clock, daily_shift) if shifts else None,
                source=f"{table.source}{table.row_labels[index]}",
            )
            vehicles.append(vehicle)
        return vehicles


def _header(source: Any, options: Options, places: Table | None) -> Header:
    """In a workbook, the best of a sheet that holds no places."""
    if isinstance(source, pd.DataFrame):
        sheets = [frame_sheet(source, with_index=source.index.name is not None)]
    else:
        file = read_file(file_path("vehicles", source), encoding=options.encoding)
        merit = partial(header_merit, known=VEHICLES, given=given_columns(options, VEHICLES))
        sheets = sheets_of(file, merit)
        sheets[0].reading += file.reading

    def rank(header: Header) -> tuple[bool, bool, int]:
        is_taken = places is not None and header.sheet.top == places.header.sheet.top
        has_role = any(role_of(heading, VEHICLES) for heading in header.row.cells)
        return not is_taken, has_role and not holds_places(header.sheet), header.merit

    return max((Header(sheet, VEHICLES, options) for sheet in sheets), key=rank)


def _shift(shifts: list[Period], clock: Clock, daily_shift: Span | None) -> Span:
    """A date without hours takes those of the option `shift`, or else the whole day."""
    shift, *others = shifts
    if others:
        second = others[0].opens if others[0].opens.text else others[0].closes
        raise second.error("makes two shifts in one row; give each a row, under the same name")
    opens, closes, *_ = clock.window(shift)
    if daily_shift and not (shift.opens.text or shift.closes.text):
        return opens + daily_shift[0], opens + daily_shift[1]
    return opens, closes
