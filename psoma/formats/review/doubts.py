"""Notes on a reading that is allowed but looks wrong, each with the options that might mend it."""

import math
from collections.abc import Iterator

import numpy as np

from psoma.formats.cells.clock import DAY, HOUR
from psoma.formats.decisions.calendars import UNIX_TIMES
from psoma.formats.decisions.loads import recipe_for_money
from psoma.formats.decisions.reading import Reading
from psoma.formats.remarks import (
    SOME_SPEED,
    Basis,
    Hint,
    Note,
    Recipe,
    Setting,
    column_as,
    limit_of,
    unit_of,
)
from psoma.formats.review.assumed import leaves_at_time_zero, starts_at_first_row
from psoma.formats.review.summary import place_name
from psoma.formats.tables.columns import giving, possible_roles
from psoma.formats.tables.contents import Table
from psoma.formats.tables.header import MOST_LISTED
from psoma.formats.tables.headings import guesses
from psoma.formats.units import SECONDS, TIMES
from psoma.problem.distances import great_circle

_LONGEST_VISIT_IN_HOURS = 4  # If no visit has more minutes than this, they may be hours.
_WORKING_DAY = 8 * HOUR
_MAPS_IN_A_ROUTE = 40  # If a route can cross the map this often, the map may be in degrees.
_FARTHEST_SNAP = 0.5  # km, by which a router may move a place onto a road


def doubts(reading: Reading) -> Iterator[Note]:
    for table in reading.tables:
        yield from _on_unused_columns(table)
    yield from _on_length_against_time(reading)
    yield from _on_locations(reading)
    if reading.table:
        yield from _on_first_row(reading, reading.table)
        yield from _on_degrees(reading, reading.table)
        yield from _on_short_visits(reading)
        yield from _on_large_times(reading)
        yield from _on_leaving_at_midnight(reading)


def _on_unused_columns(table: Table) -> Iterator[Note]:
    """Text may well be a remark, but numbers and a rule's heading are likely to be missed."""
    header = table.header
    for aside in table.set_aside:
        if not aside.expected or aside.column.basis is Basis.GIVEN:
            yield Note(f"{header.label(aside.column.index)} is not used, as {aside.reason}")
    taken = {*table.by_role, *(aside.column.role for aside in table.set_aside), "name"}
    unknown = []
    for index in table.unused[:MOST_LISTED]:
        label = header.label(index)
        roles = [role for role in possible_roles(header, index) if role not in taken]
        if roles and header.sample(index):
            hints = tuple(giving(header, role, index) for role in roles[:2])
            is_likely = header.holds_numbers(index) or roles[0] in guesses(header.text(index))
            yield Note(f"{label} is not used", hints, subject=label, needs_hint=not is_likely)
        elif header.holds_numbers(index):
            unknown.append(label)
    if unknown:
        text = f"{', '.join(unknown)} {'are' if len(unknown) > 1 else 'is'} not used"
        yield Note(f"{text}, for want of a role (--column)", recipe=recipe_for_money(table))


def _on_first_row(reading: Reading, table: Table) -> Iterator[Note]:
    if not starts_at_first_row(reading) or not reading.places.profits[0]:
        return
    aside = [one.column.index for one in table.set_aside if one.column.role == "profit"]
    if aside and str(table.rows[0].cell(aside[0])) in ("", "0", "0.0"):
        return  # The caller counts every place the same, but the table shows this to be a depot.
    start = "0" if reading.places.names is None else reading.places.names[0]
    hints = [Hint.of(Setting("start", start, placeholder="NAME"), words="for a row of the table")]
    if reading.travel.matrix is None:
        point = "LAT,LON" if reading.places.geographic else "X,Y"
        hints.append(Hint.of(Setting("start_at", (0, 0), placeholder=point), words="for any other"))
    text = (
        f"the first row, {place_name(reading, 0)}, is taken as the start, so its profit of "
        f"{reading.places.profits[0]:g} is lost"
    )
    yield Note(text, tuple(hints), subject="first row", recipe=Recipe.DEPOT)


