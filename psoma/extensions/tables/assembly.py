"""From a table of places, or a benchmark file, and the options to an `Instance`."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from psoma.benchmarks import Fields
from psoma.errors import InputError
from psoma.extensions.tables import cells, doubts
from psoma.extensions.tables.columns import given_columns, header_merit
from psoma.extensions.tables.headings import KM_PER, MINUTES_PER, PLACES, role_of, unit_in
from psoma.extensions.tables.options import Options
from psoma.extensions.tables.places import Places, table_of_places
from psoma.extensions.tables.sheets import frame_sheet, sheets_of
from psoma.extensions.tables.table import Table
from psoma.extensions.tables.timing import Timing
from psoma.extensions.tables.vehicles import Roster
from psoma.problem import validation
from psoma.problem.copies import FALLBACKS
from psoma.problem.distances import Array, euclidean, great_circle, pairwise
from psoma.problem.fleet import Completed, Vehicle
from psoma.problem.instance import Instance
from psoma.problem.itinerary import HOUR, clock_time
from psoma.reader import check_fleet_is_known, given_options
from psoma.textfiles import File

_FASTEST_IN_KM = 1000  # A speed from here on is no km/h, but counts the data's own unit in an hour.
_MOST_LISTED = 30  # added places in the reading


def read_frame(frame: pd.DataFrame, **keywords: Any) -> Instance:
    """Read a frame with the columns of a table file. Its index may hold the names."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"from_frame needs a pandas DataFrame, not a {type(frame).__name__}")
    options = Options(**given_options(keywords))
    roles = [role_of(cells.as_text(heading), PLACES) for heading in [frame.index.name, *frame]]
    has_names = roles[0] or "name" in roles or "name" in options.columns
    if not has_names and frame.index.inferred_type == "string":
        frame = frame.rename_axis("name")
    sheet = frame_sheet(frame, with_index=frame.index.name not in (None, *frame))
    return _instance({}, table_of_places([sheet], options), options)


def read_problem(file: File, benchmark: Fields | None, given: dict[str, Any]) -> Instance:
    """Read a file that is a table, or apply any options to what a benchmark file says."""
    options = Options(**given)
    if benchmark is not None:
        for name in ("sheet", "start_at", "equal_profits"):
            if getattr(options, name):
                raise InputError(f"this is a benchmark file, but {name} is for a table")
        return _instance(benchmark, None, options)
    if options.matrix is None and options.matrix_sheet is not None and file.workbook:
        options.matrix = file.path
    merit = partial(header_merit, known=PLACES, given=given_columns(options, PLACES))
    table = table_of_places(sheets_of(file, merit, options.sheet), options)
    return _instance({"reading": file.reading}, table, options)


def _instance(fields: Fields, table: Table | None, options: Options) -> Instance:
    """The problem, or one refusal with all that is in doubt."""
    found: list[str] = []
    try:
        places = Places(fields, table, options, found)
        timing = Timing(places, options)
        found += doubts.on_units(places, timing, options)
        for name in ("name", "vehicles", "limit", "capacity", "demands", "finish_by_close"):
            if getattr(options, name) is not None:
                fields[name] = getattr(options, name)
        fleet = _settle_fleet(places, timing, options)
        if options.required is not None:
            fields["required"] = _required(places, options.required)
        if (service := timing.service()) is not None:
            fields["service"] = service
        fields["windows"] = timing.windows(fleet)
        factor, conversion = _conversion(places.unit, timing, options.speed)
        fields["travel"] = _travel(places, factor)
        fields.setdefault("travel_from_xy", True)
        instance = Instance(
            **fields,
            metric=places.matrix is None,
            clock=timing.clock.shows_time_of_day,
            first_day=timing.first_day,
        )
        if table:
            found += doubts.on_instance(instance, table, places, timing, options)
            _check_blank_profits(table, instance.depots.union(instance.required))
    except InputError as error:
        found.append(str(error))
    if found:
        title = [f"{len(found)} things to settle:"] if len(found) > 1 else []
        raise InputError("\n- ".join(title + found))
    return replace(instance, reading=tuple(_describe(instance, places, timing, conversion)))


def _settle_fleet(places: Places, timing: Timing, options: Options) -> set[Completed]:
    """Fill in the fields on vehicles, and return the vehicles that differ.

    The options overrule a benchmark file, and a vehicle's own cells overrule the options.
    """
    fields = places.fields
    if options.start_at:
        fields["start"] = places.listed
    elif options.start is not None:
        fields["start"] = places.find("start", options.start)
    if options.end is not ...:
        fields["end"] = places.find("end", options.end)
    fields.setdefault("start", 0)
    fields.setdefault("end", fields["start"])
    if shift := timing.shift():
        fields["shift"] = shift

    def found(vehicle: Any) -> Any:
        if not isinstance(vehicle, Vehicle):
            return vehicle  # It is refused below.
        start = places.find("start", vehicle.start)
        return replace(vehicle, start=start, end=places.find("end", vehicle.end))

    if places.roster:
        fields["vehicles"] = places.roster.vehicles(
            find=partial(places.find, may_count=False),
            names=set(fields["names"] or ()),
            first_home=places.size - len(places.roster.homes),
            clock=timing.clock,
            daily_shift=None if any(map(timing.clock.date, timing.given_shift)) else shift,
            limit_factor=_limit_factor(places.roster, places.unit, timing),
        )
    elif np.iterable(options.vehicles):
        fields["vehicles"] = [found(vehicle) for vehicle in options.vehicles]

    check_fleet_is_known(fields)
    usual = Vehicle(**{name: fields[name] for name in FALLBACKS if name in fields})
    fleet = set(validation.vehicles(fields["vehicles"], (), usual, places.directory).fleet)
    table = places.table
    has_capacity = any(vehicle.capacity is not None for vehicle in fleet)
    if table and has_capacity and "demands" not in fields:
        raise table.header.lacking("demand, but a capacity is given", "demand")
    if table and "demand" in table and not has_capacity and any(fields["demands"]):
        raise InputError(
            f"column {table.heading('demand')!r} holds demands; give --capacity, or leave it out "
            "with --column demand="
        )
    return fleet


