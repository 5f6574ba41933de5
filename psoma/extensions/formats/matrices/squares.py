"""A matrix laid out as a square, with or without labels, titles and notes."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from psoma.errors import InputError
from psoma.extensions.formats.cells.words import as_name
from psoma.extensions.formats.matrices.grids import Entries, Grid
from psoma.extensions.formats.matrices.labels import Wanted, is_word, loosely
from psoma.extensions.formats.sources.sheets import HEADER_WITHIN, Merged, Row, Sheet
from psoma.problem.distances import MAX_PLACES, check_size


def read_square(sheet: Sheet, wanted: Wanted, decimal: str | None) -> Grid:
    """Go through the sheet twice: for its outline, and then for its values."""
    rows = _without_remarks(list(_outlines(sheet)), wanted.size)
    titles = list(takewhile(lambda row: row is not rows[0], sheet.top))
    captions = [row.cells[row.filled[0]] for row in titles]
    extent = _extent(sheet, rows, wanted.size)
    header = None
    top = [as_name(rows[0].cell(column)) for column in rows[0].filled]
    if wanted.are_labels(top, is_spare=len(rows) > wanted.size):
        header, *rows = rows
    _check_rows(sheet, rows, extent)

    side = _side_column(rows, extent, wanted)
    row_labels = [] if side is None else _labels(rows, side)
    columns = [column for column in extent if column != side]
    column_labels = []
    if header:
        if side == extent.start:
            header = _with_corner(header, extent)
            captions.insert(0, header.cell(side))
        columns = _named_columns(header, columns, wanted, row_labels)
        column_labels = [as_name(header.cell(column)) for column in columns]

    check_size(len(columns))
    entries = Entries(sheet, decimal)
    values = np.empty((len(rows), len(columns)))
    above = len(titles) + 1 if header else len(titles)
    for line, row in zip(values, sheet.rows(above), strict=False):
        line[:] = entries.read(row, columns, header)
    return entries.grid(values, row_labels, column_labels, captions)


def _outlines(sheet: Sheet) -> Iterator[Row]:
    """The top rows, and of the others only their shape and the cells that may be labels.

    To save memory, rows of one shape share a list, with 0 for each cell that is filled.
    """
    yield from sheet.top
    worded = {c for row in sheet.top[-1:] for c in row.filled if is_word(row.cells[c])}
    shape = Row(None, [])
    outer: set[int] = set()
    for row in sheet.rows(HEADER_WITHIN, most_places=MAX_PLACES):
        cells = ["" if cell == "" else 0 for cell in row.cells]
        if cells != shape.cells:
            shape = Row(None, cells)
            outer = {shape.filled[0], shape.filled[-1]}
        kept = [Merged(range(column, column + 1), row.cell(column)) for column in outer | worded]
        yield Row(row.number, shape.cells, kept)


def _without_remarks(rows: list[Row], size: int) -> list[Row]:
    """The rows between any title above and any notes below."""
    width = max((_count_filled(row) for row in rows), default=0)

    def is_remark(row: Row) -> bool:
        first = row.cell(row.filled[0])
        is_short = len(row.filled) < min(size, width - 1) and len(rows) > size
        return str(first).startswith("# ") or (
            is_word(first) and (len(row.filled) == 1 or is_short)
        )

    while len(rows) > size and is_remark(rows[0]) and not _is_lower_triangle(rows):
        rows = rows[1:]
    while len(rows) > size + 1 and is_remark(rows[-1]):
        rows = rows[:-1]
    if not rows:
        raise InputError("there are no travel values")
    return rows


def _count_filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _is_lower_triangle(rows: list[Row]) -> bool:
    """The first row of a labelled lower triangle is short, but it is no title."""
    first = _count_filled(rows[0])
    return all(_count_filled(row) == first + index for index, row in enumerate(rows))


def _extent(sheet: Sheet, rows: list[Row], size: int) -> range:
    """The columns that the square takes up, its labels included."""
    shapes = {id(row.cells): row for row in rows}.values()
    left = min(row.filled[0] for row in shapes)
    right = max(row.filled[-1] for row in shapes) + 1
    if right - left < size and not sheet.title:  # The outer columns may be all blank.
        return range(max(len(row.cells) for row in rows))
    return range(left, right)


def _check_rows(sheet: Sheet, rows: list[Row], extent: range) -> None:
    """In a text file a short row is a sign of damage, unless the rows form a lower triangle."""
    if not rows:
        raise InputError("there are names, but no travel values")
    short = next((row for row in rows if len(row.cells) < extent.stop), None)
    if not (short and sheet.delimiter):
        return
    if any(row.filled[-1] > extent.start + 1 + index for index, row in enumerate(rows)):
        raise short.error(
            f"has {len(short.cells)} cells, but others have {extent.stop}; is the file truncated?"
        )


def _side_column(rows: list[Row], extent: range, wanted: Wanted) -> int | None:
    """The column with the labels of the rows, if there is one."""
    for column in extent:
        is_outer = column in (extent[0], extent[-1])
        may_be = is_outer or is_word(rows[0].cell(column)) or is_word(rows[-1].cell(column))
        if may_be and wanted.are_labels(_labels(rows, column), is_spare=len(extent) > wanted.size):
            return column
    return None


def _labels(rows: list[Row], column: int) -> list[str]:
    return [as_name(row.cell(column)) for row in rows]


def _with_corner(header: Row, extent: range) -> Row:
    """R writes no cell for the corner, so its labels stand one column too far left."""
    if header.filled != list(extent[:-1]):
        return header
    cells: list[Any] = ["", *header.cells]
    return Row(header.number, cells)


def _named_columns(
    header: Row, columns: list[int], wanted: Wanted, row_labels: Sequence[str]
) -> list[int]:
    """Without any columns of remarks or totals."""
    known = wanted.known.union(map(loosely, row_labels))
    named = [column for column in columns if loosely(as_name(header.cell(column))) in known]
    return named if len(named) >= wanted.size else columns
