"""The values and labels of a matrix that is laid out as a square or as a list of arcs."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any

import numpy as np

from psoma.errors import InputError
from psoma.formats import cells
from psoma.formats.headings import key
from psoma.formats.labels import NO_WAY, Places, is_word, loosely
from psoma.formats.sheets import HEADER_WITHIN, Row, Sheet
from psoma.formats.units import unit_in
from psoma.problem.distances import MAX_PLACES, Array, check_size

_FROM = ("from", "origin", "source", "fromname", "fromid", "originid")
_TO = ("to", "destination", "target", "dest", "toname", "toid", "destinationid")
_TIME = ("time", "traveltime", "duration", "minutes", "travel")
# "Time in hours" states a unit, and "Peak hours" does not.
_STATES_A_UNIT = re.compile(r"[(\[]|(^|\b(in|times?|durations?|distances?|travel|matrix) ?)\w+$")


class Grid:
    """The `values` as a sheet orders them, NaN where a cell is empty, with its labels and unit."""

    def __init__(self, sheet: Sheet, places: Places, decimal: str | None) -> None:
        self.sheet, self.places, self.marks = sheet, places, set(decimal or "")
        self.rows, self.columns = list[str](), list[str]()  # the labels, if there are any
        self.unit: str | None = None
        for row in sheet.top[1:]:  # One decimal mark holds for all cells.
            texts = (cell for cell in row.cells[1:] if isinstance(cell, str) and not cell.isdigit())
            self.marks = self.marks or cells.decimal_marks(texts)
        self.values, captions = self._arcs() or self._square()
        for caption in [*captions, sheet.title]:
            if _STATES_A_UNIT.search(str(caption).lower().replace("_", " ")):
                self.unit = self.unit or unit_in(caption)

    def _arcs(self) -> tuple[Array, list[Any]] | None:
        """The values of a list with columns from, to and a value, and that column's heading."""
        sheet, side = self.sheet, {str(row.cells[0]) for row in self.sheet.top}
        for header in (row for row in sheet.top if len(row.cells) < HEADER_WITHIN):
            keys = {key(header.cells[column]): column for column in header.filled[:20]}
            ends = [next((keys[word] for word in end if word in keys), -1) for end in (_FROM, _TO)]
            # In a square, a place that happens to be called Target also heads a row.
            if -1 not in ends and not (ends[1] and str(header.cells[ends[1]]) in side):
                break
        else:
            return None
        others = [column for word, column in keys.items() if column not in ends and word]
        others = [keys[word] for word in _TIME if word in keys][:1] or others
        if len(others) != 1:
            raise InputError(f"row {header.number}: name the column of travel values 'time'")
        index: dict[str, int] = {}
        values = np.full((self.places.size,) * 2, np.nan)
        for row in sheet.rows(sheet.top.index(header) + 1):
            pair = [cells.as_name(row.cell(column)) for column in ends]
            if "" in pair or (sheet.delimiter and len(row.cells) <= others[0]):
                raise row.error("needs a place to go from, one to go to and a value")
            if sheet.delimiter and any(row.cells[len(header.cells) :]):
                raise row.error("has more cells than the header")
            arc = tuple(index.setdefault(name, len(index)) for name in pair)
            if len(index) > len(values):
                check_size(len(index))
                values = np.pad(values, (0, 2 + len(values) // 4), constant_values=np.nan)
            value = self._read(row, others, header)[0]
            if not math.isnan(values[arc]) and values[arc] != value:
                raise row.error(f"gives a second value from {pair[0]} to {pair[1]}")
            values[arc] = value
        self.rows = self.columns = list(index)
        values = values if len(index) == len(values) else values[: len(index), : len(index)].copy()
        return values, [header.cells[others[0]]]

    def _square(self) -> tuple[Array, list[Any]]:
        """The values of a square with or without labels, and the texts of its corner and titles."""
        sheet, places = self.sheet, self.places
        rows = _without_remarks(list(_outlines(sheet)), places.size)
        titles = list(takewhile(lambda row: row is not rows[0], sheet.top))
        captions = [row.cells[row.filled[0]] for row in titles]
        left = min(row.filled[0] for row in rows)
        right = max(row.filled[-1] for row in rows) + 1
        if right - left < places.size and not sheet.title:  # The outer columns may be all blank.
            left, right = 0, max(len(row.cells) for row in rows)
        top = [cells.as_name(rows[0].cell(column)) for column in rows[0].filled]
        header = rows.pop(0) if places.are_labels(top, len(rows) > places.size) else None
        if not rows:
            raise InputError("there are names, but no travel values")
        short = next((row for row in rows if sheet.delimiter and len(row.cells) < right), None)
        if short and any(row.filled[-1] > left + 1 + index for index, row in enumerate(rows)):
            raise short.error(
                f"has {len(short.cells)} cells, but others have {right}; is the file truncated?"
            )
        columns = list(range(left, right))
        self.rows = _take_side(rows, columns, places)
        if header is not None:
            if header.filled == list(range(left, right - 1)) and left not in columns:
                header = Row(header.number, ["", *header.cells])  # R writes no cell for the corner.
            labels = {column: cells.as_name(header.cell(column)) for column in columns}
            known = places.known.union(map(loosely, self.rows))
            named = [column for column in columns if loosely(labels[column]) in known]
            captions = [header.cell(left)] * (left not in columns) + captions
            columns = named if len(named) >= places.size else columns  # without remarks or totals
            self.columns = [labels[column] for column in columns]
        check_size(len(columns))
        values = np.empty((len(rows), len(columns)))
        for line, row in zip(values, sheet.rows(len(titles) + bool(header)), strict=False):
            line[:] = self._read(row, columns, header)
        return values, captions

    def _read(self, row: Row, columns: Sequence[int], header: Row | None) -> Array:
        """The values in these columns: all at once if they are plain numbers, else cell by cell."""
        found = [row.cell(column) for column in columns]
        plain = [math.nan if cell == "" else cell for cell in found]
        if self.marks == {"."} or not any("." in cell for cell in found if isinstance(cell, str)):
            if self.marks == {","}:
                plain = [str(cell).replace(",", ".") for cell in plain]
            with suppress(ValueError, TypeError, OverflowError):
                quick = np.fromiter(map(float, plain), float)
                if np.count_nonzero(quick >= 0) + found.count("") == len(found):
                    return quick
        return np.array([self._value(row, column, header) for column in columns])

    def _value(self, row: Row, column: int, header: Row | None) -> float:
        cell = row.cell(column)
        if cells.is_blank(cell) or str(cell).lower() in NO_WAY:
            return math.nan if cell == "" else math.inf
        try:
            if (value := cells.span(cell)) is None:
                value = cells.number(cell, self.marks, self.sheet.delimiter)
            else:
                self.unit = "min"
            if not value >= 0:
                raise ValueError("must be 0 or more; leave the cell empty where there is no way")
        except ValueError as complaint:
            heading = repr(str(header.cell(column))) if header else column + 1
            where = f"row {row.number}, column {heading}"
            raise InputError(f"{where}: {str(cell)[:80]!r} {complaint}") from None
        return value


def _outlines(sheet: Sheet) -> Iterator[Row]:
    """The top rows, and of the others only the shape, which they share, and what may be labels."""
    worded = {c for row in sheet.top[-1:] for c in row.filled if is_word(row.cells[c])}
    yield from sheet.top
    shape: list[Any] = []
    for row in sheet.rows(HEADER_WITHIN, most=MAX_PLACES):
        own = ["" if cell == "" else 0 for cell in row.cells]
        shape, filled = shape if own == shape else own, row.filled
        labels = [(range(c, c + 1), row.cell(c)) for c in {filled[0], filled[-1], *worded}]
        yield Row(row.number, shape, labels)


def _take_side(rows: list[Row], columns: list[int], places: Places) -> list[str]:
    """The labels down the side, if there are any. Their column is removed from `columns`."""
    for column in columns:
        outer = column in (columns[0], columns[-1])
        if outer or is_word(rows[0].cell(column)) or is_word(rows[-1].cell(column)):
            labels = [cells.as_name(row.cell(column)) for row in rows]
            if places.are_labels(labels, len(columns) > places.size):
                columns.remove(column)
                return labels
    return []


def _without_remarks(rows: list[Row], size: int) -> list[Row]:
    """The rows between any title above and any notes below."""
    width = max((len(row.filled) for row in rows), default=0)

    def is_remark(row: Row) -> bool:
        first, filled = row.cell(row.filled[0]), len(row.filled)
        alone = filled == 1 or (filled < min(size, width - 1) and len(rows) > size)
        return str(first).startswith("# ") or (is_word(first) and alone)

    while len(rows) > size and is_remark(rows[0]) and not _starts_half(rows):
        del rows[0]
    while len(rows) > size + 1 and is_remark(rows[-1]):
        del rows[-1]
    if not rows:
        raise InputError("there are no travel values")
    return rows


def _starts_half(rows: list[Row]) -> bool:
    """Whether the rows are a labelled lower triangle, whose first is short but no title."""
    first = len(rows[0].filled)
    return all(len(row.filled) == first + index for index, row in enumerate(rows))
