"""A travel matrix: a square of cells with or without names, a list of arcs, or a router's JSON."""

import contextlib
import json
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from psoma.errors import InputError, naming, note
from psoma.formats import cells, sheets
from psoma.formats.columns import HEADER_WITHIN, find_header, key
from psoma.formats.labels import NO_WAY, Places, are_counts, is_word, loosely
from psoma.formats.sheets import Row, Sheet
from psoma.formats.text import decode, read_bytes
from psoma.problem.distances import Array

_FROM = ("from", "origin", "source", "fromname", "fromid", "originid")
_TO = ("to", "destination", "target", "dest", "toname", "toid", "destinationid")
_TIME = ("time", "traveltime", "duration", "minutes", "travel")


class _Grid(NamedTuple):
    """Values as the file orders them, NaN where a cell is empty, and the labels if it has any."""

    values: Array
    rows: list[str] | None = None
    columns: list[str] | None = None


def read_matrix(
    source: Any, size: int, aliases: Sequence[Sequence[str]], options: dict[str, Any]
) -> dict[str, Any]:
    """The `travel` of a path, frame or array, in the table's order, and `names` if only it has."""
    places, is_path = Places(size, aliases), isinstance(source, str | os.PathLike)
    if not is_path and not hasattr(source, "columns"):
        return {"travel": source}
    with naming(f"matrix {source}" if is_path else "matrix"):
        sheet = _open(Path(source), options) if is_path else _frame_sheet(source)
        reader = _Values(sheet, options.get("decimal"))
        grid = _arcs(sheet, reader) or _square(sheet, reader, places)
        _mirror_half(grid, round_trip=options.get("end", "start") == options.get("start", "start"))
        labels = grid.rows or grid.columns or []
        named = not aliases and not are_counts(labels)
        if named and len(labels) == size:
            places = Places(size, [labels])
        down = places.order("row", labels, len(grid.values))
        across = places.order("column", grid.columns or labels, grid.values.shape[1])
        travel = np.nan_to_num(grid.values[np.ix_(down, across)], nan=np.inf, posinf=np.inf)
    return {"travel": travel} | ({"names": labels} if named else {})


def _frame_sheet(frame: Any) -> Sheet:
    own_labels = frame.index.name is not None or list(frame.index) != list(range(len(frame)))
    return sheets.frame_sheet(frame, with_index=own_labels and frame.shape[1] == len(frame))


def _open(path: Path, options: dict[str, Any]) -> Sheet:
    data = read_bytes(path)
    if sheets.is_workbook(data):
        found = [sheet for sheet in sheets.workbook_sheets(data) if sheet.rows]
        found = [sheet for sheet in found if "profit" not in find_header(sheet).found] or found
        if not found:
            raise InputError("the workbook is empty")
        return max(found, key=lambda sheet: sum(len(row.filled) > 1 for row in sheet.rows))
    text = decode(data, options.get("encoding"))
    if re.match(r"\s*(\{|\[\s*\[)", text):
        return _json_sheet(text)
    for delimiter in sheets.DELIMITERS:
        rows = sheets.text_sheet(text, delimiter, HEADER_WITHIN).rows
        split = [row for row in rows if len(row.cells) > 1 and len(row.filled) > 0]
        if delimiter == ",":  # Unless they are decimal commas, between blanks.
            split = [r for r in split if not any(re.fullmatch(r"\d+\s+\d+", c) for c in r.cells)]
        if 2 * len(split) > len(rows):
            break
    return sheets.text_sheet(text, delimiter)


def _json_sheet(text: str) -> Sheet:
    try:
        rows = json.loads(text, parse_int=float)
        rows = rows.get("durations") or rows["distances"] if isinstance(rows, dict) else rows
        filled = [["inf" if cell is None else cell for cell in row] for row in rows]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"expected JSON rows, bare or under 'durations' ({error})") from None
    return Sheet([Row(number, row) for number, row in enumerate(filled, 1) if row])


