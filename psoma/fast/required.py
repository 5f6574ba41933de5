"""Proofs that the required stops cannot all be served.

To decide that is NP-hard, so these are tests that never blame a feasible problem. They are exact
for up to 12 customers, and for up to 12 required stops under the triangle inequality. The
exception is a vehicle that chooses when to leave: it is allowed a little more than its limit.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from psoma.errors import InputError
from psoma.fast.timetable import Duty, Timetable, timetable
from psoma.problem.checker import TOLERANCE
from psoma.problem.instance import Instance
from psoma.search.jit import Flags, Floats

EXACT = 12
MARGIN = 1 + TOLERANCE


def named(instance: Instance, places: Iterable[int]) -> str:
    return ", ".join(instance.label(int(place)) for place in sorted(places))


def _impossible(instance: Instance, places: Iterable[int], why: str) -> InputError:
    return InputError(
        f"it is impossible to serve the required stops: {why} {named(instance, places)}"
    )


def refuse_unreachable(instance: Instance, reachable: Flags) -> None:
    if lost := [place for place in instance.required if not reachable[place]]:
        raise _impossible(instance, lost, "no route that keeps the rules can visit")


def refuse_impossible(instance: Instance, candidates: Sequence[int]) -> None:
    """Raise `InputError` if no routes over the `candidates` can serve every required stop."""
    required, vehicles, times = list(instance.required), instance.vehicles, timetable(instance)
    fleet = f"{vehicles} vehicle{'s' * (vehicles > 1)}"
    counts = Counter(vehicle for vehicle in instance.fleet if vehicle in times.duties)
    kinds = [
        (times.duties[one], math.inf if one.capacity is None else one.capacity * MARGIN, count)
        for one, count in counts.items()
    ]
    demands = np.zeros(instance.size) if instance.demands is None else instance.demands
    if demands[required].sum() > sum(capacity * count for _, capacity, count in kinds):
        raise _impossible(instance, required, f"{fleet} cannot carry the demand of")
    ways_in = [np.delete(times.travel[: instance.size, place], place).min() for place in required]
    if sum(ways_in) > sum(duty.limit * count for duty, _, count in kinds) * MARGIN:
        raise _impossible(instance, required, f"the limit leaves {fleet} too little time for")

    if len(candidates) <= EXACT and not instance.metric:
        stops = [*required, *sorted(set(candidates) - set(required))]
    else:
        depots = {place for duty, *_ in kinds for place in (duty.start, duty.end)}
        if not instance.metric:
            _shorten(times.travel, [*required, *depots])
        apart = np.ones((len(required),) * 2, bool)
        for duty, capacity, _ in kinds:
            apart &= _apart(times, duty, required, demands, capacity)
        group = _clique(apart)
        if len(group) > vehicles:
            why = f"with {fleet}, as no route can visit two of"
            raise _impossible(instance, np.take(required, group), why)
        # Should there be too many for the exact test, the hardest alone may be impossible.
        away = np.min([times.travel[duty.start, required] for duty, *_ in kinds], axis=0)
        chosen = np.lexsort((-away, -apart.sum(axis=1)))[:EXACT].tolist()
        stops = required = [required[index] for index in chosen]
    covered, wanted = np.arange(2 ** len(stops)) == 0, 2 ** len(required) - 1
    for duty, capacity, count in kinds:
        servable = np.flatnonzero(_servable(times, duty, stops, demands, capacity))
        for _ in range(min(count, len(required))):
            before = np.flatnonzero(covered)  # the sets that the vehicles so far can serve
            for route in servable:
                covered[before[before & route == 0] | route] = True
            if (np.flatnonzero(covered) & wanted == wanted).any():
                return
    raise _impossible(instance, required, f"within the rules, {fleet} cannot visit all of")


def _shorten(travel: Floats, places: list[int]) -> None:
    """Turn a timetable's own copy of the travel between the places into a bound by any path."""
    travel.flags.writeable, between = True, np.ix_(places, places)
    if len(travel) <= 500:
        for via in range(len(travel)):
            np.minimum(travel, travel[:, via, None] + travel[via], out=travel)
    else:
        out = [np.delete(travel[place], place).min() for place in places]
        into = [np.delete(travel[:, place], place).min() for place in places]
        travel[between] = np.minimum(travel[between], np.add.outer(out, into))


def _served(times: Timetable, stops: list[int] | int, arrival: Floats) -> Floats:
    """When the stops can be served after arriving: infinite if never. Stops are the last axis."""
    served = np.full(arrival.shape, math.inf)
    for opens, closes in zip(times.opens[stops].T, times.closes[stops].T, strict=True):
        time = np.maximum(arrival, opens)
        np.minimum(served, time, out=served, where=time <= closes * MARGIN)
    return served


def _apart(
    times: Timetable, duty: Duty, stops: list[int], demands: Floats, capacity: float
) -> Flags:
    """Which pairs of stops cannot share a route of this vehicle."""
    out, home = times.travel[duty.start, stops], times.travel[stops, duty.end]
    legs = times.travel[np.ix_(stops, stops)]
    second = _served(times, stops, _served(times, stops, duty.earliest + out)[:, None] + legs)
    late = second + home > duty.home_by * MARGIN
    late |= out[:, None] + legs + home > duty.limit * MARGIN
    apart = (late & late.T) | (np.add.outer(demands[stops], demands[stops]) > capacity)
    np.fill_diagonal(apart, False)
    return apart


def _clique(apart: Flags) -> list[int]:
    group: list[int] = []
    for stop in np.argsort(-apart.sum(axis=1), kind="stable").tolist():
        if apart[stop, group].all():
            group.append(stop)
    return group


def _servable(
    times: Timetable, duty: Duty, stops: list[int], demands: Floats, capacity: float
) -> Flags:
    """For each set of the stops, as a bit mask, whether one route may serve exactly that set.

    A choice of departures is cut into short spans. In each, the vehicle leaves at the beginning
    and its limit counts from the end.
    """
    count, places = len(stops), [*stops, duty.start]
    spans = 2 ** min(15 - count, 9) if duty.flexible else 1
    edges = np.linspace(duty.earliest, duty.latest, spans + 1)
    members = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
    sizes = members.sum(axis=1)
    earliest = np.full((2**count, spans, count + 1), math.inf)  # by set, span and last place
    earliest[0, :, count] = _served(times, duty.start, edges[:-1])
    for size in range(1, count + 1):
        for last, place in enumerate(stops):
            sets = np.flatnonzero(members[:, last] & (sizes == size))
            arrival = (earliest[sets ^ 1 << last] + times.travel[places, place]).min(axis=2)
            earliest[sets, :, last] = _served(times, place, arrival)
    home = (earliest + times.travel[places, duty.end]).min(axis=2)
    in_time = home <= np.minimum(edges[1:] + duty.limit, duty.home_by) * MARGIN
    return in_time.any(axis=1) & (members @ demands[stops] <= capacity)
