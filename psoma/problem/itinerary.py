"""Routes as people follow them: the times of each visit, and why other stops are left out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from psoma.errors import naming
from psoma.problem.checker import SLACK, assign, departure
from psoma.problem.fleet import Completed
from psoma.problem.instance import Instance, ServiceWindows
from psoma.problem.reach import reachable

HOUR = 60  # Times on a clock are in minutes.
DAY = 24 * HOUR

NOT_CHOSEN = "not chosen"
UNREACHABLE = "unreachable"


class Visit(NamedTuple):
    """A vehicle, counted from 1 in the fleet, at a stop, counted from 0 at its start."""

    vehicle: int
    stop: int
    place: int
    name: str
    arrival: float
    waiting: float
    departure: float
    load: float  # the demand served so far, this stop's included
    profit: float


class Skipped(NamedTuple):
    """A customer on no route: "unreachable" if no vehicle could serve it, else "not chosen"."""

    place: int
    name: str
    profit: float
    reason: str


def visits(instance: Instance, routes: Sequence[Sequence[int]]) -> list[Visit]:
    """Every stop of every route. In a shift, a vehicle leaves as late as spares it waiting."""
    windows = instance.service_windows(SLACK)
    found: list[Visit] = []
    for index, route in zip(assign(instance, routes), routes, strict=True):
        found += _follow(instance, windows, index, route)
    return found


def vehicle_at(instance: Instance, index: int) -> Completed:
    """The vehicle at an index of the fleet. A picture may hold more routes than a count allows."""
    return instance.fleet[index if instance.listed else 0]


def _follow(
    instance: Instance, windows: ServiceWindows, index: int, route: Sequence[int]
) -> Iterator[Visit]:
    """The visits of one route, driven by the vehicle at this index."""
    vehicle = vehicle_at(instance, index)
    if vehicle.shift:
        with naming(instance.vehicle_name(index)):
            time = departure(instance, route, vehicle)
    else:
        time = float(windows.opens[vehicle.start, 0])
    load = 0.0
    for stop, place in enumerate(route):
        if stop > 0:
            time += float(instance.travel[route[stop - 1], place])
        arrival = time
        if place not in instance.depots:
            time = _service_begins(windows, place, arrival)
        waiting = time - arrival
        if instance.service is not None:
            time += float(instance.service[place])
        if instance.demands is not None:
            load += float(instance.demands[place])
        yield Visit(
            vehicle=index + 1,
            stop=stop,
            place=place,
            name=_name(instance, place),
            arrival=arrival,
            waiting=waiting,
            departure=time,
            load=load,
            profit=float(instance.profits[place]),
        )


def _service_begins(windows: ServiceWindows, place: int, arrival: float) -> float:
    """The first moment in a window. For a route that misses them all, the first is taken."""
    begins = np.maximum(windows.opens[place], arrival)
    first_in_time = np.argmax(begins <= windows.closes[place])
    return float(begins[first_in_time])


def skipped(instance: Instance, routes: Sequence[Sequence[int]]) -> list[Skipped]:
    """The customers that the routes leave out."""
    served = {place for route in routes for place in route}
    left = [place for place in instance.customers if place not in served]
    reasons = [NOT_CHOSEN if in_reach else UNREACHABLE for in_reach in reachable(instance)]
    return [
        Skipped(place, _name(instance, place), float(instance.profits[place]), reasons[place])
        for place in left
    ]


def clock_time(minutes: float) -> str:
    """Minutes after midnight as 09:30. The hours go on past 24."""
    hour, minute = divmod(round(minutes), HOUR)
    return f"{hour:02d}:{minute:02d}"


def _name(instance: Instance, place: int) -> str:
    return instance.names[place] if instance.names else str(place)
