"""The lines that say how the files were read."""

import math
from collections import defaultdict

from psoma.extensions.formats.decisions.reading import Reading
from psoma.extensions.formats.decisions.visiting import departure
from psoma.extensions.formats.review.assumed import assumptions
from psoma.extensions.formats.tables.contents import Table
from psoma.extensions.formats.tables.header import MOST_LISTED
from psoma.extensions.formats.units import TIMES
from psoma.problem.itinerary import clock_time
from psoma.problem.names import fold


def summary_of(reading: Reading) -> tuple[str, ...]:
    """There is little or nothing to say of a benchmark file, which states everything itself."""
    lines = [reading.listing.layout] if reading.listing.layout else []
    assumed = [f"assumed: {one.text} ({one.otherwise})" for one in assumptions(reading)]
    if reading.tables or assumed:
        for table in reading.tables:
            lines += _columns(table, reading)
        lines += [*_added(reading), *_calendar(reading), _travel(reading), _routes(reading)]
    return (*lines, *assumed)


def place_name(reading: Reading, place: int) -> str:
    names = reading.places.names
    return repr(names[place]) if names else f"place {place}"


def time_text(reading: Reading, time: float) -> str:
    """A point in time, as the plan will show it."""
    return (
        clock_time(time) if reading.timing.calendar.is_clock and time < math.inf else f"{time:.10g}"
    )


def _columns(table: Table, reading: Reading) -> list[str]:
    header = table.header
    labels = defaultdict(list)
    for column in sorted(table.columns, key=lambda column: table.by_role[column.role].index):
        labels[column.role].append(header.label(column.index))
    roles = [_role(role, " or ".join(labels[role]), reading) for role in labels]
    sheet = f" from the sheet {header.sheet.title!r}" if header.sheet.title else ""
    lines = [f"{len(table.rows):,} {header.vocabulary.things}{sheet}: {', '.join(roles)}"]
    unused = sorted({*table.unused, *(aside.column.index for aside in table.set_aside)})
    if unused:
        listed = ", ".join(map(header.label, unused[:MOST_LISTED]))
        more = f" and {len(unused) - MOST_LISTED} more" if len(unused) > MOST_LISTED else ""
        lines.append(f"  not used: {listed}{more}")
    return lines


def _role(role: str, label: str, reading: Reading) -> str:
    """A column's role, with the unit in which its plain numbers of time are taken."""
    words = role if fold(label) == repr(role) else f"{label} as {role}"
    measure = reading.plain.get(role)
    unit = measure and (measure.unit or reading.timing.scale.unit)
    if role == "limit" and reading.has_limit_on_distance:
        return f"{words} (on distance)"
    return f"{words} (in {unit})" if unit else words


def _added(reading: Reading) -> list[str]:
    added = [
        place_name(reading, p) for p in range(reading.listing.places.size, reading.places.size)
    ]
    return [f"added as the last places: {', '.join(added[:MOST_LISTED])}"] if added else []


def _calendar(reading: Reading) -> list[str]:
    calendar = reading.timing.calendar
    if calendar.first_day is None:
        return []
    zone = f", in {calendar.zone}" if calendar.zone else ""
    return [f"times count from 0:00 on {calendar.first_day}{zone}"]


def _travel(reading: Reading) -> str:
    travel = reading.travel
    unit = travel.measure.unit or reading.timing.scale.unit
    how = f"in {unit}" if unit else "in the limit's unit"
    if travel.speed:
        how += f", at {travel.speed}"
    elif unit in TIMES and travel.factor != 1:
        how += ", made minutes"
    return f"travel: {travel.matrix.origin if travel.matrix else 'straight lines'}, {how}"


def _routes(reading: Reading) -> str:
    """Where and when the first vehicle leaves, and so all of them unless they differ."""
    vehicle = reading.fleet.vehicles[0]
    when = f"at {time_text(reading, departure(reading.places, vehicle))}"
    if vehicle.shift:
        when = f"in the shift {'-'.join(time_text(reading, time) for time in vehicle.shift)}"
    end = "anywhere" if vehicle.end is None else place_name(reading, vehicle.end)
    line = f"from {place_name(reading, vehicle.start)} {when} to {end}"
    if vehicle.limit < math.inf:
        line += f", within {vehicle.limit:g} {reading.limit_unit or ''}".rstrip()
    if len(reading.fleet.kinds) > 1:
        return f"route of {vehicle.name or 'vehicle 1'}: {line}"
    return f"routes: {line}"
