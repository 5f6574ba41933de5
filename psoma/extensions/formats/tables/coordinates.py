"""Which columns place a row on the map, and the point that they give."""

import math
from collections.abc import Collection
from typing import Any

from psoma.errors import InputError
from psoma.extensions.formats.cells import numerals
from psoma.extensions.formats.measures import Measure, measure_of
from psoma.extensions.formats.remarks import Basis, Refusal
from psoma.extensions.formats.sources.sheets import Row
from psoma.extensions.formats.tables.columns import Column
from psoma.extensions.formats.tables.contents import Table
from psoma.extensions.formats.units import KM, LENGTHS, Unit, unit_in

PLANE = ("x", "y")
GLOBE = ("lon", "lat")  # in the order in which an instance keeps them
IN_ONE_CELL = ("latlon",)
_MOST_DEGREES = {"lat": 90, "lon": 360}

Axes = tuple[str, ...]
Point = tuple[float, float]


def axes_among(columns: Collection[Column]) -> Axes:
    """The roles that give the coordinates, or none. Degrees count unless the caller chose x, y."""
    roles = {column.role for column in columns}
    given = {column.role for column in columns if column.basis is Basis.GIVEN}
    complete = [axes for axes in (IN_ONE_CELL, GLOBE, PLANE) if roles.issuperset(axes)]
    if PLANE in complete and given.intersection(PLANE):
        return PLANE
    return complete[0] if complete else ()


def is_nowhere(table: Table, row: Row, axes: Axes) -> bool:
    return any(table.cell(row, axis).is_blank for axis in axes)


def point_of(table: Table, row: Row, axes: Axes) -> Point:
    """A row's (x, y), or its (longitude, latitude)."""
    if axes == IN_ONE_CELL:
        return table.cell(row, "latlon").read(_degrees_in_one_cell)
    first, second = (table.cell(row, axis) for axis in axes)
    if axes == GLOBE:
        return first.read(_angle, "lon"), second.read(_angle, "lat")
    marks = table.marks
    delimiter = table.header.sheet.delimiter
    return first.read(_finite, marks["x"], delimiter), second.read(_finite, marks["y"], delimiter)


def given_point(table: Table, axes: Axes, given: tuple[Any, Any]) -> Point:
    """A point that the caller gives as the table would: as x, y or as latitude, longitude."""
    values = []
    for axis, text in zip(PLANE if axes == PLANE else ("lat", "lon"), given, strict=True):
        try:
            if axes == PLANE:
                values.append(_finite(text, table.marks[axis], table.header.sheet.delimiter))
            else:
                values.append(_angle(text, axis))
        except Refusal as complaint:
            raise complaint.after(f"in the added row of start_at, {text!r}") from None
    first, second = values
    return (first, second) if axes == PLANE else (second, first)


def measure_of_axes(table: Table, axes: Axes, given: Unit | None) -> Measure:
    """The unit of the distances between a table's points."""
    if axes != PLANE:
        return Measure(KM, Basis.STATED) if axes else Measure()
    stated = {unit_in(table.heading(axis)) for axis in PLANE}.intersection(LENGTHS)
    if len(stated) > 1 and not given:
        raise InputError("the headings of x and y state different units; give both in one")
    return measure_of(given, next(iter(stated), None))


def _finite(cell: Any, marks: set[str], delimiter: str) -> float:
    value = numerals.number(cell, marks, delimiter)
    if not math.isfinite(value):
        raise Refusal("is not finite")
    return value


def _angle(cell: Any, axis: str) -> float:
    value = numerals.degrees(cell)
    most = _MOST_DEGREES[axis]
    if not abs(value) <= most:
        raise Refusal(f"is not between -{most} and {most} degrees")
    return value


def _degrees_in_one_cell(cell: Any) -> Point:
    lat, lon = numerals.point(cell) or ("", "")
    return _angle(lon, "lon"), _angle(lat, "lat")
