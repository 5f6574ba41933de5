"""The one judge of a solution: plain Python that shares no code with the solvers."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from numbers import Integral
from typing import Any

from psoma.errors import InputError, whole
from psoma.problem.fleet import Completed, Span
from psoma.problem.instance import Instance
from psoma.problem.tolerance import TOLERANCE

SLACK = 1 + TOLERANCE


def check(
    instance: Instance, routes: Iterable[Iterable[int]], vehicles: Iterable[int] | None = None
) -> float:
    """Return the profit of the routes, or raise `InputError` naming the first rule they break.

    A route lists positions in the input, its start and end included. `vehicles` gives each
    route's index in the fleet. Without it, any way to share out the routes will do.
    """
    listed = as_lists(routes)
    if len(listed) > len(instance.fleet):
        raise InputError(f"there are {len(listed)} routes but only {instance.vehicles} vehicles")
    drivers = assign(instance, listed) if vehicles is None else _drivers(instance, vehicles)
    if len(drivers) != len(listed):
        raise InputError(f"vehicles: {len(drivers)} given for {len(listed)} routes")
    served: set[int] = set()
    for index, (route, driver) in enumerate(zip(listed, drivers, strict=True), 1):
        try:
            _check_route(instance, route, instance.fleet[driver], served)
        except InputError as breach:
            by = f" ({instance.vehicle_name(driver)})" if instance.listed else ""
            raise InputError(f"route {index}{by} {breach}") from None
    if missed := [instance.label(place) for place in instance.required if place not in served]:
        raise InputError(f"required stops are not visited: {', '.join(missed)}")
    return math.fsum(instance.profits[place] for place in served)


def assign(instance: Instance, routes: Sequence[Sequence[Any]]) -> list[int]:
    """For each route, the index of a vehicle of its own that can drive it, by augmenting paths.

    Routes keep the order of the fleet if they can. One that no vehicle is left for gets a spare
    vehicle, if possible with the right start, so that `check` can say what is wrong with it.
    """
    fleet, drives = instance.fleet, dict[int, int]()
    if len(set(fleet)) == 1:
        return list(range(len(routes)))

    def place(route: int, first: int, tried: set[int]) -> bool:
        for driver in sorted(range(len(fleet)), key=lambda at: (at in drives, at < first)):
            if driver not in tried and _can_drive(instance, list(routes[route]), fleet[driver]):
                tried.add(driver)
                if driver not in drives or place(drives[driver], 0, tried):
                    drives[driver] = route
                    return True
        return False

    left = [at for at in range(len(routes)) if not place(at, max(drives, default=0), set())]
    for route in left:
        spare = [driver for driver in range(len(fleet)) if driver not in drives]
        drives[max(spare, key=lambda at: fleet[at].start in routes[route][:1])] = route
    return sorted(drives, key=drives.__getitem__)


def departure(instance: Instance, route: Sequence[int], vehicle: Completed) -> float:
    """The first time to leave at which the route takes least time. Raises if it breaks a rule.

    Each plan is a span of departures, first to last, and the time that has passed since any of
    them. At a stop a plan is cut down to each window, or else leaves last and waits.
    """
    spans, home_by = instance.working_hours(vehicle)
    if not spans:
        raise InputError(f"cannot leave {instance.label(route[0])}, which is closed all its shift")
    plans = {(first, last, 0.0) for first, last in spans}
    for here, there in pairwise(route):
        if math.isinf(leg := float(instance.travel[here, there])):
            raise InputError(
                f"uses a missing arc, from {instance.label(here)} to {instance.label(there)}"
            )
        service = 0.0 if instance.service is None else float(instance.service[there])
        stay = service if instance.finish_by_close else 0.0
        windows = [(0, home_by)] if there == vehicle.end else instance.hours[there].tolist()
        arrival = min(first + taken for first, _, taken in plans) + leg
        plans = {
            (first, last, taken + service)
            for plan in plans
            for first, last, taken in _entering(instance, *plan[:2], plan[2] + leg, windows, stay)
        }
        if not plans:
            closes = max(closes for _, closes in windows)
            when = f"too late for a visit of {stay:.12g} before" if stay else "after"
            by_shift = there == vehicle.end and vehicle.shift and closes == vehicle.shift[1]
            raise InputError(
                f"reaches {instance.label(there)} at {arrival:.12g}, {when} "
                f"{'the shift ends' if by_shift else 'its time window closes'} at {closes:.12g}"
            )
    latest = instance.deadline(home_by, SLACK)
    options = [(taken, first) for first, _, taken in plans if first + taken <= latest]
    if not options:
        raise InputError(f"is still under way when the shift ends at {home_by:.12g}")
    least, leaves = min(options)
    # A chosen departure is as inexact as the clock.
    in_time = vehicle.shift and leaves + least <= instance.deadline(leaves + vehicle.limit, SLACK)
    if _over(least, vehicle.limit) and not in_time:
        raise InputError(f"has length {least:.12g}, over the limit of {vehicle.limit:.12g}")
    return min(first for taken, first in options if not _over(taken, least))


def as_lists(routes: Any) -> list[list[Any]]:
    """Routes as lists, however they are given. An iterator is used up."""
    try:
        return [list(route) for route in routes]
    except TypeError:
        raise InputError("routes must be a list of routes, each a list of places") from None


def _drivers(instance: Instance, vehicles: Any) -> list[int]:
    if not isinstance(vehicles, Iterable):
        raise InputError("vehicles must be a list with each route's index in the fleet")
    drivers = [whole("a route's vehicle", one, 0, len(instance.fleet) - 1) for one in vehicles]
    for driver, count in Counter(drivers).items():
        if count > 1:
            raise InputError(f"{instance.vehicle_name(driver)} is given {count} routes")
    return drivers


def _can_drive(instance: Instance, route: list[Any], vehicle: Completed) -> bool:
    try:
        _check_route(instance, route, vehicle, set())
    except InputError:
        return False
    return True


def _check_route(instance: Instance, route: list, vehicle: Completed, served: set[int]) -> None:
    """Raise at the first rule that a route breaks. Its customers are added to those `served`."""
    for place in route:
        integral = isinstance(place, Integral) and not isinstance(place, bool)
        if not (integral and 0 <= place < instance.size):
            raise InputError(f"holds {place!r}, which is not a place from 0 to {instance.size - 1}")
    if not route or route[0] != vehicle.start:
        raise InputError(f"does not begin at the start, {instance.label(vehicle.start)}")
    stops = route[1:]
    if vehicle.end is not None and (not stops or stops.pop() != vehicle.end):
        raise InputError(f"does not finish at the end, {instance.label(vehicle.end)}")
    for place in stops:
        if place in instance.depots:
            raise InputError(f"passes through the start or end, {instance.label(place)}")
        if place in served:
            raise InputError(f"visits {instance.label(place)}, which is visited twice")
        served.add(place)
    departure(instance, route, vehicle)
    if instance.demands is not None and vehicle.capacity is not None:
        load = math.fsum(instance.demands[place] for place in route)
        if _over(load, vehicle.capacity):
            raise InputError(f"has load {load:.12g}, over the capacity of {vehicle.capacity:.12g}")


def _entering(
    instance: Instance, first: float, last: float, taken: float, windows: list[Span], stay: float
) -> Iterator[tuple[float, float, float]]:
    """What becomes of a plan at a stop whose window must hold a visit of length `stay`."""
    for opens, closes in windows:
        if max(first + taken, opens) + stay > instance.deadline(closes, SLACK):
            continue
        if last + taken < opens:
            yield last, last, opens - last
            return
        earliest = min(max(first, opens - taken), last)
        yield earliest, max(earliest, min(last, closes - stay - taken)), taken
        if last + taken + stay <= closes:
            return


def _over(value: float, bound: float) -> bool:
    return value > bound * SLACK
