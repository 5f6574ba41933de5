"""Routes as people follow them: the times of each visit, and why other stops are left out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from psoma.errors import naming
from psoma.problem.checker import TOLERANCE, assign, departure
from psoma.problem.instance import Instance
from psoma.problem.reach import reachable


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
    found, (opens, closes) = [], instance.service_windows(1 + TOLERANCE)
    for index, route in zip(assign(instance, routes), routes, strict=True):
        vehicle, load = instance.fleet[index if instance.listed else 0], 0.0
        time = float(opens[vehicle.start, 0])
        if vehicle.shift:
            with naming(instance.vehicle_name(index)):
                time = departure(instance, route, vehicle)
        for stop, place in enumerate(route):
            arrival = time = time + (float(instance.travel[route[stop - 1], place]) if stop else 0)
            if place not in instance.depots:
                begins = np.maximum(opens[place], arrival)
                time = float(begins[np.argmax(begins <= closes[place])])
            waiting = time - arrival
            time += 0 if instance.service is None else float(instance.service[place])
            load += 0 if instance.demands is None else float(instance.demands[place])
            name, profit = _name(instance, place), float(instance.profits[place])
            found.append(Visit(index + 1, stop, place, name, arrival, waiting, time, load, profit))
    return found


def skipped(instance: Instance, routes: Sequence[Sequence[int]]) -> list[Skipped]:
    """The customers that the routes leave out."""
    served = {place for route in routes for place in route}
    left = [place for place in instance.customers if place not in served]
    reasons = ["not chosen" if can else "unreachable" for can in reachable(instance)]
    return [
        Skipped(place, _name(instance, place), float(instance.profits[place]), reasons[place])
        for place in left
    ]


def clock_time(minutes: float) -> str:
    """Minutes after midnight as 09:30. The hours go on past 24."""
    return "{:02d}:{:02d}".format(*divmod(round(minutes), 60))


def _name(instance: Instance, place: int) -> str:
    return instance.names[place] if instance.names else str(place)
