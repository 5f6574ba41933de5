"""A table with a row per place, to the fields of an `Instance`."""

import datetime
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from psoma.distances import check_size
from psoma.errors import InputError, note
from psoma.formats import cells
from psoma.formats.columns import check_header, find_header
from psoma.formats.sheets import Row, Sheet
from psoma.names import find_name, fold

_NUMERIC = ("x", "y", "lat", "lon", "profit", "service", "open", "close", "demand")
_TOTALS = ("total", "totals", "sum", "grand total", "subtotal")
_DAY = 24 * 60


def read_table(sheet: Sheet, options: dict[str, Any]) -> dict[str, Any]:
    """The fields that the table gives. `aliases` lists every column that names the places."""
    table = _Table(sheet, options.get("decimal"))
    fields: dict[str, Any] = {}
    if "name" in table.found:
        fields["aliases"] = [table.names(column) for column in table.found["name"]]
        fields["names"] = fields["aliases"][0]
    fields |= table.coordinates(needed=options.get("matrix") is None)

    required = [table.read(row, "required", cells.flag) for row in table.rows_with("required")]
    fields["required"] = required
    depots = [options.get("start", 0), options.get("end")]
    unpaid = {table.position(depot, fields.get("names")) for depot in depots}
    unpaid |= set(np.flatnonzero(required).tolist())
    fields["profits"] = [
        table.amount(row, "profit", 0 if place in unpaid else None)
        for place, row in enumerate(table.rows)
    ]
    if "demand" in table.found:
        fields["demands"] = [table.amount(row, "demand", 0) for row in table.rows]
        if any(fields["demands"]) and "capacity" not in options:
            heading = table.header.heading("demand")
            raise InputError(f"column {heading!r} holds demands, so give a capacity (--capacity)")
    return fields | table.times(in_minutes=options.get("speed") is not None)


