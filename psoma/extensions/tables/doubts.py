"""Readings that are possible but unlikely, and would change the plan.

Each is refused with the option that settles it, and is in doubt no more once that is given.
"""

import math
import re
import shlex
from collections.abc import Iterator

import numpy as np

from psoma.extensions.tables.headings import KM_PER
from psoma.extensions.tables.matching import Matrix
from psoma.extensions.tables.options import Options
from psoma.extensions.tables.places import Places
from psoma.extensions.tables.table import Table
from psoma.extensions.tables.times import NOON
from psoma.extensions.tables.timing import Timing
from psoma.problem.distances import euclidean, great_circle
from psoma.problem.fleet import Vehicle
from psoma.problem.instance import Instance
from psoma.problem.itinerary import DAY, HOUR

_HOURS_IN_A_DAY = 24
_WORKING_DAY = 8 * HOUR
_MAPS_IN_A_ROUTE = 40  # If a route can cross the map this often, the map may be in degrees.
_FEW_MINUTES = 5  # A usual visit that is shorter may be in hours,
_LONGEST_IN_HOURS = 12  # unless some visit is longer than this.
_FEW_SECONDS = 300  # A usual visit from here on may be in seconds.
_FEW_SHARE = 0.2  # of the customers
_FEW_AT_MOST = 10  # With more than these in reach, the problem may well be meant as it is.
_FASTEST = 15  # km a minute, which is an airliner's speed
_USUAL_SNAP = 0.5  # km, by which a router may well move a place onto a road
_FARTHEST_SNAP = 25
_DISTANCE = re.compile(r"dist|\bkm|kilomet|\bmiles?\b|\bmet(er|re)", re.IGNORECASE)
_LOAD_UNIT = re.compile(r"\b(g|kg|t|lb|l|m3)s?\W*$", re.IGNORECASE)


def on_units(places: Places, timing: Timing, options: Options) -> Iterator[str]:
    """The doubts that show before any number is converted."""
    matrix = places.matrix
    if options.speed and matrix and matrix.needs_unit and not places.unit:
        yield "the distances have no unit; give --unit matrix=m, km or mi"
    if not options.speed and (places.unit in KM_PER or (places.table and not matrix)):
        is_timed = any(time.value for time in timing.openings + timing.shifts + timing.visits)
        is_given = places.unit == options.units.get("matrix" if matrix else "xy")
        if timing.unit or (places.unit and is_timed and not is_given):
            unit = f" in {places.unit}" if places.unit else ""
            other = ", or --unit matrix=min if it holds times" if matrix else ""
            yield (
                f"travel is a distance{unit}, but would be added to times; give a speed "
                f"(--speed KMH; at 60, a km takes a minute){other}"
            )
    if places.table and places.roster:
        headings = (places.table.heading("demand"), places.roster.table.heading("capacity"))
        units = [_LOAD_UNIT.search(heading.replace("_", " ")) for heading in headings]
        if len({unit[1].lower() for unit in units if unit}) > 1:
            yield f"{headings[0]!r} and {headings[1]!r} differ in their units; give both in one"
    if timing.unit == "min":
        limit = options.limit if isinstance(options.limit, int | float) else 0
        yield from _on_bare_times(timing, limit)
        has_seconds = "s" in (places.unit, *(one.unit for one in timing.openings + timing.visits))
        if has_seconds and 2 * DAY < limit < math.inf and not options.limit_is_time:
            yield "the limit looks like seconds, but is in minutes; write it as in --limit 8:00"


def on_instance(
    instance: Instance, table: Table, places: Places, timing: Timing, options: Options
) -> Iterator[str]:
    """The doubts that show in the finished problem."""
    day = max(min(one.limit, np.ptp(one.shift or (0, math.inf))) for one in set(instance.fleet))
    first_profit = table.cells["profit"].iloc[0] if "profit" in table.cells else ""
    if starts_at_first_row(instance, options) and re.search("[1-9]", first_profit):
        name = instance.names[0][:60] if instance.names else "0"
        yield (
            f"the first row would be the start, but it has a profit; give --start "
            f"{shlex.quote(name)} or another row, or --start-at for a place outside the table"
        )
    if places.matrix:
        yield from _on_locations(instance, places.matrix)
        if timing.unit and not places.unit:
            yield from _on_bare_matrix(instance, places.matrix, bool(options.speed))
    elif not places.unit:
        yield from _on_degrees(instance, table, day)
    if timing.unit == "min":
        yield from _on_bare_visits(timing, instance, day)
        yield from _on_time_of_leaving(instance, timing, day)
        yield from _on_few_in_reach(instance, places, options, day)


def starts_at_first_row(instance: Instance, options: Options) -> bool:
    """Whether some vehicle starts there for want of any other word."""
    is_given = options.start is not None or options.start_at
    return not is_given and any(one.start is None for one in instance.listed or [Vehicle()])


def _on_bare_times(timing: Timing, limit: float) -> Iterator[str]:
    bare = [time for time in timing.openings + timing.shifts if time.is_bare]
    if not bare:
        return
    values = np.array([time.value for time in bare])
    late = np.quantile(values, 0.75)
    if timing.clock.shows_time_of_day:
        doubt = "stands among clock times"
    elif late <= _HOURS_IN_A_DAY:
        doubt = "looks like hours"
    elif late > min(max(limit, 2 * DAY), 7 * DAY):
        doubt = "looks like seconds"
    elif DAY < values.max() <= 2400 and (values % 100 < HOUR).all():
        doubt = "looks like a time of day without its colon"
    else:
        return
    ways = "write times as in 9:30, or give --unit windows=h, min or s"
    yield str(bare[values.argmax()].error(f"{doubt}; {ways}"))