class _Values:
    """Reads the cells of a sheet as travel times, with one decimal mark for all of them."""

    def __init__(self, sheet: Sheet, decimal: str | None) -> None:
        self.delimiter, self.marks = sheet.delimiter, set(decimal or "")
        for row in sheet.rows[1:]:
            self.marks = self.marks or cells.decimal_marks(
                cell for cell in row.cells[1:] if "." in str(cell) or "," in str(cell)
            )

    def row(self, row: Row, columns: Sequence[int], header: Row | None) -> Array:
        """The values in these columns."""
        found = [row.cell(column) for column in columns]
        if self.marks == {"."} or "." not in str(found):
            comma = "," if self.marks == {","} else "."
            with contextlib.suppress(ValueError):
                quick = np.array([str(cell).replace(comma, ".") or "nan" for cell in found], float)
                if (quick >= 0).sum() + found.count("") == len(found):
                    return quick
        values = []  # The slow way knows more forms, and can name the cell.
        for column, cell in zip(columns, found, strict=True):
            try:
                values.append(self._value(cell))
            except ValueError as complaint:
                heading = repr(str(header.cell(column))) if header else column + 1
                raise InputError(
                    f"row {row.number}, column {heading}: {str(cell)!r} {complaint}"
                ) from None
        return np.array(values)

    def _value(self, cell: Any) -> float:
        if cell == "":
            return math.nan
        if cells.is_blank(cell) or str(cell).lower() in NO_WAY:
            return math.inf
        if (value := cells.span(cell)) is None:
            value = cells.number(cell, self.marks, self.delimiter)
        if not value >= 0:
            raise ValueError("must be 0 or more; leave the cell empty where there is no way")
        return value


def _arcs(sheet: Sheet, reader: _Values) -> _Grid | None:
    """The grid of a list with columns from, to and a value, or None if this is no such list."""
    side = {str(row.cells[0]) for row in sheet.rows}
    for header in sheet.rows[:HEADER_WITHIN]:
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
    arcs: dict[tuple[int, ...], float] = {}
    for row in sheet.rows[sheet.rows.index(header) + 1 :]:
        pair = [cells.as_name(row.cell(column)) for column in ends]
        if "" in pair or len(row.cells) <= others[0]:
            raise InputError(f"row {row.number} needs a place to go from, one to go to and a value")
        if sheet.delimiter and row.filled[-1] >= len(header.cells):
            raise InputError(f"row {row.number} has more cells than the header")
        arc = tuple(index.setdefault(name, len(index)) for name in pair)
        value = reader.row(row, others, header)[0]
        if arc in arcs and arcs[arc] != value:
            raise InputError(f"row {row.number} gives a second value from {pair[0]} to {pair[1]}")
        arcs[arc] = value
    values = np.full((len(index), len(index)), np.nan)
    for arc, value in arcs.items():
        values[arc] = value
    return _Grid(values, list(index), list(index))


def _square(sheet: Sheet, reader: _Values, places: Places) -> _Grid:
    """The grid of a square, with labels along the top, down the side, both or neither."""
    rows = _without_remarks(sheet.rows, places.size)
    left = min(row.filled[0] for row in rows)
    right = max(row.filled[-1] for row in rows) + 1
    if right - left < places.size and not sheet.title:  # The outer columns may be all blank.
        left, right = 0, max(len(row.cells) for row in rows)
    top = [cells.as_name(rows[0].cells[column]) for column in rows[0].filled]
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
    if header is None:
        return _Grid(np.array([reader.row(row, columns, None) for row in rows]), side)
    if side and header.filled == list(range(left, right - 1)) and left not in columns:
        header = Row(header.number, ["", *header.cells])  # R writes no cell for the corner.
    heads = {column: cells.as_name(header.cell(column)) for column in columns}
    known = {loosely(name) for names in (side or [], *places.aliases) for name in names}
    named = [column for column in columns if loosely(heads[column]) in known]
    columns = named if len(named) >= places.size else columns  # without remarks or totals
    values = np.array([reader.row(row, columns, header) for row in rows])
    return _Grid(values, side, [heads[column] for column in columns])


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
        first, filled = row.cells[row.filled[0]], len(row.filled)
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


def _mirror_half(grid: _Grid, round_trip: bool) -> None:
    """Fill in a distance chart, which gives each pair of places once."""
    values = grid.values
    if values.shape != (len(values), len(values)) or len(values) < 3:
        return
    above, empty = ~np.tri(len(values), dtype=bool), np.isnan(values)
    for half in (above, above.T):
        if empty[half].all() and not empty[half.T].any():
            if not round_trip:
                raise InputError(
                    "one half of the matrix is empty: fill it in if travel is the same both ways, "
                    "or write inf where there is no way"
                )
            note("one half of the matrix is empty, so travel is taken to be the same both ways")
            values[half] = values.T[half]
