"""The one judge of a solution: plain Python that shares no code with the solvers."""

import math
from collections.abc import Iterable
from itertools import pairwise
from numbers import Integral
from typing import Any

from psoma.errors import InputError
from psoma.problem.instance import Instance

TOLERANCE = 1e-9  # relative, so that a route exactly at its limit is not lost to rounding


def check(instance: Instance, routes: Iterable[Iterable[int]]) -> float:
    """Return the profit of the routes, or raise `InputError` naming the first rule they break.

    A route lists positions in the input, its start and end included.
    """
    listed = as_lists(routes)
    if len(listed) > instance.vehicles:
        raise InputError(f"there are {len(listed)} routes but only {instance.vehicles} vehicles")
    served: set[int] = set()
    for index, route in enumerate(listed, 1):
        try:
            for place in _customers(instance, route):
                if place in served:
                    raise InputError(f"visits {instance.label(place)}, which is visited twice")
                served.add(place)
            _check_times(instance, route)
            _check_load(instance, route)
        except InputError as breach:
            raise InputError(f"route {index} {breach}") from None
    if missed := [instance.label(place) for place in instance.required if place not in served]:
        raise InputError(f"required stops are not visited: {', '.join(missed)}")
    return math.fsum(instance.profits[place] for place in served)


def as_lists(routes: Any) -> list[list[Any]]:
    """Routes as lists, however they are given. An iterator is used up."""
    try:
        return [list(route) for route in routes]
    except TypeError:
        raise InputError("routes must be a list of routes, each a list of places") from None


def _customers(instance: Instance, route: list[Any]) -> list[int]:
    """The stops of a route between its start and its end."""
    for place in route:
        whole = isinstance(place, Integral) and not isinstance(place, bool)
        if not (whole and 0 <= place < instance.size):
            raise InputError(f"holds {place!r}, which is not a place from 0 to {instance.size - 1}")
    if not route or route[0] != instance.start:
        raise InputError(f"does not begin at the start, {instance.label(instance.start)}")
    stops = route[1:]
    if instance.end is not None and (not stops or stops.pop() != instance.end):
        raise InputError(f"does not finish at the end, {instance.label(instance.end)}")
    for place in stops:
        if place in (instance.start, instance.end):
            raise InputError(f"passes through the start or end, {instance.label(place)}")
    return stops


def _check_times(instance: Instance, route: list[int]) -> None:
    elapsed = 0.0
    for here, there in pairwise(route):
        if math.isinf(instance.travel[here, there]):
            raise InputError(
                f"uses a missing arc, from {instance.label(here)} to {instance.label(there)}"
            )
        elapsed += instance.travel[here, there]
        if instance.windows is not None:
            opens, closes = instance.windows[there]
            if _over(instance.departure + elapsed, closes):
                raise InputError(
                    f"reaches {instance.label(there)} at {instance.departure + elapsed:.12g}, "
                    f"after its time window closes at {closes:.12g}"
                )
            if there != instance.end:
                elapsed = max(elapsed, opens - instance.departure)
        if instance.service is not None:
            elapsed += instance.service[there]
    if _over(elapsed, instance.limit):
        raise InputError(f"has length {elapsed:.12g}, over the limit of {instance.limit:.12g}")


def _check_load(instance: Instance, route: list[int]) -> None:
    if instance.demands is not None and instance.capacity is not None:
        load = math.fsum(instance.demands[place] for place in route)
        if _over(load, instance.capacity):
            raise InputError(f"has load {load:.12g}, over the capacity of {instance.capacity:.12g}")


def _over(value: float, bound: float) -> bool:
    return value > bound * (1 + TOLERANCE)
