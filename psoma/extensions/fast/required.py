"""Proofs that the required stops cannot all be served.

To decide that is NP-hard, so these are tests that never blame a feasible problem. They are exact
for up to 12 customers, and for up to 12 required stops under the triangle inequality. The
exception is a vehicle that chooses when to leave: it is allowed a little more than its limit.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from psoma.errors import InputError
from psoma.extensions.fast.timetable import Duty, Timetable, timetable
from psoma.problem.instance import Instance
from psoma.problem.tolerance import TOLERANCE
from psoma.search.jit import Flags, Floats

EXACT = 12  # stops. The exact test looks at every set of them.
MOST_TIMINGS = 2**15  # sets of stops times spans of departure, which bounds its memory
MOST_SPANS = 2**9
ALL_PATHS = 500  # places, up to which the shortest paths between all of them are affordable
MARGIN = 1 + TOLERANCE


class _VehicleType(NamedTuple):
    """Equal vehicles."""

    duty: Duty
    capacity: float
    vehicles: int


def named(instance: Instance, places: Iterable[int]) -> str:
    return ", ".join(instance.label(int(place)) for place in sorted(places))


def _impossible(instance: Instance, places: Iterable[int], why: str) -> InputError:
    return InputError(
        f"it is impossible to serve the required stops: {why} {named(instance, places)}"
    )


def refuse_unreachable(instance: Instance, reachable: Flags) -> None:
    """Raise `InputError` if a required stop is not among the places that are `reachable`."""
    if lost := [place for place in instance.required if not reachable[place]]:
        raise _impossible(instance, lost, "no route that keeps the rules can visit")


def refuse_impossible(
    instance: Instance, candidates: Sequence[int], out_of_time: Callable[[], bool] = lambda: False
) -> None:
    """Raise `InputError` if no routes over the `candidates` can serve every required stop.

    It looks at one vehicle type at a time, and gives up between two once it is `out_of_time`.
    """
    required = list(instance.required)
    fleet = "1 vehicle" if instance.vehicles == 1 else f"{instance.vehicles} vehicles"
    times = timetable(instance, MARGIN)
    types = []
    for vehicle, count in Counter(instance.fleet).items():
        if vehicle in times.duties:
            capacity = math.inf if vehicle.capacity is None else vehicle.capacity * MARGIN
            types.append(_VehicleType(times.duties[vehicle], capacity, count))

    demands = np.zeros(instance.size) if instance.demands is None else instance.demands
    if demands[required].sum() > sum(type_.capacity * type_.vehicles for type_ in types):
        raise _impossible(instance, required, f"{fleet} cannot carry the demand of")
    ways_in = [np.delete(times.travel[: instance.size, place], place).min() for place in required]
    if sum(ways_in) > sum(type_.duty.limit * type_.vehicles for type_ in types) * MARGIN:
        raise _impossible(instance, required, f"the limit leaves {fleet} too little time for")

    helpers = []  # other stops, by way of which a required one may be reached sooner
    if len(candidates) <= EXACT and not instance.metric:
        helpers = sorted(set(candidates) - set(required))
    else:
        if not instance.metric:  # There are too many, so the travel must allow for them all.
            depots = {place for type_ in types for place in (type_.duty.start, type_.duty.end)}
            _shorten(times.travel, [*required, *depots])
        apart = np.ones((len(required), len(required)), bool)
        for type_ in types:
            if out_of_time():
                return
            apart &= _apart(times, type_, required, demands)
        group = _clique(apart)
        if len(group) > instance.vehicles:
            why = f"with {fleet}, as no route can visit two of"
            raise _impossible(instance, np.take(required, group), why)
        # The exact test takes the stops that exclude most others, and then the far ones.
        away = np.min([times.travel[type_.duty.start, required] for type_ in types], axis=0)
        required = [required[index] for index in np.lexsort((-away, -apart.sum(axis=1)))[:EXACT]]
    if not _may_serve(times, types, required, helpers, demands, out_of_time):
        raise _impossible(instance, required, f"within the rules, {fleet} cannot visit all of")


def _may_serve(
    times: Timetable,
    types: list[_VehicleType],
    required: list[int],
    helpers: list[int],
    demands: Floats,
    out_of_time: Callable[[], bool],
) -> bool:
    """The exact test. It adds one vehicle at a time, and keeps sets of stops as bit masks."""
    stops = [*required, *helpers]
    all_required = 2 ** len(required) - 1
    covered = np.zeros(2 ** len(stops), bool)  # the sets that the vehicles so far can serve
    covered[0] = True
    for type_ in types:
        if out_of_time():
            return True
        routes = np.flatnonzero(_servable(times, type_, stops, demands))
        for _ in range(min(type_.vehicles, len(required))):
            before = np.flatnonzero(covered)
            for route in routes:
                disjoint = before[(before & route) == 0]
                covered[disjoint | route] = True
            if ((np.flatnonzero(covered) & all_required) == all_required).any():
                return True
    return False


def _shorten(travel: Floats, places: list[int]) -> None:
    """Turn a timetable's own copy of the travel between the places into a bound by any path."""
    travel.flags.writeable = True
    if len(travel) <= ALL_PATHS:
        for via in range(len(travel)):  # Floyd and Warshall's algorithm
            np.minimum(travel, travel[:, via, None] + travel[via], out=travel)
    else:  # A path by way of others takes at least the shortest arc out and the shortest arc in.
        out = [np.delete(travel[place], place).min() for place in places]
        into = [np.delete(travel[:, place], place).min() for place in places]
        between = np.ix_(places, places)
        travel[between] = np.minimum(travel[between], np.add.outer(out, into))