def _limit_factor(roster: Roster, travel_unit: str, timing: Timing) -> float:
    """What turns a limit on distance into the unit of the travel. It cannot bound times too."""
    if not roster.limits_distance:
        return 1
    heading = roster.table.heading("limit")
    if timing.unit or timing.visits or timing.openings:
        raise InputError(
            f"{roster.table.source}column {heading!r} is a length, but a route has one limit, and "
            "here that counts time; leave out the speed and the times, as with --column service=, "
            "or leave out this column with --column vehicle_limit="
        )
    unit = unit_in(heading)
    return KM_PER[unit] / KM_PER[travel_unit] if unit and travel_unit else 1


def _required(places: Places, given: Any) -> Any:
    """The option `required`, with positions for its names. A flag for each place stays as it is."""
    if isinstance(given, str) or not np.iterable(given):
        return given
    entries = list(given)
    if len(entries) == places.size and set(map(cells.as_text, entries)) <= {"0", "1"}:
        return entries
    return [places.find("required", place) for place in entries]


def _check_blank_profits(table: Table, exempt: Collection[int]) -> None:
    for place, cell in enumerate(table["profit"]):
        if "profit" in table and cells.is_blank(cell) and place not in exempt:
            complaint = "is no profit, which only a start, an end or a required stop may lack"
            raise table.error("profit", place, complaint)


def _conversion(unit: str, timing: Timing, speed: float | None) -> tuple[float, str]:
    """The factor from the travel's unit to the plan's, and both in words."""
    if speed and speed >= _FASTEST_IN_KM and unit in ("s", "m"):
        return HOUR / speed, f"in {unit}, at {speed:g} {unit} an hour"
    if unit in MINUTES_PER and unit != timing.unit:
        return MINUTES_PER[unit], f"in {unit}, made minutes"
    if speed and unit not in MINUTES_PER:
        return KM_PER[unit or "km"] * HOUR / speed, f"in {unit or 'km'}, at {speed:g} km/h"
    return 1, "in " + (unit or timing.unit or "the limit's unit")


def _travel(places: Places, factor: float) -> Array:
    """The read-only matrix, which the instance shares and does not copy."""
    if places.matrix is None:
        distance = great_circle if places.fields.get("geographic") else euclidean
        xy = np.asfortranarray(validation.points(places.fields["xy"]))  # numpy is quicker so.
        return pairwise(xy, lambda here, there: distance(here, there) * factor)
    travel = places.matrix.values
    travel *= factor
    travel.flags.writeable = False
    return travel


def _describe(instance: Instance, places: Places, timing: Timing, conversion: str) -> Iterator[str]:
    """The lines of `Instance.reading`."""
    clock = timing.clock
    if places.table:
        yield from places.table.describe()
    if places.roster:
        yield from places.roster.table.describe()
    if added := [_name(instance, place) for place in range(places.listed, places.size)]:
        yield f"added as the last places: {', '.join(added[:_MOST_LISTED])}"
    if clock.first_day:
        yield f"times count from 0:00 on {clock.first_day}" + (
            f", in {clock.zone}" if clock.zone else ""
        )
    yield f"travel: {places.matrix.origin if places.matrix else 'straight lines'}, {conversion}"
    yield _describe_route(instance, timing.unit or places.unit)
    yield from instance.reading
    yield from places.matrix.reading if places.matrix else ()
    if not places.table:
        return
    if doubts.starts_at_first_row(instance, timing.options):
        yield "assumed: routes start at the first row (--start or --start-at)"
    if timing.options.end is ... and any(one.end == one.start for one in instance.fleet):
        yield "assumed: routes end where they start (--end or --open-end)"
    if {"service times", "time windows"} <= set(instance.rules) and not instance.finish_by_close:
        yield "assumed: a visit that begins in time may end after closing (--finish-by-close)"
    if timing.unit and any(time.is_bare for time in timing.visits):
        yield f"assumed: service times are in {timing.unit} (--unit service)"
    if timing.unit and any(time.is_bare for time in timing.openings + timing.shifts):
        yield f"assumed: opening times and shifts are in {timing.unit} (--unit windows)"


def _name(instance: Instance, place: int | None) -> str:
    if place is None:
        return "anywhere"
    return repr(instance.names[place]) if instance.names else f"place {place}"


def _describe_route(instance: Instance, unit: str) -> str:
    """Where and when the first vehicle leaves, and so all of them unless they differ."""

    def moment(time: float) -> str:
        return clock_time(time) if instance.clock and time < math.inf else f"{time:.10g}"

    vehicle = instance.fleet[0]
    if vehicle.shift:
        leaves, latest = vehicle.shift
        when = f"in the shift {moment(leaves)}-{moment(latest)}"
    else:
        leaves = instance.hours[vehicle.start, 0, 0]
        latest = leaves + vehicle.limit
        when = f"at {moment(leaves)}"
    line = f"from {_name(instance, vehicle.start)} {when} to {_name(instance, vehicle.end)}"
    if vehicle.limit < math.inf:
        line += f", within {vehicle.limit:g} {unit}".rstrip()
    if (home_by := instance.working_hours(vehicle).home_by) < latest:
        line += f", and back by {moment(home_by)}, when that closes"
    if len(set(instance.fleet)) > 1:
        return f"route of {instance.vehicle_name(0)}: {line}"
    return f"routes: {line}"
