"""A table as a DataFrame of text with a column for each role. A refusal names the cell."""

import math
import re
from collections.abc import Callable, Collection
from functools import partial
from typing import TypeVar

import pandas as pd

from psoma.errors import InputError, shown
from psoma.extensions.tables import cells
from psoma.extensions.tables.columns import Header
from psoma.extensions.tables.headings import COORDINATES, KM_PER, unit_in
from psoma.extensions.tables.sheets import Row
from psoma.problem.distances import check_size
from psoma.problem.names import fold

Value = TypeVar("Value")
Point = tuple[float, float]  # (x, y) or (longitude, latitude)

PLANE = ("x", "y")
_TEXT_ROLES = ("name", "required", "start", "end")  # All others hold numbers or times.
_TOTALS = ("total", "totals", "sum", "grand total", "subtotal")
_ERROR = re.compile(r"#(N/[AD]|NV|[A-Z/0¡¿]+[!?])")  # what a spreadsheet shows for a failed formula


class Table:
    """The rows under a header, without comments, notes and a total."""

    def __init__(self, header: Header, decimal: str | None, source: str = "") -> None:
        self.header = header
        self.source = source  # to go before a complaint about a cell
        self.things = "vehicles" if header.prefix else "places"
        self.columns = {role: columns[0] for role, columns in header.roles.items()}
        self.left_out = list(header.sheet.reading)
        rows = [row for row in header.rows if not _is_remark(row, header)]
        if not header.is_keyed:
            rows = self._without_footer(rows)
        if not rows:
            raise InputError(f"there are no {self.things} under the header")
        texts = {role: [row.cell(one) for row in rows] for role, one in self.columns.items()}
        self.cells = pd.DataFrame(texts, pd.Index([row.number for row in rows]), dtype=object)
        self.names = [
            [cells.name(row.cell(column)) for row in rows]
            for column in header.roles.get("name", ())
        ]
        self.row_labels = [f"row {row.number}" for row in rows]

        # A column's decimal mark is the given one, or the one it shows, or else the table's.
        seen = {role: cells.decimal_marks(texts[role]) for role in texts.keys() - _TEXT_ROLES}
        anywhere = set().union(*seen.values())
        self.marks = {role: {decimal} if decimal else seen[role] or anywhere for role in seen}

        if len(rows) > 1 and self._is_total(rows[-1]):
            self.left_out.append(f"  left out: row {rows.pop().number}, a total")
            self.cells = self.cells.iloc[:-1]
            self.names = [names[:-1] for names in self.names]
        check_size(len(rows))
        self._check_rows(rows)

        # Degrees count before x and y, unless the caller chose those.
        kinds = [("latlon",), ("lon", "lat"), PLANE]
        if any(header.given.get(axis) for axis in PLANE):
            kinds.insert(0, PLANE)
        self.axes = next((axes for axes in kinds if self.columns.keys() >= set(axes)), ())
        self.drop(set(COORDINATES).difference(self.axes))

    def _without_footer(self, rows: list[Row]) -> list[Row]:
        """Leave out lone lines of text at the end, if an empty row sets them off from the table."""
        end = len(rows)
        for index in range(len(rows) - 1, 0, -1):
            first, *others = filter(None, rows[index].cells)
            if others or not re.search(r"[^\W\d]", first):
                break
            if rows[index].number > rows[index - 1].number + 1:
                end = index
        if end < len(rows):
            self.left_out.append(f"  left out: the notes from row {rows[end].number} on")
        return rows[:end]

    def _is_total(self, last: Row) -> bool:
        """A place may be called Total. Then it has coordinates, and its profit is not the sum."""
        if not any(fold(cell).rstrip(":") in _TOTALS for cell in last.cells):
            return False
        located = [self[axis][-1][-1:].isdigit() for axis in COORDINATES if axis in self]
        if "profit" not in self or (located and not any(located)):
            return True
        *profits, total = self.amounts("profit")
        return math.isclose(sum(profits), total)

    def _check_rows(self, rows: list[Row]) -> None:
        """Catch a delimiter in a cell, a file that stops in mid-row, and a place in two rows."""
        delimiter = self.header.sheet.delimiter
        width = len(self.header.row.cells)
        for index, row in enumerate(rows):
            if delimiter and width and any(row.cells[width:]):
                raise InputError(
                    f"row {row.number} has {row.filled[-1] + 1} cells, but the header has {width}; "
                    f"a name or number that holds {delimiter!r} needs quotes around it"
                )
            if all(self.columns.get(role) in row.merged for role in ("name", "profit")):
                raise self.error("name", index, "is merged over several rows; give each place one")
        needed = max(self.columns.values(), default=-1) + 1
        short = [row for row in rows if len(row.cells) < needed]
        if self.header.sheet.is_cut_off and short == rows[-1:]:
            count = f"{len(rows[-1].cells)} of {width} cells"
            raise InputError(f"row {rows[-1].number} has {count}; is the file truncated?")

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __getitem__(self, role: str) -> list[str]:
        """The cells of a role, which are empty if it has no column."""
        return self.cells[role].tolist() if role in self else [""] * len(self)

    def drop(self, roles: Collection[str]) -> None:
        """Leave these roles' columns unused."""
        self.columns = {role: one for role, one in self.columns.items() if role not in roles}
        self.axes = tuple(axis for axis in self.axes if axis in self)

    def heading(self, role: str) -> str:
        return self.header.heading(self.columns[role]) if role in self else ""

    def where(self, role: str, index: int) -> str:
        """The row, with its name, and the column of a cell."""
        name = f" ({self.names[0][index][:40]!r})" if self.names and self.names[0][index] else ""
        column = self.header.label(self.columns[role]).removeprefix("column ")
        return f"{self.source}{self.row_labels[index]}{name}, column {column}"

    def error(self, role: str, index: int, complaint: object) -> InputError:
        """The refusal of a cell. The complaint ends a sentence that begins with its text."""
        text = self[role][index]
        cell = repr(text[:80]) if text else "an empty cell"
        message = f"{self.where(role, index)}: {cell} {complaint}"
        is_blank_or_word = not any(map(cells.is_numeric, self[role]))
        if is_blank_or_word and role not in (*_TEXT_ROLES, *COORDINATES, "profit"):
            message += f"; --column {self.header.prefix}{role}= leaves the column out"
        return InputError(message)

    def parse(self, role: str, parser: Callable[[str], Value]) -> list[Value | None]:
        """What a parser makes of each cell of a role, and None for a blank."""
        values = []
        for index, cell in enumerate(self[role]):
            try:
                values.append(None if cells.is_blank(cell) else parser(cell))
            except InputError as complaint:
                raise self.error(role, index, complaint) from None
        return values

    def amount(self, role: str, cell: str, may_be_infinite: bool = False) -> float:
        """A cell as a number of 0 or more."""
        value = cells.number(cell, self.marks[role], self.header.sheet.delimiter)
        if value < 0 or (value == math.inf and not may_be_infinite):
            raise InputError("must be finite and not negative")
        return value

    def amounts(self, role: str) -> list[float]:
        """A column of numbers, with 0 for a blank."""
        return [value or 0.0 for value in self.parse(role, partial(self.amount, role))]

    def coordinate(self, axis: str, cell: str) -> float:
        if axis not in PLANE:
            return cells.degrees(cell, 90 if axis == "lat" else 360)
        value = cells.number(cell, self.marks[axis], self.header.sheet.delimiter)
        if math.isinf(value):
            raise InputError("is not finite")
        return value

    def points(self, may_lack: bool = False) -> list[Point | None]:
        """Each row's point. If it `may_lack` one, that is None where all its cells are blank."""

        def in_one_cell(cell: str) -> Point:
            lat, lon = cells.pair(cell)
            return self.coordinate("lon", lon), self.coordinate("lat", lat)

        parsers = {axis: partial(self.coordinate, axis) for axis in self.axes}
        parsed = [
            self.parse(axis, in_one_cell if axis == "latlon" else parsers[axis])
            for axis in self.axes
        ]
        points: list = []
        for index, values in enumerate(zip(*parsed, strict=True)):
            if None not in values:
                points.append(values if len(values) == 2 else values[0])
            elif may_lack and set(values) == {None}:
                points.append(None)
            else:
                raise self.error(self.axes[values.index(None)], index, "is no coordinate")
        return points

    def given_point(self, given: tuple[str, str]) -> Point | None:
        """The option `start_at`, which is x and y if the table has those, or else lat and lon."""
        if not self.axes:
            return None
        try:
            first, second = map(
                self.coordinate, PLANE if self.axes == PLANE else ("lat", "lon"), given
            )
        except InputError as complaint:
            raise InputError(f"start_at: one of {shown(given)} {complaint}") from None
        return (first, second) if self.axes == PLANE else (second, first)

    def unit_of_points(self, given: str | None) -> str:
        """The unit of the distances between the points, if anything states it."""
        if self.axes != PLANE:
            return "km" if self.axes else ""
        stated = {unit_in(self.heading(axis)) for axis in PLANE}.intersection(KM_PER)
        if len(stated) > 1 and not given:
            raise InputError("the headings of x and y state different units; give both in one")
        return given or "".join(stated)

    def describe(self) -> list[str]:
        """Lines for `Instance.reading`."""
        header = self.header
        roles = []
        for role in sorted(self.columns, key=self.columns.__getitem__):
            labels = " or ".join(map(header.label, header.roles[role]))
            roles.append(role if fold(labels) == repr(role) else f"{labels} as {role}")
        sheet = f" from the sheet {header.sheet.title!r}" if header.sheet.title else ""
        lines = [f"{len(self):,} {self.things}{sheet}: {', '.join(roles)}"]
        used = {column for role in self.columns for column in header.roles[role]}
        if unused := [column for column in header.filled if column not in used]:
            lines.append(f"  not used: {header.listed(unused)}")
        return lines + self.left_out


def _is_remark(row: Row, header: Header) -> bool:
    """A comment, a rule of dashes, the header again, or a note beside a worksheet's table."""
    texts = list(filter(None, row.cells))
    numeric = [columns[0] for role, columns in header.roles.items() if role not in _TEXT_ROLES]
    if texts[0].startswith("#") and not _ERROR.fullmatch(texts[0]):  # A place may be called #7.
        return not any(re.fullmatch(r"(?!#).*\d", row.cell(column)) for column in numeric)
    if row.cells == header.row.cells or all(re.fullmatch("[-=:]{3,}", text) for text in texts):
        return True
    if header.sheet.delimiter:  # In a text file a stray note is refused, not passed over.
        return False
    if any(
        column in row.merged and row.cell(column) == header.row.cell(column) for column in numeric
    ):
        return True  # the lower half of merged headings
    used = (column for columns in header.roles.values() for column in columns)
    return not any(row.cell(column) and column not in row.merged for column in used)