class _Table:
    """The rows under a header, read cell by cell so that an error can name its row and column."""

    def __init__(self, sheet: Sheet, decimal: str | None) -> None:
        self.header = find_header(sheet)
        check_header(self.header)
        self.found, self.delimiter = self.header.found, sheet.delimiter
        below = sheet.rows[sheet.rows.index(self.header.row) + 1 :]
        self.rows = [row for row in below if not self._is_remark(row)]
        marks = {
            field: cells.decimal_marks(self.cell(row, field) for row in self.rows_with(field))
            for field in _NUMERIC
        }
        anywhere = set().union(*marks.values())
        self.marks = {field: set(decimal or marks[field] or anywhere) for field in _NUMERIC}
        self._drop_footer()
        if not self.rows:
            raise InputError(
                f"there are no places under the header in row {self.header.row.number}"
            )
        check_size(len(self.rows))
        if sheet.delimiter:
            self._check_widths(sheet)

    def rows_with(self, field: str) -> list[Row]:
        return self.rows if field in self.found else []

    def cell(self, row: Row, field: str) -> Any:
        return row.cell(self.found[field][0]) if field in self.found else ""

    def error(self, row: Row, field: str, complaint: str) -> InputError:
        cell, name = self.cell(row, field), cells.as_name(self.cell(row, "name"))
        return InputError(
            f"row {row.number}{f' ({name[:40]!r})' if name else ''}, "
            f"column {self.header.heading(field)!r}: "
            f"{repr(str(cell)) if cell != '' else 'an empty cell or NaN'} {complaint}"
        )

    def read(self, row: Row, field: str, reader: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return reader(self.cell(row, field), *arguments)
        except ValueError as complaint:
            raise self.error(row, field, str(complaint)) from None

    def amount(self, row: Row, field: str, blank: float | None) -> float:
        """A number of 0 or more, or `blank` if that is allowed and the cell is."""
        if blank is not None and cells.is_blank(self.cell(row, field)):
            return blank
        value = self.read(row, field, cells.number, self.marks[field], self.delimiter)
        if value < 0 or (math.isinf(value) and field != "close"):
            raise self.error(row, field, "must be finite and not negative")
        return value

    def names(self, column: int) -> list[str]:
        return [cells.as_name(row.cell(column)) or f"row {row.number}" for row in self.rows]

    def position(self, place: Any, names: list[str] | None) -> int | None:
        """The row that the `start` or `end` option means. `Instance` refuses what this cannot."""
        if isinstance(place, str) and names:
            return find_name("start or end", place, names)
        return int(place) % len(self.rows) if str(place).removeprefix("-").isdecimal() else None

    def coordinates(self, needed: bool) -> dict[str, Any]:
        """The places on the map. Beside a travel matrix they only serve to draw, and may lack."""
        geographic = "lat" in self.found and "lon" in self.found
        axes = ("lon", "lat") if geographic else ("x", "y")
        if not all(axis in self.found for axis in axes):
            if not needed:
                return {}
            listed = ", ".join(repr(str(cell)) for cell in self.header.row.cells if cell != "")
            raise InputError(
                "the table needs columns x and y, or lat and lon, or else a travel matrix "
                f"(--matrix); there are {listed}"
            )
        blanks = (cells.is_blank(self.cell(row, axis)) for row in self.rows for axis in axes)
        if not needed and any(blanks):
            return {}
        if geographic and "x" in self.found and "y" in self.found:
            note("the table has both x, y and lat, lon; lat and lon are used")
        xy = [[self._coordinate(row, axis) for axis in axes] for row in self.rows]
        return {"xy": np.array(xy), "geographic": geographic}

    def _coordinate(self, row: Row, axis: str) -> float:
        if axis in ("x", "y"):
            value = self.read(row, axis, cells.number, self.marks[axis], self.delimiter)
            if math.isinf(value):
                raise self.error(row, axis, "is not finite")
            return value
        value, most = self.read(row, axis, cells.degrees), 90 if axis == "lat" else 360
        if abs(value) > most:
            raise self.error(row, axis, f"is not between -{most} and {most} degrees")
        return value

    def times(self, in_minutes: bool) -> dict[str, Any]:
        """Service times and windows. Clock times or a speed make every time one in minutes."""
        bounds = [(row, field) for field in ("open", "close") for row in self.rows_with(field)]
        bounds = [
            (row, field) for row, field in bounds if not cells.is_blank(self.cell(row, field))
        ]
        clock = any(self._clock(row, field, None) is not None for row, field in bounds)
        fields: dict[str, Any] = {"clock": clock}
        if "service" in self.found:
            unit = self.header.minutes_per_unit("service") if clock or in_minutes else 1
            spans = [self.read(row, "service", cells.span) for row in self.rows]
            fields["service"] = [
                self.amount(row, "service", 0) * unit if span is None else span
                for row, span in zip(self.rows, spans, strict=True)
            ]
        if bounds:
            moments = [self.read(row, field, cells.moment) for row, field in bounds]
            first_day = min((moment.date() for moment in moments if moment), default=None)
            fields["windows"] = [
                self._window(row, clock, first_day, in_minutes) for row in self.rows
            ]
        return fields

    def _clock(self, row: Row, field: str, first_day: datetime.date | None) -> float | None:
        moment = self.read(row, field, cells.moment)
        if moment is None:
            return self.read(row, field, cells.time_of_day)
        if moment.year <= 1900:  # how a spreadsheet holds a time from 24:00 on
            first_day = datetime.date(1899, 12, 31)
        days = max(0, (moment.date() - (first_day or moment.date())).days)
        return days * _DAY + (cells.time_of_day(moment) or 0)

    def _window(
        self, row: Row, clock: bool, first_day: datetime.date | None, in_minutes: bool
    ) -> list[float]:
        window = []
        for field, blank in (("open", 0), ("close", math.inf)):
            time = self._clock(row, field, first_day)
            if time is None:
                time = self.amount(row, field, blank)
                if clock and 0 < time < math.inf:
                    complaint = "stands among clock times; write it like them, as in 9:30"
                    raise self.error(row, field, complaint)
                if in_minutes and field in self.found:
                    time *= self.header.minutes_per_unit(field)
            window.append(_DAY if clock and field == "close" and time == 0 else time)
        if window[1] < window[0]:
            hint = "; write 2:00 of the next day as 26:00" if clock else ""
            raise self.error(row, "close", f"is before the place opens{hint}")
        return window

    def _is_remark(self, row: Row) -> bool:
        """A comment, a rule of dashes, the header again, or a note beside the table."""
        filled = [str(row.cells[column]) for column in row.filled]
        used = any(row.cell(column) != "" for found in self.found.values() for column in found)
        return (
            (filled[0].startswith("#") and not self._has_numbers(row))
            or all(len(text) > 2 and not text.strip("-=:") for text in filled)
            or row.cells == self.header.row.cells
            or not (used or self.delimiter)
        )

    def _has_numbers(self, row: Row) -> bool:
        texts = (str(self.cell(row, field)) for field in _NUMERIC)
        return any(not text.startswith("#") and text[-1:].isdigit() for text in texts)

    def _drop_footer(self) -> None:
        """Leave out a last row of totals, and notes that an empty row sets off from the table."""
        in_file = isinstance(self.header.row.number, int)
        for index in range(len(self.rows) - 1 if in_file else 0, 0, -1):
            row, above = self.rows[index], self.rows[index - 1]
            if len(row.filled) > 1 or not re.search(r"[^\W\d]", str(row.cells[row.filled[0]])):
                break
            if row.number > above.number + 1:
                note(f"row {row.number} and any below it are taken for notes, not places")
                del self.rows[index:]
        if len(self.rows) > 1 and self._is_total(self.rows[-1]):
            note(f"row {self.rows.pop().number} is taken for a total, not a place")

    def _is_total(self, row: Row) -> bool:
        if not any(fold(str(cell)).rstrip(":") in _TOTALS for cell in row.cells):
            return False
        axes = [axis for axis in ("x", "y", "lat", "lon") if axis in self.found]
        if axes and not any(str(self.cell(row, axis))[-1:].isdigit() for axis in axes):
            return True
        *profits, total = (self.amount(row, "profit", 0) for row in self.rows)
        return math.isclose(sum(profits), total)

    def _check_widths(self, sheet: Sheet) -> None:
        """Catch a delimiter inside a name or a number, and a file that stops in mid-row."""
        width, last = len(self.header.row.cells), self.rows[-1]
        for row in self.rows:
            if row.filled[-1] >= width:
                raise InputError(
                    f"row {row.number} has {row.filled[-1] + 1} cells, but the header has {width}; "
                    f"a name or number that holds {sheet.delimiter!r} needs quotes around it"
                )
        needed = max(columns[0] for columns in self.found.values()) + 1
        full = all(len(row.cells) >= needed for row in self.rows[:-1])
        if sheet.cut_off and full and len(last.cells) < needed:
            raise InputError(
                f"row {last.number} has {len(last.cells)} of {width} cells; is the file truncated?"
            )
