"""A travel matrix from a file or a frame, laid out as a square or as a list of arcs."""

import math
import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice, repeat
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from psoma.errors import InputError, file_path
from psoma.extensions.tables import cells
from psoma.extensions.tables.columns import holds_places
from psoma.extensions.tables.headings import key, unit_in
from psoma.extensions.tables.matching import NO_WAY, Matrix, Wanted, is_word, loosely
from psoma.extensions.tables.options import Options
from psoma.extensions.tables.routers import read_reply
from psoma.extensions.tables.sheets import (
    TOP_ROWS,
    Row,
    Sheet,
    frame_sheet,
    is_markup,
    sheets_of,
)
from psoma.problem import validation
from psoma.problem.distances import MAX_PLACES, Array, check_size
from psoma.reader import is_table
from psoma.textfiles import MATRIX, read_file

_FROM = ("from", "origin", "source", "fromname", "fromid", "originid")
_TO = ("to", "destination", "target", "dest", "toname", "toid", "destinationid")
_TIME = ("time", "traveltime", "duration", "minutes", "travel")
_WIDEST_LIST = 50  # A row with this many cells is one of a square.
# "Time in hours" states a unit, and "Peak hours" does not.
_STATES_A_UNIT = re.compile(r"[(\[]|(^|\b(in|times?|durations?|distances?|travel|matrix) ?)\w+$")


