"""A grid of travel values as a file orders them, and the reading of its cells."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from psoma.extensions.formats.cells import clock, numerals
from psoma.extensions.formats.cells.words import is_blank
from psoma.extensions.formats.measures import Measure, measure_of
from psoma.extensions.formats.remarks import Refusal, Remark, Spot
from psoma.extensions.formats.sources.sheets import Row, Sheet
from psoma.extensions.formats.units import unit_in
from psoma.problem.distances import Array

NO_WAY = ("x", "no", "unreachable")
# "Time in hours" states a unit, and "Peak hours" does not.
_STATES_A_UNIT = re.compile(r"[(\[]|(^|\b(in|times?|durations?|distances?|travel|matrix) ?)\w+$")


@dataclass(frozen=True)
class Grid:
    values: Array  # NaN where a cell is empty
    rows: Sequence[str] = ()  # the labels, if there are any
    columns: Sequence[str] = ()
    measure: Measure = field(default_factory=Measure)
    has_written_times: bool = False  # like 1:30, which have become minutes
    needs_decimal_mark: bool = False  # Some cell is like 1.234.
    locations: Array | None = None  # (longitude, latitude) of each row, as a router gives them
    remarks: tuple[Remark, ...] = ()


class Entries:
    """Reads the cells of one sheet, and remembers how they were written."""

    def __init__(self, sheet: Sheet, decimal: str | None) -> None:
        self._sheet = sheet
        self._marks = {decimal} if decimal else _proved_marks(sheet)
        self._has_written_times = False
        cells = (cell for row in sheet.top for cell in row.cells)
        self._needs_decimal_mark = bool(decimal) and any(map(numerals.reads_two_ways, cells))

    def grid(
        self, values: Array, rows: Sequence[str], columns: Sequence[str], captions: Iterable[Any]
    ) -> Grid:
        """The finished grid. Its unit is the first that a caption or the sheet's title states."""
        texts = (str(caption) for caption in (*captions, self._sheet.title))
        stating = (text for text in texts if _STATES_A_UNIT.search(text.lower().replace("_", " ")))
        measure = measure_of(None, next(filter(None, map(unit_in, stating)), None))
        return Grid(
            values, rows, columns, measure, self._has_written_times, self._needs_decimal_mark
        )

    def read(self, row: Row, columns: Sequence[int], header: Row | None) -> Array:
        """The values in these columns: all at once if they are plain numbers, else one by one."""
        if row.merged or len(row.cells) <= max(columns, default=0):
            cells = [row.cell(column) for column in columns]
        else:
            cells = [row.cells[column] for column in columns]
        values = self._all_at_once(cells)
        if values is None:
            values = np.array([self._value(row, column, header) for column in columns])
        return values

    def _all_at_once(self, cells: list[Any]) -> Array | None:
        has_dots = (isinstance(cell, str) and "." in cell for cell in cells)
        if self._marks != {"."} and any(has_dots):  # They may part thousands.
            return None
        plain = [math.nan if cell == "" else cell for cell in cells]
        if self._marks == {","}:
            plain = [str(cell).replace(",", ".") for cell in plain]
        with suppress(ValueError, TypeError, OverflowError):
            values = np.fromiter(map(float, plain), float)
            if np.count_nonzero(values >= 0) + cells.count("") == len(cells):
                return values
        return None

    def _value(self, row: Row, column: int, header: Row | None) -> float:
        cell = row.cell(column)
        if cell == "":
            return math.nan
        if is_blank(cell) or str(cell).lower() in NO_WAY:
            return math.inf
        try:
            return self._number(cell)
        except Refusal as complaint:
            heading = repr(str(header.cell(column))) if header else column + 1
            words = f"row {row.number}, column {heading}: {str(cell)[:80]!r}"
            raise complaint.after(words, Spot(row.number, f"matrix {column}")) from None

    def _number(self, cell: Any) -> float:
        value = clock.span(cell)
        if value is None:
            value = numerals.number(cell, self._marks, self._sheet.delimiter)
        else:
            self._has_written_times = True
        if not value >= 0:
            raise Refusal("must be 0 or more; leave the cell empty where there is no way")
        return value


def _proved_marks(sheet: Sheet) -> set[str]:
    """One decimal mark holds for all cells, so the first row that proves one is enough."""
    for row in sheet.top[1:]:
        if marks := numerals.decimal_marks(row.cells[1:]):
            return marks
    return set()
