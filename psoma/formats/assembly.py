"""From what the files give and what the caller adds, to an `Instance` that says how it was read."""

import math
import os
from dataclasses import replace
from typing import Any

import numpy as np

from psoma.errors import InputError, naming, note
from psoma.formats import cells, review
from psoma.formats.matrix import Matrix
from psoma.formats.places import PlaceTable
from psoma.formats.roster import VehicleTable
from psoma.formats.times import Calendar
from psoma.formats.units import Units
from psoma.problem.distances import euclidean, great_circle, pairwise
from psoma.problem.instance import Instance

_RULES = ("capacity", "required", "service", "windows", "demands", "finish_by_close")
FIELDS = ("vehicles", "limit", "start", "end", "name", "names", *_RULES)  # that options replace


class Assembly:
    """One problem in the making. Every file is looked at before any number is converted."""

    def __init__(self, options: dict[str, Any]) -> None:
        self.options, self.units = options, Units(options["units"], options.get("speed"))
        self.table: PlaceTable | None = None
        self.roster: VehicleTable | None = None
        self.lines: list[str] = []  # of the reading

    def instance(self, fields: dict[str, Any]) -> Instance:
        """The problem from the fields of a file, with a note on whatever is doubtful."""
        options, table, source = self.options, self.table, self.options.get("matrix")
        fields |= {name: options[name] for name in FIELDS if name in options}
        fields.setdefault("end", fields.get("start", 0))
        self._refuse_gaps(fields)
        matrix = None
        if isinstance(source, str | os.PathLike) or hasattr(source, "columns"):
            matrix = Matrix(fields, table, options, self.units)
            fields["names"] = matrix.names
        calendar = self._add_times(fields)
        self._add_travel(fields, matrix)
        instance = Instance(**fields)
        if "depart" in options:
            instance = _departing(instance, calendar.option("depart", options["depart"]))
        if table:
            table.check_profits(instance)
            for doubt in review.doubts(instance, table, fields["profits"][0]):
                note(doubt)
        if not (bodies := list(filter(None, (table, self.roster)))):
            return instance
        for body in bodies:
            body.header.note_unused()
        lines = [*instance.reading, *(line for body in bodies for line in body.describe())]
        return replace(
            instance, reading=(*lines, *self.lines, review.routes_line(instance, self.units))
        )

    def _refuse_gaps(self, fields: dict[str, Any]) -> None:
        listed = self.roster or np.iterable(fields.get("vehicles"))
        uncapped = not listed and "capacity" not in fields and "demands" not in self.options
        if self.table and uncapped and any(fields.get("demands", ())):
            raise InputError(
                f"column {self.table.header.heading(self.table.found['demand'][0])} holds demands, "
                "so give a capacity (--capacity), or leave the column out (--column demand=)"
            )
        needed = ("vehicles",) if listed or "shift" in self.options else ("vehicles", "limit")
        if lacking := [name for name in needed if fields.get(name) is None]:
            asked = " and ".join(f"{name} (--{name})" for name in lacking)
            raise InputError(f"give the {asked}, which the data does not state")

    def _add_times(self, fields: dict[str, Any]) -> Calendar:
        """Settle the plan's unit, and read the limit, the shifts, the windows and service times."""
        options, units, table, roster = self.options, self.units, self.table, self.roster
        if isinstance(limit := fields.get("limit"), str):
            try:
                span = cells.span(limit)
                fields["limit"] = cells.number(limit, set()) if span is None else span
            except ValueError:
                complaint = f"limit must be a number or a time like 8:00, not {limit!r}"
                raise InputError(complaint) from None
            units.clock |= span is not None
        shifts = [*options.get("shift", ()), *(roster.time_cells() if roster else ())]
        calendar = Calendar(
            [*(table.time_cells() if table else ()), *shifts, options.get("depart")]
        )
        renamed = "windows" in units.given or (table and "open" in table.header.guessed)
        if units.unit("shift_start") == "h" or (renamed and units.unit("open") == "h"):
            calendar.clock |= units.in_minutes  # Hours such as 9 and 17 are times of day.
        fields["clock"] = calendar.clock
        units.clock |= calendar.clock
        if "shift" in options:
            begins, ends = options["shift"]
            ends = calendar.option("shift", ends, calendar.midnight(begins) or 0)
            fields["shift"] = calendar.option("shift", begins), ends
        if roster:
            with naming(roster.source):
                fields["vehicles"] = roster.vehicles(calendar, fields.get("names") or ())
        if Calendar(shifts).first_day:
            fields["first_day"] = calendar.first_day
            own = [vehicle.shift for vehicle in fields["vehicles"]] if roster else []
            calendar.work_on(filter(None, [fields.get("shift"), *own]))
        if table:
            fields |= table.times(calendar) | fields
        self.lines += calendar.describe()
        return calendar

    def _add_travel(self, fields: dict[str, Any], matrix: Matrix | None) -> None:
        """Fill in the travel, in the plan's unit, without a second copy of the matrix."""
        if matrix:
            factor, how = self.units.travel("matrix", matrix.choice)
            fields["travel"] = np.multiply(matrix.travel, factor, out=matrix.travel)
            matrix.travel.flags.writeable = False
            self.lines.append(f"travel: {matrix.origin}, {how}")
        elif "matrix" in self.options or "travel" in fields:
            factor, how = self.units.travel("matrix")
            fields["travel"] = self.options.get("matrix", fields.get("travel"))
            if factor != 1:
                fields["travel"] = Instance(**fields).travel * factor
                fields["travel"].flags.writeable = False
            self.lines.append(f"travel: the given matrix, {how}")
        else:
            factor, how = self.units.travel("xy")
            distance = great_circle if fields.get("geographic") else euclidean
            fields["travel"] = pairwise(fields["xy"], lambda a, b: distance(a, b) * factor)
            fields["metric"] = True
            self.lines.append(f"travel: straight lines, {how}")


def _departing(instance: Instance, time: float) -> Instance:
    """The instance with every start open from this time, and no earlier."""
    windows = instance.hours.tolist()
    for start in {vehicle.start for vehicle in instance.fleet}:
        later = sorted({(opens, closes) for opens, closes in windows[start] if closes >= time})
        if not later or math.isinf(time):
            raise InputError(f"depart: {instance.label(start)} has closed by then")
        windows[start] = [(time, later[0][1]), *(one for one in later[1:] if one[0] > time)]
    return replace(instance, windows=windows)