def _on_bare_visits(timing: Timing, instance: Instance, day: float) -> Iterator[str]:
    is_stated = any(time.value and time.unit for time in timing.visits)
    if is_stated or not timing.visits or instance.service is None or not instance.service.any():
        return
    usual = np.median(instance.service[instance.service > 0])
    is_short = usual < _FEW_MINUTES and instance.service.max() <= _LONGEST_IN_HOURS
    if (is_short and day >= 2 * HOUR) or usual >= max(_FEW_SECONDS, day / 2):
        yield (
            f"a usual visit would take {usual:g} min of {day:g}; give --unit service=h, min or s, "
            "or scale any other unit in pandas"
        )


def _on_degrees(instance: Instance, table: Table, day: float) -> Iterator[str]:
    assert instance.xy is not None
    away = abs(instance.xy)
    across = np.ptp(instance.xy, axis=0)
    is_small = 0 < across.max() < max(1, min(day, _WORKING_DAY) / _MAPS_IN_A_ROUTE)
    is_far_from_zero = (away.min(axis=0) > across).any()
    fits_the_globe = away.max(axis=0).min() <= 90 and away.max() <= 180
    if is_small and is_far_from_zero and fits_the_globe and (away % 1).any():
        x, y = (shlex.quote(table.heading(one) or str(table.columns[one] + 1)) for one in "xy")
        yield (
            f"x and y look like degrees, as the map is only {across.max():.2g} across; give "
            f"--column lon={x} --column lat={y} (or the other way round), or else --unit xy=km"
        )


def _on_time_of_leaving(instance: Instance, timing: Timing, day: float) -> Iterator[str]:
    clock = timing.clock
    leaves = max(
        one.shift[0] if one.shift else instance.hours[one.start, 0, 0] for one in instance.fleet
    )
    small = [time for time in timing.openings if re.fullmatch(r"[1-5]:\d\d", time.text)]
    if small and 6 * HOUR <= leaves <= NOON + HOUR and not clock.has_afternoons:
        yield str(small[0].error("may be in the afternoon; write 2:00 as 14:00, or as 02:00"))

    starts = {vehicle.start for vehicle in instance.fleet if not vehicle.shift}
    opening = {place for place, row in enumerate(timing.periods) for one in row if one.opens.text}
    if timing.depart is not None or not timing.openings or starts <= opening:
        return
    if clock.shows_time_of_day:  # Only whole days leave the hour open.
        matters = any(one % DAY for one in map(clock.number, timing.openings) if one < math.inf)
    else:
        matters = float(np.median(instance.hours[instance.customers or [0], 0, 0])) >= day > 0
    if matters:
        yield "vehicles would leave at 0:00, as the start has no opening time; give --depart"


def _on_bare_matrix(instance: Instance, matrix: Matrix, has_speed: bool) -> Iterator[str]:
    is_distance = bool(_DISTANCE.search(" ".join(matrix.captions).replace("_", " ")))
    if instance.xy is not None and instance.size > 2:
        straight = (great_circle if instance.geographic else euclidean)(instance.xy[0], instance.xy)
        is_distance |= bool(straight.any()) and np.allclose(instance.travel[0], straight, rtol=0.05)
        if instance.geographic and np.median(straight) > _FASTEST * np.median(instance.travel[0]):
            yield "the matrix is too quick for the map; give its unit, as in --unit matrix=h"
    if is_distance and not has_speed:
        yield (
            "the matrix looks like distances, but would be added to times; give --speed KMH, or "
            "--unit matrix=min, s or h"
        )


def _on_locations(instance: Instance, matrix: Matrix) -> Iterator[str]:
    """A router's reply is matched by position, so it must be for these places in this order."""
    locations = matrix.locations
    if locations is None or instance.xy is None or locations.shape != instance.xy.shape:
        return
    away = great_circle(instance.xy, locations)
    place = int(away.argmax())
    nearest = great_circle(instance.xy[place], locations).min()
    if instance.geographic and away[place] > min(_USUAL_SNAP + 2 * nearest, _FARTHEST_SNAP):
        yield (
            f"{instance.label(place)} is {away[place]:.1f} km from its location in the matrix; "
            "ask the router for the places in the table's order, with a start_at last"
        )


def _on_few_in_reach(
    instance: Instance, places: Places, options: Options, day: float
) -> Iterator[str]:
    """The travel may be in seconds or metres, or the limit in hours."""
    shortest = np.full(instance.size, math.inf)
    for start, end in {(vehicle.start, vehicle.end) for vehicle in instance.fleet}:
        trips = instance.travel[start] + (0 if end is None else instance.travel[:, end])
        shortest = np.minimum(shortest, trips)
    way = ""
    if day <= _HOURS_IN_A_DAY:
        shortest += 0 if instance.service is None else instance.service
        if options.limit is not None and not options.limit_is_time:
            way = "the limit as a time, as in --limit 8:00"
    elif not places.unit and (places.matrix or options.speed):
        example = f"{'matrix' if places.matrix else 'xy'}={'m' if options.speed else 's'}"
        way = f"the unit of the travel, as in --unit {example}"
    trips = shortest[instance.customers]
    trips = trips[np.isfinite(trips)]
    if way and len(trips) and (trips <= day).sum() <= min(_FEW_SHARE * len(trips), _FEW_AT_MOST):
        yield (
            f"hardly any customer is within reach, as a usual trip takes {np.median(trips):,.1f} "
            f"min of {day:g}; give {way}"
        )
