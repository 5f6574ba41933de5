"""The body of a table: which rows count, and their cells by role."""

import math
import re
from collections.abc import Callable
from typing import Any

from psoma.errors import InputError, note
from psoma.formats import cells
from psoma.formats.columns import Header
from psoma.formats.sheets import Row, Sheet
from psoma.formats.units import SPANS, unit_in
from psoma.problem.distances import MAX_PLACES, check_size
from psoma.problem.names import fold

_TEXTS = ("name", "required", "start", "end")  # the roles that hold no numbers
_TOTALS = ("total", "totals", "sum", "grand total", "subtotal")
_ERROR = re.compile(r"#(N/[AD]|NV|[A-Z/0¡¿]+[!?])")  # what a spreadsheet shows for a failed formula
_POINT_IN_TIME = re.compile(r"(open|close)\d*|shift_start|shift_end")


class Body:
    """The rows under a header, read cell by cell so that an error can name its row and column."""

    def __init__(self, header: Header, options: dict[str, Any]) -> None:
        self.header, self.options, self.units = header, options, options["units"]
        sheet, decimal = header.sheet, options.get("decimal")
        self.found, self.delimiter = dict(header.found), sheet.delimiter
        self._parts: dict[str, tuple[Callable[[Any], list[str]], int]] = {}
        self._numeric = self.found.keys() - _TEXTS
        rows = sheet.rows(header.above, most=MAX_PLACES)
        self.rows = [row for row in rows if not self._is_remark(row)]
        marks = {
            role: cells.decimal_marks(self.cell(row, role) for row in self.rows)
            for role in self._numeric
        }
        self._mark = set(decimal or set().union(*marks.values()))
        self._marks = {} if decimal else marks
        self._drop_footer()
        check_size(len(self.rows))
        if not self.rows:
            raise InputError(f"there are no {header.things} under row {header.row.number}")
        if sheet.delimiter:
            self._check_widths(sheet)

    def split(self, role: str, parts: Callable[[Any], list[str]], roles: list[str]) -> None:
        """Let a column whose cells hold several values, such as 9:00-17:00, fill several roles."""
        if role in self.found:
            most = max(2, *(len(self.read(row, role, parts)) for row in self.rows))
            if most > len(roles):
                raise InputError(f"a cell of the {role} holds more than {len(roles)} times")
            for index, part in enumerate(roles[:most]):
                self.found[part], self._parts[part] = self.found[role], (parts, index)

    def time_cells(self) -> list[Any]:
        """The cells that hold points in time. What headings say of units is recorded."""
        for role, (column, *_) in self.found.items():
            if role in SPANS or _POINT_IN_TIME.fullmatch(role):
                self.units.state(role, unit_in(self.header.texts.cell(column), of_time=True))
        roles = [role for role in self.found if _POINT_IN_TIME.fullmatch(role) or role == "date"]
        return [self.cell(row, role) for row in self.rows for role in roles]

    def cell(self, row: Row, role: str) -> Any:
        cell = row.cell(self.found[role][0]) if role in self.found else ""
        if role in self._parts:
            parts, index = self._parts[role]
            return "".join(parts(cell)[index : index + 1])
        return cell

    def error(self, row: Row, role: str, complaint: str) -> InputError:
        cell, name = self.cell(row, role), cells.as_name(self.cell(row, "name"))
        column = self.found[role][0]
        guessed = [one for one in self.header.guessed if self.found[one][0] == column]
        return InputError(
            f"row {row.number}{f' ({name[:40]!r})' if name else ''}, "
            f"column {self.header.heading(column).removeprefix('column ')}: "
            f"{repr(str(cell)[:80]) if cell != '' else 'an empty cell or NaN'} {complaint}"
            + "".join(f"; --column {one}= leaves the column out" for one in guessed)
        )

    def read(self, row: Row, role: str, reader: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return reader(self.cell(row, role), *arguments)
        except ValueError as complaint:
            raise self.error(row, role, str(complaint)) from None

    def number(self, row: Row, role: str) -> float:
        marks = self._marks.get(role) or self._mark
        return self.read(row, role, cells.number, marks, self.delimiter)

    def is_blank(self, row: Row, role: str) -> bool:
        return cells.is_blank(self.cell(row, role))

    def amount(self, row: Row, role: str, blank: Any) -> float:
        """A number of 0 or more, or `blank` if the cell is. It is finite unless `blank` is not."""
        if self.is_blank(row, role):
            return blank
        value = self.number(row, role)
        if not value >= 0 or (math.isinf(value) and blank != math.inf):
            raise self.error(row, role, "must be finite and not negative")
        return value

    def span(self, row: Row, role: str) -> float:
        """A length of time in the plan's unit, which is 0 if the cell is blank."""
        written = self.read(row, role, cells.span)
        return self.amount(row, role, 0) * self.units.factor(role) if written is None else written

    def names(self, column: int) -> list[str]:
        return [cells.as_name(row.cell(column)) or f"row {row.number}" for row in self.rows]

    def describe(self) -> list[str]:
        """The lines that say which column has which role. One that may be missed gets a note."""
        header, roles = self.header, []
        for role, columns in sorted(header.found.items(), key=lambda item: item[1]):
            heading = " or ".join(map(header.heading, columns))
            heading = "" if fold(heading) == repr(role) else f"{heading} as "
            roles.append(heading + role + self._unit(role))
        meant = {column: header.resembled(column) for column in header.unused[:30]}
        if missed := [column for column in meant if meant[column] or header.holds_numbers(column)]:
            column = max(missed, key=lambda column: bool(meant[column]))
            note(
                f"{', '.join(map(header.heading, missed))} {'are' if missed[1:] else 'is'} not "
                f"used; to use a column, give {header.option(meant[column] or 'ROLE', column)}"
            )
        sheet = f" from the sheet {header.sheet.title!r}" if header.sheet.title else ""
        unused = ", ".join(map(header.heading, meant))
        lines = [f"{len(self.rows):,} {header.things}{sheet}: {', '.join(roles)}"]
        return [*lines, f"  not used: {unused}"] if unused else lines

    def _unit(self, role: str) -> str:
        """The unit in which a column's plain numbers of time are taken."""
        if role not in SPANS and not _POINT_IN_TIME.fullmatch(role):
            return ""
        plain = any(re.fullmatch(r"[\d.,]+", str(self.cell(row, role))) for row in self.rows)
        unit = self.units.unit(role) or ("min" if self.units.in_minutes else "")
        return f" (in {unit})" if unit and plain else ""

    def _is_remark(self, row: Row) -> bool:
        """A comment, a rule of dashes, the header again, or a note beside the table."""
        filled = [str(row.cells[column]) for column in row.filled]
        used = {column for columns in self.found.values() for column in columns}
        merged = [self.found[role][0] for role in self._numeric] if row.merged else []
        comment = filled[0].startswith("#") and not _ERROR.fullmatch(filled[0])
        return (
            (comment and not self._has_numbers(row))
            or all(len(text) > 2 and not text.strip("-=:") for text in filled)
            or row.cells == self.header.texts.cells
            or any(row.cell(column) == self.header.texts.cell(column) != "" for column in merged)
            or not (used.intersection(row.filled) or self.delimiter)
        )

    def _has_numbers(self, row: Row) -> bool:
        texts = (str(self.cell(row, role)) for role in self._numeric)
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
        axes = self.found.keys() & {"x", "y", "lat", "lon", "latlon"}
        nowhere = axes and not any(str(self.cell(row, axis))[-1:].isdigit() for axis in axes)
        if nowhere or "profit" not in self.found:
            return True
        *profits, total = (self.amount(row, "profit", 0) for row in self.rows)
        return math.isclose(sum(profits), total)

    def _check_widths(self, sheet: Sheet) -> None:
        """Catch a delimiter inside a name or a number, and a file that stops in mid-row."""
        width, last = len(self.header.row.cells), self.rows[-1]
        for row in self.rows if self.header.texts.cells else []:
            if row.filled[-1] >= width:
                raise row.error(
                    f"has {row.filled[-1] + 1} cells, but the header has {width}; "
                    f"a name or number that holds {sheet.delimiter!r} needs quotes around it"
                )
        needed = max((columns[0] for columns in self.found.values()), default=-1) + 1
        full = all(len(row.cells) >= needed for row in self.rows[:-1])
        if sheet.cut_off and full and len(last.cells) < needed:
            raise last.error(f"has {len(last.cells)} of {width} cells; is the file truncated?")
