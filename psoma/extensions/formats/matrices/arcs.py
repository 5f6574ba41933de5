"""A matrix laid out as a list with the columns from, to and a value."""

import math
from typing import NamedTuple

import numpy as np

from psoma.errors import InputError
from psoma.extensions.formats.cells.words import as_name
from psoma.extensions.formats.matrices.grids import Entries, Grid
from psoma.extensions.formats.sources.sheets import Row, Sheet
from psoma.extensions.formats.tables.headings import key
from psoma.problem.distances import Array, check_size

_FROM = ("from", "origin", "source", "fromname", "fromid", "originid")
_TO = ("to", "destination", "target", "dest", "toname", "toid", "destinationid")
_TIME = ("time", "traveltime", "duration", "minutes", "travel")
_WIDEST = 50  # A row with this many cells is one of a square.
_SEARCHED = 20  # columns


class ArcColumns(NamedTuple):
    header: Row
    origin: int
    destination: int
    value: int


def arc_columns(sheet: Sheet) -> ArcColumns | None:
    """The columns of a list of arcs, if the sheet is one."""
    side = {str(row.cells[0]) for row in sheet.top}
    for row in (row for row in sheet.top if len(row.cells) < _WIDEST):
        columns = {key(row.cells[column]): column for column in row.filled[:_SEARCHED]}
        origin = next((columns[word] for word in _FROM if word in columns), None)
        destination = next((columns[word] for word in _TO if word in columns), None)
        if origin is None or destination is None:
            continue
        # In a square, a place that happens to be called Target also heads a row.
        if destination == 0 or str(row.cells[destination]) not in side:
            others = {w: c for w, c in columns.items() if w and c not in (origin, destination)}
            return ArcColumns(row, origin, destination, _value_column(row, others))
    return None


def read_arcs(sheet: Sheet, columns: ArcColumns, size: int, decimal: str | None) -> Grid:
    """The places come in the order in which the list first names them. `size` is a first guess."""
    entries = Entries(sheet, decimal)
    positions: dict[str, int] = {}
    values = np.full((size, size), np.nan)
    for row in sheet.rows(sheet.top.index(columns.header) + 1):
        origin = as_name(row.cell(columns.origin))
        destination = as_name(row.cell(columns.destination))
        _check_row(sheet, columns, row, has_both_places=bool(origin and destination))
        here = positions.setdefault(origin, len(positions))
        there = positions.setdefault(destination, len(positions))
        if len(positions) > len(values):
            values = _grown(values, len(positions))
        (value,) = entries.read(row, [columns.value], columns.header)
        if not math.isnan(values[here, there]) and values[here, there] != value:
            raise row.error(f"gives a second value from {origin} to {destination}")
        values[here, there] = value
    labels = list(positions)
    if len(labels) < len(values):
        values = values[: len(labels), : len(labels)].copy()
    return entries.grid(values, labels, labels, [columns.header.cells[columns.value]])


def _value_column(header: Row, others: dict[str, int]) -> int:
    """The column of times, or else the only one that there is."""
    timed = [others[word] for word in _TIME if word in others]
    if not timed and len(others) != 1:
        raise InputError(
            f"row {header.number}: name the column of travel values 'time', with any unit after "
            "it, as in 'time (s)'"
        )
    return timed[0] if timed else next(iter(others.values()))


def _check_row(sheet: Sheet, columns: ArcColumns, row: Row, has_both_places: bool) -> None:
    if not has_both_places or (sheet.delimiter and len(row.cells) <= columns.value):
        raise row.error("needs a place to go from, one to go to and a value")
    if sheet.delimiter and any(row.cells[len(columns.header.cells) :]):
        raise row.error("has more cells than the header")


def _grown(values: Array, places: int) -> Array:
    """With room for a quarter more places, so that it is not copied for each new one."""
    check_size(places)
    return np.pad(values, (0, 2 + len(values) // 4), constant_values=np.nan)
