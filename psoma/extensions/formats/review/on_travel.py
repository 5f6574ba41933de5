"""Notes on coordinates and matrices that are allowed, but look wrong."""

from collections.abc import Iterator

import numpy as np

from psoma.extensions.formats.cells.clock import HOUR
from psoma.extensions.formats.decisions.reading import Reading
from psoma.extensions.formats.measures import Measure
from psoma.extensions.formats.remarks import (
    SOME_SPEED,
    Basis,
    Hint,
    Note,
    column_as,
    unit_of,
)
from psoma.extensions.formats.tables.contents import Table
from psoma.extensions.formats.units import METRES, TIMES
from psoma.problem.distances import great_circle

_WORKING_DAY = 8 * HOUR
_MAPS_IN_A_ROUTE = 40  # If a route can cross the map this often, the map may be in degrees.
_FARTHEST_SNAP = 0.5  # km, by which a router may move a place onto a road
_FASTEST = 15  # km a minute, which is an airliner's speed


def doubts_on_travel(reading: Reading) -> Iterator[Note]:
    yield from _on_length_against_time(reading)
    yield from _on_metres(reading)
    yield from _on_locations(reading)
    yield from _on_impossible_speed(reading)
    if reading.table:
        yield from _on_degrees(reading, reading.table)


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


def _on_metres(reading: Reading) -> Iterator[Note]:
    if reading.travel.measure == Measure(METRES, Basis.ASSUMED):
        in_km = Hint.of(unit_of("matrix", "km"), words="if they are km")
        yield Note("the 'distances' are taken as metres, as a router's are", (in_km,), "metres")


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


def _on_impossible_speed(reading: Reading) -> Iterator[Note]:
    """A matrix whose unit was assumed, and whose trips are too short for the map."""
    places = reading.places
    travel = reading.travel
    if not (travel.matrix and reading.table and reading.timing.scale.converts):
        return
    if places.xy is None or not places.geographic or travel.measure.basis is not Basis.ASSUMED:
        return
    km = np.median(great_circle(places.xy[0], places.xy))
    minutes = np.median(travel.from_place(places, 0))
    if km > _FASTEST * minutes:
        unit = "km" if travel.speed else "h"
        text = f"by the matrix a usual trip takes {minutes:.2g} min, but it is {km:.3g} km long"
        yield Note(text, (Hint.of(unit_of("matrix", unit)),), subject="impossible speed")
