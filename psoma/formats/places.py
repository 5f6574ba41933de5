"""A table with a row per place, to the fields of an `Instance`."""

import datetime
import math
from itertools import product
from typing import Any

import numpy as np

from psoma.errors import InputError, note
from psoma.formats import cells
from psoma.formats.body import Body
from psoma.formats.sheets import Row, Sheet
from psoma.problem.names import find_name

_DAY = 24 * 60


def read_table(sheet: Sheet, options: dict[str, Any]) -> dict[str, Any]:
    """The fields that the table gives. `aliases` lists every column that names the places."""
    body = Body(sheet, options.get("decimal"))
    aliases = [body.names(column) for column in body.found.get("name", ())]
    fields: dict[str, Any] = {"aliases": aliases, "names": aliases[0]} if aliases else {}
    fields |= _coordinates(body, needed="matrix" not in options)

    fields["required"] = [body.read(row, "required", cells.flag) for row in body.rows]
    depots = options.get("start", 0), options.get("end")
    unpaid = {_position(depot, fields.get("names"), len(body.rows)) for depot in depots}
    fields["profits"] = [
        body.amount(row, "profit", 0 if place in unpaid or fields["required"][place] else None)
        for place, row in enumerate(body.rows)
    ]
    if "demand" in body.found:
        fields["demands"] = [body.amount(row, "demand", 0) for row in body.rows]
        if any(fields["demands"]) and "capacity" not in options:
            heading = body.header.heading("demand")
            raise InputError(f"column {heading!r} holds demands, so give a capacity (--capacity)")
    return fields | _times(body, in_minutes="speed" in options)


def _position(place: Any, names: list[str] | None, size: int) -> int | None:
    """The row that the `start` or `end` option means. `Instance` refuses what this cannot."""
    if isinstance(place, str) and names:
        return find_name("start or end", place, names)
    return int(place) % size if str(place).removeprefix("-").isdecimal() else None


def _coordinates(body: Body, needed: bool) -> dict[str, Any]:
    """The places on the map. Beside a travel matrix they only serve to draw, and may lack."""
    geographic = body.found.keys() >= {"lat", "lon"}
    axes = ("lon", "lat") if geographic else ("x", "y")
    if not needed and any(body.is_blank(row, axis) for row in body.rows for axis in axes):
        return {}
    if not body.found.keys() >= set(axes):
        listed = ", ".join(repr(str(cell)) for cell in body.header.row.cells if cell != "")
        raise InputError(
            "the table needs columns x and y, or lat and lon, or else a travel matrix "
            f"(--matrix); there are {listed}"
        )
    if geographic and body.found.keys() >= {"x", "y"}:
        note("the table has both x, y and lat, lon; lat and lon are used")
    xy = [[_coordinate(body, row, axis) for axis in axes] for row in body.rows]
    return {"xy": np.array(xy), "geographic": geographic}


def _coordinate(body: Body, row: Row, axis: str) -> float:
    if axis in ("x", "y"):
        if math.isinf(value := body.number(row, axis)):
            raise body.error(row, axis, "is not finite")
        return value
    value, most = body.read(row, axis, cells.degrees), 90 if axis == "lat" else 360
    if abs(value) > most:
        raise body.error(row, axis, f"is not between -{most} and {most} degrees")
    return value


def _times(body: Body, in_minutes: bool) -> dict[str, Any]:
    """Service times and windows. Clock times or a speed make every time one in minutes."""
    bounds = [(row, field) for field, row in product(("open", "close"), body.rows)]
    bounds = [bound for bound in bounds if not body.is_blank(*bound)]
    clock = any(_clock(body, *bound, None) is not None for bound in bounds)
    fields: dict[str, Any] = {"clock": clock}
    if "service" in body.found:
        unit = body.header.minutes_per_unit("service") if clock or in_minutes else 1
        spans = [body.read(row, "service", cells.span) for row in body.rows]
        fields["service"] = [
            body.amount(row, "service", 0) * unit if span is None else span
            for row, span in zip(body.rows, spans, strict=True)
        ]
    if bounds:
        moments = [body.read(*bound, cells.moment) for bound in bounds]
        first_day = min((moment.date() for moment in moments if moment), default=None)
        fields["windows"] = [_window(body, row, clock, first_day, in_minutes) for row in body.rows]
    return fields


def _clock(body: Body, row: Row, field: str, first_day: datetime.date | None) -> float | None:
    """Minutes since the first day began, or None if the cell holds no clock time."""
    moment = body.read(row, field, cells.moment)
    if moment is None:
        return body.read(row, field, cells.time_of_day)
    if moment.year <= 1900:  # how a spreadsheet holds a time from 24:00 on
        first_day = datetime.date(1899, 12, 31)
    days = max(0, (moment.date() - (first_day or moment.date())).days)
    return days * _DAY + (cells.time_of_day(moment) or 0)


def _window(
    body: Body, row: Row, clock: bool, first_day: datetime.date | None, in_minutes: bool
) -> list[float]:
    window = []
    for field, blank in (("open", 0), ("close", math.inf)):
        time = _clock(body, row, field, first_day)
        if time is None:
            time = body.amount(row, field, blank)
            if clock and 0 < time < math.inf:
                complaint = "stands among clock times; write it like them, as in 9:30"
                raise body.error(row, field, complaint)
            if in_minutes and field in body.found:
                time *= body.header.minutes_per_unit(field)
        window.append(_DAY if clock and field == "close" and time == 0 else time)
    if window[1] < window[0]:
        hint = "; write 2:00 of the next day as 26:00" if clock else ""
        raise body.error(row, "close", f"is before the place opens{hint}")
    return window
