"""A table with a row per place, to the fields of an `Instance`."""

import math
from typing import Any

import numpy as np

from psoma.errors import InputError, note
from psoma.formats import cells
from psoma.formats.body import Body
from psoma.formats.columns import Header
from psoma.formats.sheets import Row
from psoma.formats.times import DAY, Calendar
from psoma.formats.units import Units, unit_in
from psoma.problem.instance import Instance

_WINDOWS = [("open", "close"), *((f"open{n}", f"close{n}") for n in range(2, 100))]


class PlaceTable(Body):
    """The places. A start that the caller gives by its coordinates becomes the last of them."""

    def __init__(self, header: Header, units: Units, options: dict[str, Any]) -> None:
        header.assign()
        self.options, found = options, header.found.keys()
        if "profit" not in found and not options.get("equal_profits"):
            otherwise = "count every place the same with --equal-profits"
            raise header.lacks("profit (or score, or prize)", ["profit"], otherwise)
        planar = found >= {"x", "y"}
        self.geographic = found >= {"lat", "lon"} or "latlon" in found
        if planar and self.geographic:
            self.geographic = not header.given.keys() & {"x", "y"}
            note(f"the table has both x, y and lat, lon; {', '.join(self._axes)} are used")
        if not (planar or self.geographic or "matrix" in options):
            roles = [
                r for r in (("x", "y") if found & {"x", "y"} else ("lat", "lon")) if r not in found
            ]
            raise header.lacks("x and y, or lat and lon", roles, "give a travel matrix (--matrix)")
        super().__init__(header, units, options.get("decimal"))
        self.split("latlon", cells.point, ["lat", "lon"])
        self.split("hours", cells.ranges, [role for window in _WINDOWS for role in window])
        self.added = int("start_at" in options)  # places that are not in the file
        # Names that are the only guess must not change what `start="2"` or a matrix has meant.
        self.only_names_guessed = header.guessed == {"name"} and not header.given
        numbered = any(str(options.get(end)).lstrip("-").isdecimal() for end in ("start", "end"))
        if self.only_names_guessed and numbered:
            del self.found["name"], header.found["name"]
            header.guessed.clear()
        self.aliases = [self.names(c) + ["start"] * self.added for c in self.found.get("name", ())]
        for row in self.rows:
            shared = [r for r in ("name", "profit") if row.merged and self.cell(row, r) != ""]
            if len(shared) == 2 and not {self.found[r][0] for r in shared}.intersection(row.filled):
                raise self.error(row, "name", "is merged over several rows; give each place one")

    def fields(self) -> dict[str, Any]:
        """All but the times."""
        fields: dict[str, Any] = {"names": self.aliases[0]} if self.aliases else {}
        fields |= self._coordinates() | ({"start": -1} if self.added else {})
        flags = [self.read(row, "required", cells.flag) for row in self.rows]
        fields["required"] = flags + [False] * self.added
        equal = self.options.get("equal_profits")
        profits = [1 if equal else self.amount(row, "profit", 0) for row in self.rows]
        fields["profits"] = profits + [0] * self.added
        if "demand" in self.found:
            demands = [self.amount(row, "demand", 0) for row in self.rows]
            fields["demands"] = demands + [0] * self.added
        if any(self.read(row, "service", cells.span) for row in self.rows):
            self.units.state("written service", "min")
        return fields

    def times(self, calendar: Calendar) -> dict[str, Any]:
        """Service times and windows."""
        fields: dict[str, Any] = {}
        if "service" in self.found:
            fields["service"] = [self.span(row, "service") for row in self.rows] + [0] * self.added
        pairs = [pair for pair in _WINDOWS if self.found.keys() & pair] or _WINDOWS[:1]
        windows = [self._windows(row, pairs, calendar) for row in self.rows]
        if any(windows):
            fields["windows"] = [some or [(0, math.inf)] for some in windows + [[]] * self.added]
        return fields

    def check_profits(self, instance: Instance) -> None:
        """Refuse a blank profit, unless the place is a start, an end or required."""
        if not self.options.get("equal_profits"):
            for place in sorted(set(instance.customers) - {*instance.required, len(self.rows)}):
                self.number(self.rows[place], "profit")

    @property
    def _axes(self) -> tuple[str, str]:
        return ("lat", "lon") if self.geographic else ("x", "y")

    def _coordinates(self) -> dict[str, Any]:
        """The places on the map. Beside a travel matrix they only serve to draw, and may lack."""
        if "matrix" in self.options and any(
            self.is_blank(r, a) for r in self.rows for a in self._axes
        ):
            return {}
        points = [[self._coordinate(row, axis) for axis in self._axes] for row in self.rows]
        if self.added:
            points.append(self._start_at(self.options["start_at"]))
        if self.geographic:
            self.units.of["xy"] = "km"
        elif not self.header.headless:
            self.units.state("xy", unit_in(self.header.row.cell(self.found["x"][0])))
        return {
            "xy": np.array(points)[:, :: -1 if self.geographic else 1],
            "geographic": self.geographic,
        }

    def _coordinate(self, row: Row, axis: str) -> float:
        if axis in ("x", "y"):
            if not math.isfinite(value := self.number(row, axis)):
                raise self.error(row, axis, "is not finite")
            return value
        value, most = self.read(row, axis, cells.degrees), 90 if axis == "lat" else 360
        if not abs(value) <= most:
            raise self.error(row, axis, f"is not between -{most} and {most} degrees")
        return value

    def _start_at(self, given: Any) -> list[float]:
        try:
            first, second = map(
                cells.degrees, cells.point(given) if isinstance(given, str) else given
            )
            if not self.geographic or (abs(first) <= 90 and abs(second) <= 360):
                return [first, second]
        except (TypeError, ValueError):
            pass
        raise InputError(f"start_at (--start-at) must be {','.join(self._axes)}, not {given!r}")

    def _windows(
        self, row: Row, pairs: list[tuple[str, str]], calendar: Calendar
    ) -> list[tuple[float, float]]:
        windows = []
        pairs = [pair for pair in pairs if not all(self.is_blank(row, role) for role in pair)]
        for pair in pairs or _WINDOWS[: not self.is_blank(row, "date")]:
            opens, closes = calendar.window(self, row, pair)
            dated = any(calendar.midnight(self.cell(row, r)) is not None for r in (*pair, "date"))
            if dated or not calendar.days:
                windows.append((opens, closes))
            else:
                closes = closes if closes < math.inf else max(opens, DAY)
                windows += [(opens + DAY * day, closes + DAY * day) for day in calendar.days]
        return windows
