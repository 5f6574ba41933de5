"""A table with a row per place, to the fields of an `Instance`."""

import math
from numbers import Real
from typing import Any

import numpy as np

from psoma.errors import InputError, note
from psoma.formats import cells
from psoma.formats.body import Body
from psoma.formats.columns import Header
from psoma.formats.sheets import Row, trimmed
from psoma.formats.times import DAY, Calendar
from psoma.formats.units import unit_in
from psoma.problem.instance import Instance

_WINDOWS = [("open", "close"), *((f"open{n}", f"close{n}") for n in range(2, 10))]


class PlaceTable(Body):
    """The places. A start that the caller gives by its coordinates becomes the last of them."""

    def __init__(self, header: Header, options: dict[str, Any]) -> None:
        header.assign()
        found = header.found.keys()
        if "profit" not in found and not options.get("equal_profits"):
            otherwise = "count every place the same with --equal-profits"
            raise header.lacks("profit (or score, or prize)", ["profit"], otherwise)
        globe, plane = found >= {"lat", "lon"} or "latlon" in found, found >= {"x", "y"}
        flat = (plane and header.given.keys() & {"x", "y"}) or (found & {"x", "y"} and not globe)
        self.axes = ("x", "y") if flat else ("lat", "lon")
        if plane and globe:
            note(f"the table has both x, y and lat, lon; {' and '.join(self.axes)} are used")
        if not (plane or globe or "matrix" in options):
            roles = [axis for axis in self.axes if axis not in found]
            raise header.lacks("x and y, or lat and lon", roles, "give a travel matrix (--matrix)")
        # Names that are the only guess must not change what `start="2"` or a matrix has meant.
        self.only_names_guessed = header.guessed == {"name"} and not header.given
        numbered = any(str(options.get(end)).lstrip("-").isdecimal() for end in ("start", "end"))
        if self.only_names_guessed and numbered:
            del header.found[header.guessed.pop()]
        super().__init__(header, options)
        for row in self.rows:
            shared = {self.found[r][0] for r in ("name", "profit") if self.cell(row, r) != ""}
            if len(shared.difference(row.filled)) == 2:
                raise self.error(row, "name", "is merged over several rows; give each place one")
        if start := options.get("start_at"):
            given = dict(zip(self.axes, start, strict=True), latlon="{}; {}".format(*start))
            given |= {"name": "start", "profit": 0}
            at = {column: given.get(role) for role in self.found for column in self.found[role]}
            self.rows.append(Row("of start_at", trimmed(map(at.get, range(max(at) + 1)))))
        self.split("latlon", cells.point, ["lat", "lon"])
        self.split("hours", cells.ranges, [role for window in _WINDOWS for role in window])
        self.aliases = [self.names(column) for column in self.found.get("name", ())]

    def fields(self) -> dict[str, Any]:
        """All but the times."""
        options, rows = self.options, self.rows
        fields: dict[str, Any] = {"names": self.aliases[0]} if self.aliases else {}
        fields |= self._coordinates() | {"start": -1 if "start_at" in options else 0}
        fields["required"] = [self.read(row, "required", cells.flag) for row in rows]
        equal = options.get("equal_profits")
        fields["profits"] = [1 if equal else self.amount(row, "profit", 0) for row in rows]
        if "demand" in self.found:
            fields["demands"] = [self.amount(row, "demand", 0) for row in rows]
            counted = isinstance(options.get("vehicles"), Real | None)
            if any(fields["demands"]) and counted and "capacity" not in options:
                raise InputError(
                    f"column {self.header.heading(self.found['demand'][0])} holds demands, so "
                    "give a capacity (--capacity), or leave the column out (--column demand=)"
                )
        if any(self.read(row, "service", cells.span) for row in rows):
            self.units.state("written service", "min")
        return fields

    def times(self, calendar: Calendar) -> dict[str, Any]:
        """Service times and windows."""
        fields: dict[str, Any] = {}
        if "service" in self.found:
            fields["service"] = [self.span(row, "service") for row in self.rows]
        if any(windows := [self._windows(row, calendar) for row in self.rows]):
            fields["windows"] = [some or [(0, math.inf)] for some in windows]
        return fields

    def check_profits(self, instance: Instance) -> None:
        """Refuse a blank profit, unless the place is a start, an end or required."""
        if not self.options.get("equal_profits"):
            for place in sorted(set(instance.customers).difference(instance.required)):
                self.number(self.rows[place], "profit")

    def _coordinates(self) -> dict[str, Any]:
        """The places on the map. Beside a travel matrix they only serve to draw, and may lack."""
        gaps = any(self.is_blank(row, axis) for row in self.rows for axis in self.axes)
        if gaps and "matrix" in self.options:
            return {}
        xy = np.array([[self._coordinate(row, axis) for axis in self.axes] for row in self.rows])
        if "lat" in self.axes:
            self.units.of["xy"] = "km"
            return {"xy": xy[:, ::-1], "geographic": True}
        stated = {unit_in(self.header.texts.cell(self.found[axis][0])) for axis in "xy"} - {None}
        if len(stated) > 1 and "xy" not in self.units.given:
            raise InputError("the headings of x and y state different units; give both in one")
        self.units.state("xy", next(iter(stated), None))
        return {"xy": xy}

    def _coordinate(self, row: Row, axis: str) -> float:
        if axis in ("x", "y"):
            if not math.isfinite(value := self.number(row, axis)):
                raise self.error(row, axis, "is not finite")
            return value
        value, most = self.read(row, axis, cells.degrees), 90 if axis == "lat" else 360
        if not abs(value) <= most:
            raise self.error(row, axis, f"is not between -{most} and {most} degrees")
        return value

    def _windows(self, row: Row, calendar: Calendar) -> list[tuple[float, float]]:
        windows = []
        pairs = [pair for pair in _WINDOWS if not all(self.is_blank(row, role) for role in pair)]
        for pair in pairs or _WINDOWS[: not self.is_blank(row, "date")]:
            opens, closes = calendar.window(self, row, pair)
            dated = any(calendar.midnight(self.cell(row, r)) is not None for r in (*pair, "date"))
            if dated or not calendar.days:
                windows.append((opens, closes))
            else:
                closes = closes if closes < math.inf else max(opens, DAY)
                windows += [(opens + DAY * day, closes + DAY * day) for day in calendar.days]
        return windows
