"""The body of a table: which rows are places, and their cells by field."""

import math
import re
from collections.abc import Callable
from typing import Any

from psoma.errors import InputError, note
from psoma.formats import cells
from psoma.formats.columns import check_header, find_header
from psoma.formats.sheets import Row, Sheet
from psoma.problem.distances import check_size
from psoma.problem.names import fold

_NUMERIC = ("x", "y", "lat", "lon", "profit", "service", "open", "close", "demand")
_TOTALS = ("total", "totals", "sum", "grand total", "subtotal")


class Body:
    """The rows under a header, read cell by cell so that an error can name its row and column."""

    def __init__(self, sheet: Sheet, decimal: str | None) -> None:
        self.header = find_header(sheet)
        check_header(self.header)
        self.found, self.delimiter = self.header.found, sheet.delimiter
        below = sheet.rows[sheet.rows.index(self.header.row) + 1 :]
        self.rows = [row for row in below if not self._is_remark(row)]
        marks = {
            field: cells.decimal_marks(self.cell(row, field) for row in self.rows)
            for field in self.found.keys() & _NUMERIC
        }
        anywhere = set().union(*marks.values())
        self.marks = {field: set(decimal or marks[field] or anywhere) for field in marks}
        self._drop_footer()
        if not self.rows:
            raise InputError(
                f"there are no places under the header in row {self.header.row.number}"
            )
        check_size(len(self.rows))
        if sheet.delimiter:
            self._check_widths(sheet)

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

    def number(self, row: Row, field: str) -> float:
        return self.read(row, field, cells.number, self.marks[field], self.delimiter)

    def is_blank(self, row: Row, field: str) -> bool:
        return cells.is_blank(self.cell(row, field))

    def amount(self, row: Row, field: str, blank: float | None) -> float:
        """A number of 0 or more, or `blank` if that is allowed and the cell is."""
        if blank is not None and self.is_blank(row, field):
            return blank
        value = self.number(row, field)
        if value < 0 or (math.isinf(value) and field != "close"):
            raise self.error(row, field, "must be finite and not negative")
        return value

    def names(self, column: int) -> list[str]:
        return [cells.as_name(row.cell(column)) or f"row {row.number}" for row in self.rows]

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