def _on_degrees(reading: Reading, table: Table) -> Iterator[Note]:
    xy = reading.places.xy
    if xy is None or reading.travel.matrix or reading.travel.measure.basis is not Basis.ASSUMED:
        return
    away = abs(xy)
    across = np.ptp(xy, axis=0)
    limit = min(max(vehicle.limit for vehicle in reading.fleet.kinds), _WORKING_DAY)
    is_small = across.max() < max(1, limit / _MAPS_IN_A_ROUTE)
    is_far_from_zero = (away.min(axis=0) > across).any()
    fits_the_globe = away.max(axis=0).min() <= 90 and away.max() <= 180
    if not (is_small and is_far_from_zero and fits_the_globe and (away % 1).any()):
        return
    x, y = (table.header.handle(table.by_role[axis].index) for axis in ("x", "y"))
    hints = (
        Hint.of(
            column_as("lon", x), column_as("lat", y), words="if x is the longitude, as is usual"
        ),
        Hint.of(column_as("lat", x), column_as("lon", y), words="if it is the latitude"),
    )
    text = f"x and y look like degrees, as the map is only {across.max():.2g} across"
    yield Note(text, hints, subject="degrees")


def _on_length_against_time(reading: Reading) -> Iterator[Note]:
    """Travel that is a length, or may be one, and is added to times as it is."""
    travel = reading.travel
    plan_unit = reading.timing.scale.unit
    if travel.speed or travel.measure.unit in TIMES:
        return
    hints = [Hint.of(SOME_SPEED, words="" if travel.is_length else "if it is in km")]
    if travel.is_length and (plan_unit or reading.has_times):
        text = f"without a speed, travel in {travel.measure.unit} is added to the times as it is"
        yield Note(text, tuple(hints), subject="travel")
    elif plan_unit:
        if travel.matrix:
            hints.append(Hint.of(unit_of("matrix", str(plan_unit)), words="to confirm that"))
        text = f"nothing states the unit of the travel, so it is taken as {plan_unit}"
        yield Note(text, tuple(hints), subject="travel")


def _on_locations(reading: Reading) -> Iterator[Note]:
    matrix = reading.travel.matrix
    xy = reading.places.xy
    if not matrix or matrix.locations is None or xy is None or not reading.places.geographic:
        return
    away = great_circle(xy, matrix.locations) if len(matrix.locations) == len(xy) else np.zeros(1)
    if away.max() > _FARTHEST_SNAP:
        yield Note(
            f"place {away.argmax()} is {away.max():.1f} km from its location in the matrix, "
            "which must list the places in the table's order, a start_at last"
        )


def _on_short_visits(reading: Reading) -> Iterator[Note]:
    service = reading.places.service
    if service is None or not _are_minutes_by_assumption(reading, "service"):
        return
    longest = service[reading.customers].max(initial=0)
    if 0 < longest <= _LONGEST_VISIT_IN_HOURS and not reading.timing.of_places.has_written_lengths:
        hint = Hint.of(unit_of("service", "h"), words="if they are hours")
        yield Note(f"no visit takes over {longest:g} min", (hint,), subject="short visits")


def _on_large_times(reading: Reading) -> Iterator[Note]:
    """Minutes that look like Unix time, or like times of day without their colon."""
    times = [time for spans in reading.places.windows or () for span in spans for time in span]
    times = [time for time in times if time < math.inf]
    latest = max(times, default=0)
    if reading.timing.scale.converts and latest >= min(UNIX_TIMES):
        text = f"times like {latest:.0f} look like seconds since 1970, but are taken as minutes"
        yield Note(text, (_as_unix_time(reading),), subject="Unix time")
        return
    is_assumed = any(
        _are_minutes_by_assumption(reading, role) for role in ("open", "close", "hours")
    )
    if is_assumed and DAY < latest <= 2400 and all(time % 100 < HOUR for time in times):
        yield Note(f"times like {latest:g} are taken as minutes; write a time of day as 17:00")


def _as_unix_time(reading: Reading) -> Hint:
    """Where the windows count seconds, the visits and the limit will too."""
    settings = [unit_of("windows", "s")]
    if _are_minutes_by_assumption(reading, "service"):
        settings.append(unit_of("service", "s"))
    limit = reading.options.limit
    if limit is not None and not reading.options.limit_is_time and DAY < limit < math.inf:
        settings.append(limit_of(limit * SECONDS.size))
    return Hint.of(*settings, words="if all of these count seconds")


def _on_leaving_at_midnight(reading: Reading) -> Iterator[Note]:
    if reading.timing.calendar.is_clock and leaves_at_time_zero(reading):
        hint = Hint.of(Setting("depart", "0:01", placeholder="TIME"))
        text = "vehicles leave at 0:00, since the start has no later opening time"
        yield Note(text, (hint,), subject="midnight")


def _are_minutes_by_assumption(reading: Reading, role: str) -> bool:
    measure = reading.plain.get(role)
    return reading.timing.scale.converts and measure is not None and measure.basis is Basis.ASSUMED
