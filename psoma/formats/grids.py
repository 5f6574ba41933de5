"""The values of a matrix that is laid out as a square or as a list of arcs."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from psoma.errors import InputError
from psoma.formats import cells
from psoma.formats.headings import key
from psoma.formats.labels import NO_WAY, Places, is_word, loosely
from psoma.formats.sheets import HEADER_WITHIN, Row, Sheet
from psoma.problem.distances import MAX_PLACES, Array, check_size

_FROM = ("from", "origin", "source", "fromname", "fromid", "originid")
_TO = ("to", "destination", "target", "dest", "toname", "toid", "destinationid")
_TIME = ("time", "traveltime", "duration", "minutes", "travel")


class Grid(NamedTuple):
    """Values as the file orders them, NaN where a cell is empty, and the labels if it has any."""

    values: Array
    rows: list[str] | None = None
    columns: list[str] | None = None
    captions: Sequence[Any] = ()  # texts that may state the unit, the likeliest first


def read_grid(sheet: Sheet, places: Places, decimal: str | None) -> Grid:
    """The values of a sheet. Cells that are written as times make them minutes."""
    reader = _Values(sheet, decimal)
    grid = _arcs(sheet, reader, places.size) or _square(sheet, reader, places)
    return grid._replace(captions=["minutes"]) if reader.saw_times else grid


class _Values:
    """Reads the cells of a sheet as travel times, with one decimal mark for all of them."""

    def __init__(self, sheet: Sheet, decimal: str | None) -> None:
        self.delimiter, self.marks, self.saw_times = sheet.delimiter, set(decimal or ""), False
        for row in sheet.top[1:]:
            texts = (cell for cell in row.cells[1:] if isinstance(cell, str) and not cell.isdigit())
            self.marks = self.marks or cells.decimal_marks(texts)

    def row(self, row: Row, columns: Sequence[int], header: Row | None) -> Array:
        """The values in these columns."""
        found = [row.cell(column) for column in columns]
        plain = [math.nan if cell == "" else cell for cell in found]
        if self.marks == {"."} or not any("." in cell for cell in found if isinstance(cell, str)):
            if self.marks == {","}:
                plain = [str(cell).replace(",", ".") for cell in plain]
            with contextlib.suppress(ValueError, TypeError, OverflowError):
                quick = np.fromiter(map(float, plain), float)
                if np.count_nonzero(quick >= 0) + found.count("") == len(found):
                    return quick
        values = []  # The slow way knows more forms, and can name the cell.
        for column, cell in zip(columns, found, strict=True):
            try:
                values.append(self._value(cell))
            except ValueError as complaint:
                heading = repr(str(header.cell(column))) if header else column + 1
                raise InputError(
                    f"row {row.number}, column {heading}: {str(cell)[:80]!r} {complaint}"
                ) from None
        return np.array(values)

    def _value(self, cell: Any) -> float:
        if cell == "":
            return math.nan
        if cells.is_blank(cell) or str(cell).lower() in NO_WAY:
            return math.inf
        if (value := cells.span(cell)) is None:
            value = cells.number(cell, self.marks, self.delimiter)
        else:
            self.saw_times = True
        if not value >= 0:
            raise ValueError("must be 0 or more; leave the cell empty where there is no way")
        return value


def _arcs(sheet: Sheet, reader: _Values, size: int) -> Grid | None:
    """The grid of a list with columns from, to and a value, or None if this is no such list."""
    side = {str(row.cells[0]) for row in sheet.top}
    for header in (row for row in sheet.top if len(row.cells) < HEADER_WITHIN):
        keys = {key(header.cells[column]): column for column in header.filled[:20]}
        ends = [next((keys[word] for word in words if word in keys), -1) for words in (_FROM, _TO)]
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
    values = np.full((size, size), np.nan)
    for row in sheet.rows(sheet.top.index(header) + 1):
        pair = [cells.as_name(row.cell(column)) for column in ends]
        if "" in pair or (sheet.delimiter and len(row.cells) <= others[0]):
            raise InputError(f"row {row.number} needs a place to go from, one to go to and a value")
        if sheet.delimiter and any(row.cells[len(header.cells) :]):
            raise InputError(f"row {row.number} has more cells than the header")
        arc = tuple(index.setdefault(name, len(index)) for name in pair)
        if len(index) > len(values):
            check_size(len(index))
            values = np.pad(values, (0, 2 + len(values) // 4), constant_values=np.nan)
        value = reader.row(row, others, header)[0]
        if not math.isnan(values[arc]) and values[arc] != value:
            raise InputError(f"row {row.number} gives a second value from {pair[0]} to {pair[1]}")
        values[arc] = value
    values = values if len(index) == len(values) else values[: len(index), : len(index)].copy()
    return Grid(values, list(index), list(index), [header.cells[others[0]], sheet.title])


def _square(sheet: Sheet, reader: _Values, places: Places) -> Grid:
    """The grid of a square, with labels along the top, down the side, both or neither."""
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
    short = [row for row in rows if sheet.delimiter and len(row.cells) < right]
    if short and any(row.filled[-1] > left + 1 + index for index, row in enumerate(rows)):
        raise InputError(
            f"row {short[0].number} has {len(short[0].cells)} cells, but others have {right}; "
            "is the file truncated?"
        )
    columns = list(range(left, right))
    side = _take_side(rows, columns, places)
    heads = None
    if header is not None:
        if side and header.filled == list(range(left, right - 1)) and left not in columns:
            header = Row(header.number, ["", *header.cells])  # R writes no cell for the corner.
        labels = {column: cells.as_name(header.cell(column)) for column in columns}
        known = {loosely(name) for names in (side or [], *places.aliases) for name in names}
        named = [column for column in columns if loosely(labels[column]) in known]
        captions = [header.cell(left)] * (left not in columns) + captions
        columns = named if len(named) >= places.size else columns  # without remarks or totals
        heads = [labels[column] for column in columns]
    check_size(len(columns))
    values, first = np.empty((len(rows), len(columns))), len(titles) + bool(header)
    for line, row in zip(values, sheet.rows(first), strict=False):
        line[:] = reader.row(row, columns, header)
    return Grid(values, side, heads, [*captions, sheet.title])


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


def _take_side(rows: list[Row], columns: list[int], places: Places) -> list[str] | None:
    """The labels down the side, if there are any. Their column is removed from `columns`."""
    for column in columns:
        outer = column in (columns[0], columns[-1])
        if outer or is_word(rows[0].cell(column)) or is_word(rows[-1].cell(column)):
            labels = [cells.as_name(row.cell(column)) for row in rows]
            if places.are_labels(labels, len(columns) > places.size):
                columns.remove(column)
                return labels
    return None


def _without_remarks(rows: list[Row], size: int) -> list[Row]:
    """The rows between any title above and any notes below."""
    width = max((len(row.filled) for row in rows), default=0)

    def is_remark(row: Row) -> bool:
        first, filled = row.cell(row.filled[0]), len(row.filled)
        alone = filled == 1 or (filled < min(size, width - 1) and len(rows) > size)
        return str(first).startswith("# ") or (is_word(first) and alone)

    rows = list(rows)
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
