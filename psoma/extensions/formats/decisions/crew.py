"""The rows of a table of vehicles as `Vehicle`s."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from psoma.errors import InputError
from psoma.extensions.formats.cells.words import as_name, is_blank
from psoma.extensions.formats.decisions.timing import Timing
from psoma.extensions.formats.places import Places
from psoma.extensions.formats.remarks import Refusal
from psoma.extensions.formats.sources.sheets import Row
from psoma.extensions.formats.tables.contents import Cell, Table
from psoma.extensions.formats.tables.roster import Homes
from psoma.extensions.formats.tables.times import Written
from psoma.problem.fleet import Span, Vehicle

_ANYWHERE = ("anywhere", "open")


@dataclass(frozen=True)
class VehicleReader:
    """Makes the vehicles. An empty cell falls back on the options, and an end on the start."""

    roster: Table
    places: Places
    homes: Homes
    timing: Timing
    limit_factor: float  # for a limit on distance, from its unit to that of the travel
    end_is_given: bool

    def vehicles(self) -> list[Vehicle]:
        return [self._vehicle(index, row) for index, row in enumerate(self.roster.rows)]

    def _vehicle(self, index: int, row: Row) -> Vehicle:
        start = self._place(self.roster.cell(row, "start"))
        if start is None:
            start = self._home(index)
        capacity = self.roster.cell(row, "capacity")
        return Vehicle(
            name=self._name(row, self.timing.of_vehicles.spans[index]),
            start=start,
            end=self._end(self.roster.cell(row, "end"), start),
            limit=self._limit(index),
            capacity=None if capacity.is_blank else capacity.amount(),
            shift=self._shift(self.timing.of_vehicles.spans[index]),
            source=f"{self.roster.source}row {row.number}",
        )

    def _name(self, row: Row, shifts: Sequence[Written]) -> str:
        """All of the row's names. A single one gets the date, to tell a person's days apart."""
        columns = [column for column in self.roster.columns if column.role == "name"]
        names = [as_name(row.cell(column.index)) for column in columns]
        date = self.timing.calendar.date(shifts[0].day) if shifts else None
        if date and len(names) == 1:
            names.append(f"{date:%a} {date.day} {date:%b}")
        return " ".join(filter(None, names))

    def _is_a_name(self, text: str) -> bool:
        return text in (self.places.names or ())

    def _place(self, cell: Cell) -> Any:
        """The place that a cell names, or None. A place may be called NA."""
        text = as_name(cell.content)
        if is_blank(text) and not self._is_a_name(text):
            return None
        try:
            place = self.places.identify(text)
            self.places.directory.position(cell.role, place)
        except InputError as error:
            row = f"{self.roster.source}{self.roster.row_label(cell.row)}:"
            raise Refusal.of(error).after(row, cell.spot) from None
        return place

    def _home(self, index: int) -> int | None:
        home = self.homes.of_row[index] if self.homes.of_row else None
        first_home = self.places.size - len(self.homes.places)
        return None if home is None else first_home + home

    def _end(self, cell: Cell, start: Any) -> Any:
        text = as_name(cell.content)
        if text.lower() in _ANYWHERE and not self._is_a_name(text):
            return None
        end = self._place(cell)
        if end is not None:
            return end
        return ... if start is None or self.end_is_given else start

    def _limit(self, index: int) -> float | None:
        limits = self.timing.of_vehicles.lengths
        if not limits or limits[index].value is None:
            return None
        return self.timing.length(limits[index]) * self.limit_factor

    def _shift(self, shifts: Sequence[Written]) -> Span | None:
        if not shifts:
            return None
        first, *others = shifts
        if others and (cell := others[0].opens.cell or others[0].closes.cell):
            raise cell.refusal(
                "makes two shifts in one row; give each a row of its own, under the same name"
            )
        window = self.timing.calendar.window(first)
        if first.is_only_a_date and (usual := self.timing.daily_shift):
            begins, ends = usual
            return window.opens + begins, window.opens + ends
        return window.opens, window.closes