def read_matrix(source: Any, wanted: Wanted, options: Options, doubts: list[str]) -> Matrix:
    """The matrix in a file, a frame or an array, in its own order."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, wanted, options)
    if not is_table(source):
        return Matrix(np.array(validation.matrix(source)))
    file = read_file(file_path("matrix", source), MATRIX, options.encoding)
    title = options.matrix_sheet
    if title is None and is_markup(file.text) and not re.match(r"\s*\[\s*\{", file.text):
        matrix = read_reply(file.text, wanted)
        matrix.origin = file.path.name
    else:
        sheets = sheets_of(file, lambda row: 0, title)
        if file.workbook:
            sheets = _possible_sheets(sheets, wanted.size)
        if len(sheets) > 1:
            titles = ", ".join(repr(sheet.title) for sheet in sheets)
            doubts.append(f"the sheets {titles} could be the matrix; choose with --matrix-sheet")
            return Matrix(np.zeros((wanted.size, wanted.size)), unit="min")  # to find other doubts
        matrix = _from_sheet(sheets[0], wanted, options.decimal)
        matrix.origin = file.path.name + (f", sheet {sheets[0].title!r}" if file.workbook else "")
    matrix.captions.append(file.path.stem)
    matrix.reading += file.reading
    return matrix


def _possible_sheets(sheets: list[Sheet], size: int) -> list[Sheet]:
    """Those that hold no places and are long enough, or else the longest."""
    sheets = [sheet for sheet in sheets if not holds_places(sheet)] or sheets
    lengths = [sum(len(row.filled) > 1 for row in sheet.top) for sheet in sheets]
    enough = min(size, max(lengths), TOP_ROWS // 2)
    return [sheet for sheet, length in zip(sheets, lengths, strict=True) if length >= enough]


def _from_frame(frame: pd.DataFrame, wanted: Wanted, options: Options) -> Matrix:
    has_labels = frame.index.name is not None or list(frame.index) != list(range(len(frame)))
    is_square = frame.shape[1] == len(frame)
    columns = [cells.as_text(heading) for heading in frame.columns]
    is_numeric = all(dtype.kind in "fiu" for dtype in frame.dtypes)
    if not (is_square and is_numeric) or _arc_columns(columns):
        return _from_sheet(frame_sheet(frame, has_labels and is_square), wanted, options.decimal)
    rows = [cells.as_text(label) for label in frame.index] if has_labels else []
    captions = [cells.as_text(frame.index.name)]
    values = frame.to_numpy(float, copy=True, na_value=np.nan)
    return Matrix(values, rows, columns, captions, _unit_in(captions))


def _from_sheet(sheet: Sheet, wanted: Wanted, decimal: str | None) -> Matrix:
    parser = _Parser(sheet, decimal)
    side = {row.cells[0] for row in sheet.top}
    for header in sheet.top:
        columns = _arc_columns(header.cells)
        # In a square, a place that happens to be called Target also heads a row.
        if columns and (columns[1] == 0 or header.cells[columns[1]] not in side):
            matrix = _from_arcs(sheet, header, columns, parser)
            break
    else:
        matrix = _from_square(sheet, wanted, parser)
    matrix.captions.append(sheet.title)
    matrix.unit = _unit_in(matrix.captions)
    matrix.has_written_times = parser.has_written_times
    return matrix


def _unit_in(captions: list[str]) -> str:
    stating = (text for text in captions if _STATES_A_UNIT.search(text.lower().replace("_", " ")))
    return next(filter(None, map(unit_in, stating)), "")


class _Parser:
    """Reads the cells of one sheet, for all of which one decimal mark holds."""

    def __init__(self, sheet: Sheet, decimal: str | None) -> None:
        shown = (cells.decimal_marks(row.cells[1:]) for row in sheet.top[1:])
        self.marks = {decimal} if decimal else next(filter(None, shown), set())
        self.delimiter = sheet.delimiter
        self.has_written_times = False

    def values(self, texts: list[str], number: Any, headings: Sequence[str]) -> Array:
        """The cells of a row: all at once if they are plain numbers, else one by one."""
        if self.marks == {"."} or "." not in "".join(texts):  # Otherwise it may part thousands.
            plain = [text.replace(",", ".") for text in texts] if self.marks == {","} else texts
            with suppress(ValueError):
                values = np.array(
                    [text or "nan" for text in plain] if "" in plain else plain, float
                )
                if np.count_nonzero(values >= 0) + texts.count("") == len(texts):
                    return values
        return np.array(list(map(self.value, texts, repeat(number), headings)))

    def value(self, text: str, number: Any, heading: str) -> float:
        """NaN for an empty cell, and infinity for one that says that there is no way."""
        if "." not in text or self.marks == {"."} or isinstance(text, cells.Exact):
            with suppress(ValueError):
                if float(text) >= 0:
                    return float(text)
        if cells.is_blank(text) or text.lower() in NO_WAY:
            return math.inf if text else math.nan
        try:
            value = cells.duration(text)
            self.has_written_times |= value is not None
            if value is None:
                value = cells.number(text, self.marks, self.delimiter)
            if value < 0:
                raise InputError("must be 0 or more; leave the cell empty where there is no way")
        except InputError as complaint:
            where = f"row {number}, column {heading!r}"
            raise InputError(f"{where}: {text[:80]!r} {complaint}") from None
        return value


# A list of arcs


def _arc_columns(header: list[str]) -> tuple[int, int] | None:
    """The columns `from` and `to`, if a row has both."""
    keys = list(map(key, header)) if len(header) < _WIDEST_LIST else []
    origins = [keys.index(word) for word in _FROM if word in keys]
    destinations = [keys.index(word) for word in _TO if word in keys]
    return (origins[0], destinations[0]) if origins and destinations else None


def _from_arcs(sheet: Sheet, header: Row, ends: tuple[int, int], parser: _Parser) -> Matrix:
    """The places come in the order in which the list first names them."""
    others = {key(header.cells[one]): one for one in header.filled if one not in ends}
    others.pop("", None)
    candidates = [others[word] for word in _TIME if word in others][:1] or list(others.values())
    if len(candidates) != 1:
        example = "with any unit after it, as in 'time (s)'"
        raise InputError(f"row {header.number}: name the column of travel 'time', {example}")
    (column,) = candidates
    heading = header.cells[column]
    positions: dict[str, int] = {}
    arcs = array("d")  # for each, its two places and its value
    for row in islice(sheet.rows, sheet.top.index(header) + 1, None):
        is_ragged = len(row.cells) <= column or any(row.cells[len(header.cells) :])
        if not all(map(row.cell, ends)) or (sheet.delimiter and is_ragged):
            raise InputError(f"row {row.number} needs a place to go from, one to go to and a value")
        places = [positions.setdefault(cells.name(row.cells[end]), len(positions)) for end in ends]
        arcs.extend([*places, parser.value(row.cell(column), row.number, heading)])
    check_size(len(positions))
    labels = list(positions)
    origins, destinations, listed = np.frombuffer(arcs).reshape(-1, 3).T
    given = ~np.isnan(listed)
    pairs = (origins[given].astype(int), destinations[given].astype(int))
    values = np.full((len(labels), len(labels)), np.nan)
    values[pairs] = listed[given]
    for arc in np.flatnonzero(values[pairs] != listed[given])[:1]:
        origin, destination = (labels[places[arc]] for places in pairs)
        raise InputError(f"there is a second value from {origin} to {destination}")
    return Matrix(values, labels, labels, [heading])


# A square


class _Line(NamedTuple):
    """A row of a square. From a text file its cells are kept joined, in a tenth of the memory."""

    number: Any
    content: str | list[str]
    length: int
    filled: int  # how many cells are not empty
    extent: range  # from the first of those to the last

    @classmethod
    def of(cls, row: Row, is_text: bool) -> "_Line":
        texts = row.cells
        first = next(column for column, text in enumerate(texts) if text)
        blanks = next(count for count, text in enumerate(reversed(texts)) if text)
        content = "\0".join(texts) if is_text else texts
        extent = range(first, len(texts) - blanks)
        return cls(row.number, content, len(texts), len(texts) - texts.count(""), extent)

    def cells(self, count: int) -> list[str]:
        """So many cells from the left, with empty ones past the end."""
        texts = self.content.split("\0", count) if isinstance(self.content, str) else self.content
        return texts[:count] + [""] * (count - len(texts))

    def cell(self, column: int) -> str:
        return self.cells(column + 1)[column]


def _from_square(sheet: Sheet, wanted: Wanted, parser: _Parser) -> Matrix:
    """A square with or without labels, titles above it and notes below."""
    lines = [_Line.of(row, bool(sheet.delimiter)) for row in islice(sheet.rows, 2 * MAX_PLACES)]
    captions, lines = _without_remarks(lines, wanted.size)
    extent = range(min(one.extent.start for one in lines), max(one.extent.stop for one in lines))
    if len(extent) < wanted.size and not sheet.title:  # The outer columns may be all blank.
        extent = range(max(line.length for line in lines))
    if len(lines) > len(extent) + 1 and len(extent) <= max(wanted.size, 3):
        raise InputError(
            f"its {len(lines)} rows of {len(extent)} cells are no square for {wanted.size} places; "
            "if it is a list of trips, name its columns 'from', 'to' and 'time'"
        )

    header = [cells.name(text) for text in lines[0].cells(extent.stop)]
    if wanted.are_labels(list(filter(None, header)), is_spare=len(lines) > wanted.size):
        del lines[0]
    else:
        header = []
    if not lines:
        raise InputError("there are names, but no travel values")
    short = [line for line in lines if line.length < extent.stop]
    is_triangle = all(line.extent.stop <= extent.start + 2 + i for i, line in enumerate(lines))
    if sheet.delimiter and short and not is_triangle:
        count = f"{short[0].length} cells, but others have {extent.stop}"
        raise InputError(f"row {short[0].number} has {count}; is the file truncated?")

    side, row_labels = _side_labels(lines, extent, wanted)
    columns = [column for column in extent if column != side]
    if header:
        if side == extent.start:
            if all(header[side:-1]) and not header[-1]:
                header.insert(0, "")  # R writes no cell for the corner.
            captions.insert(0, header[side])
        known = wanted.known.union(map(loosely, row_labels))
        named = [column for column in columns if loosely(header[column]) in known]
        columns = named if len(named) >= wanted.size else columns  # without remarks and totals
    labels = [header[column] for column in columns] if header else []
    headings = labels or [str(column + 1) for column in columns]
    check_size(max(len(lines), len(columns)))
    values = np.empty((len(lines), len(columns)))
    for row, line in zip(values, lines, strict=True):
        texts = line.cells(extent.stop)
        row[:] = parser.values([texts[column] for column in columns], line.number, headings)
    return Matrix(values, row_labels, labels, captions)


def _without_remarks(lines: list[_Line], size: int) -> tuple[list[str], list[_Line]]:
    """The titles, and the lines between them and any notes below."""
    counts = np.array([line.filled for line in lines])
    top = 0
    bottom = len(lines)

    def is_remark(line: _Line) -> bool:
        first = line.cell(line.extent.start)
        is_short = line.filled == 1 or line.filled < min(size, counts.max() - 1)
        return first.startswith("# ") or (is_short and is_word(first))

    # The first row of a labelled lower triangle is short, but it is no title.
    while bottom - top > size and is_remark(lines[top]) and (np.diff(counts[top:]) != 1).any():
        top += 1
    while bottom - top > size + 1 and is_remark(lines[bottom - 1]):
        bottom -= 1
    return [line.cell(line.extent.start) for line in lines[:top]], lines[top:bottom]


def _side_labels(lines: list[_Line], extent: range, wanted: Wanted) -> tuple[int | None, list[str]]:
    """The column with the labels of the rows, if there is one, and those labels."""
    first = lines[0].cells(extent.stop)
    last = lines[-1].cells(extent.stop)
    worded = [column for column in extent if is_word(first[column]) or is_word(last[column])]
    for column in sorted({extent[0], *worded[:_WIDEST_LIST], extent[-1]}):
        labels = [cells.name(line.cell(column)) for line in lines]
        if wanted.are_labels(labels, is_spare=len(extent) > wanted.size):
            return column, labels
    return None, []
