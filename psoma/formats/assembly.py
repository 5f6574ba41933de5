"""From what the files give and what the caller adds, to an `Instance` that says how it was read."""

import os
from dataclasses import replace
from numbers import Real
from typing import Any

from psoma.errors import InputError, note
from psoma.formats import review
from psoma.formats.matrix import Matrix
from psoma.formats.places import PlaceTable
from psoma.formats.roster import VehicleTable
from psoma.formats.times import Calendar
from psoma.problem.distances import euclidean, great_circle, pairwise
from psoma.problem.instance import Instance

_RULES = ("capacity", "required", "service", "windows", "demands", "finish_by_close")
FIELDS = ("vehicles", "limit", "start", "end", "name", "names", *_RULES)  # that options replace


def assemble(fields: dict[str, Any], table: PlaceTable | None, options: dict[str, Any]) -> Instance:
    """The problem. Every file is looked at before any number is converted."""
    fields |= {name: options[name] for name in FIELDS if name in options}
    fields.setdefault("end", fields.get("start", 0))
    own_limits = "shift" in options or not isinstance(fields.get("vehicles"), Real | None)
    needed = ("vehicles",) if own_limits else ("vehicles", "limit")
    if lacking := [name for name in needed if fields.get(name) is None]:
        asked = " and ".join(f"{name} (--{name})" for name in lacking)
        raise InputError(f"give the {asked}, which the data does not state")
    roster = VehicleTable(fields["vehicles"], options) if _is_table(fields["vehicles"]) else None
    matrix = Matrix(fields, table, options) if _is_table(options.get("matrix")) else None
    calendar = _add_times(fields, table, roster, options)
    travel = _add_travel(fields, matrix, options)
    instance = Instance(**fields)
    if "depart" in options:
        instance = _departing(instance, calendar.option("depart", options["depart"]))
    if table:
        table.check_profits(instance)
        for doubt in review.doubts(instance, table, fields["profits"][0]):
            note(doubt)
    if lines := [line for body in (table, roster) if body for line in body.describe()]:
        lines += [*calendar.describe(), travel, review.routes_line(instance, options["units"])]
        return replace(instance, reading=(*instance.reading, *lines))
    return instance


def _is_table(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) or hasattr(source, "columns")


def _add_times(
    fields: dict[str, Any],
    table: PlaceTable | None,
    roster: VehicleTable | None,
    options: dict[str, Any],
) -> Calendar:
    """Settle the plan's unit, and read the shifts, the windows and the service times."""
    units = options["units"]
    shifts = [*options.get("shift", ()), *(roster.time_cells() if roster else ())]
    calendar = Calendar([*(table.time_cells() if table else ()), *shifts, options.get("depart")])
    renamed = "windows" in units.given or (table and "open" in table.header.guessed)
    if units.unit("shift_start") == "h" or (renamed and units.unit("open") == "h"):
        calendar.clock |= units.in_minutes  # Hours such as 9 and 17 are times of day.
    fields["clock"] = calendar.clock
    units.clock |= calendar.clock
    if "shift" in options:
        fields["shift"] = tuple(calendar.option("shift", time) for time in options["shift"])
    if roster:
        fields["vehicles"] = roster.vehicles(calendar, fields.get("names") or ())
    if Calendar(shifts).first_day:
        fields["first_day"] = calendar.first_day
        own = [vehicle.shift for vehicle in fields["vehicles"]] if roster else []
        calendar.work_on(filter(None, [fields.get("shift"), *own]))
    if table:
        fields |= table.times(calendar) | fields
    return calendar


def _add_travel(fields: dict[str, Any], matrix: Matrix | None, options: dict[str, Any]) -> str:
    """Fill in the travel, in the plan's unit and without a second copy, and say how."""
    if "matrix" not in options and "travel" not in fields:
        factor, how = options["units"].travel("xy")
        distance = great_circle if fields.get("geographic") else euclidean
        fields["travel"] = pairwise(fields["xy"], lambda a, b: distance(a, b) * factor)
        fields["metric"] = True
        return f"travel: straight lines, {how}"
    factor, how = options["units"].travel("matrix", matrix.choice if matrix else "")
    fields["travel"] = options.get("matrix", fields.get("travel"))
    if matrix or factor != 1:  # An array of the caller's stays as it is.
        fields["travel"] = matrix.travel if matrix else Instance(**fields).travel.copy()
        fields["travel"] *= factor
        fields["travel"].flags.writeable = False
    return f"travel: {matrix.origin if matrix else 'the given matrix'}, {how}"


def _departing(instance: Instance, time: float) -> Instance:
    """The instance with every start open from this time, and no earlier."""
    windows = instance.hours.tolist()
    for start in {vehicle.start for vehicle in instance.fleet}:
        later = sorted({(opens, closes) for opens, closes in windows[start] if closes >= time})
        if not later:
            raise InputError(f"depart: {instance.label(start)} has closed by then")
        windows[start] = [(time, later[0][1]), *(one for one in later[1:] if one[0] > time)]
    return replace(instance, windows=windows)