def _served(times: Timetable, stops: list[int] | int, arrival: Floats) -> Floats:
    """When the stops can be served after arriving: infinite if never. Stops are the last axis."""
    served = np.full(arrival.shape, math.inf)
    for opens, closes in zip(times.opens[stops].T, times.closes[stops].T, strict=True):
        time = np.maximum(arrival, opens)
        np.minimum(served, time, out=served, where=time <= closes * MARGIN)
    return served


def _apart(times: Timetable, type_: _VehicleType, stops: list[int], demands: Floats) -> Flags:
    """Which pairs of stops cannot share a route of this vehicle."""
    duty = type_.duty
    out = times.travel[duty.start, stops]
    legs = times.travel[np.ix_(stops, stops)]
    home = times.travel[stops, duty.end]
    first = _served(times, stops, duty.earliest + out)
    second = _served(times, stops, first[:, None] + legs)
    late = second + home > duty.home_by * MARGIN
    late |= out[:, None] + legs + home > duty.limit * MARGIN
    too_heavy = np.add.outer(demands[stops], demands[stops]) > type_.capacity
    apart = (late & late.T) | too_heavy
    np.fill_diagonal(apart, False)
    return apart


def _clique(apart: Flags) -> list[int]:
    """A large group of stops, found greedily, of which no two can share a route."""
    group: list[int] = []
    for stop in np.argsort(-apart.sum(axis=1), kind="stable").tolist():
        if apart[stop, group].all():
            group.append(stop)
    return group


def _servable(times: Timetable, type_: _VehicleType, stops: list[int], demands: Floats) -> Flags:
    """For each set of the stops, as a bit mask, whether one route may serve exactly that set.

    A choice of departures is cut into short spans. In each, the vehicle leaves at the beginning
    and its limit counts from the end.
    """
    duty = type_.duty
    count = len(stops)
    places = [*stops, duty.start]
    spans = min(MOST_TIMINGS // 2**count, MOST_SPANS) if duty.flexible else 1
    edges = np.linspace(duty.earliest, duty.latest, spans + 1)
    masks = np.arange(2**count)
    members = (masks[:, None] & 2 ** np.arange(count)) > 0  # by set and stop
    sizes = members.sum(axis=1)
    earliest = np.full((2**count, spans, count + 1), math.inf)  # by set, span and last place
    earliest[0, :, count] = _served(times, duty.start, edges[:-1])
    for size in range(1, count + 1):
        for last, place in enumerate(stops):
            sets = masks[members[:, last] & (sizes == size)]
            without_last = sets - 2**last
            arrival = (earliest[without_last] + times.travel[places, place]).min(axis=2)
            earliest[sets, :, last] = _served(times, place, arrival)
    home = (earliest + times.travel[places, duty.end]).min(axis=2)
    in_time = home <= np.minimum(edges[1:] + duty.limit, duty.home_by) * MARGIN
    return in_time.any(axis=1) & (members @ demands[stops] <= type_.capacity)
