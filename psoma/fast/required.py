"""Proofs that the required stops cannot all be served.

To decide that is NP-hard, so these are tests that never blame a feasible problem. They are exact
for up to 12 customers, and for up to 12 required stops under the triangle inequality.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from psoma.errors import InputError
from psoma.fast.model import Timetable, timetable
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
    capacity = math.inf if instance.capacity is None else instance.capacity * MARGIN
    demands = np.zeros(instance.size) if instance.demands is None else instance.demands
    if demands[required].sum() > vehicles * capacity:
        raise _impossible(instance, required, f"{fleet} cannot carry the demand of")
    ways_in = [np.delete(times.travel[: instance.size, place], place).min() for place in required]
    if sum(ways_in) > vehicles * times.limit * MARGIN:
        raise _impossible(instance, required, f"the limit leaves {fleet} too little time for")

    if len(candidates) <= EXACT and not instance.metric:
        stops = [*required, *sorted(set(candidates) - set(required))]
        places = [*stops, times.start, times.end]
        travel = times.travel[np.ix_(places, places)]
    else:
        places = [*required, times.start, times.end]
        travel = _shortest(times.travel, places, instance.metric)
        apart = _apart(times, travel, required, demands[required], capacity)
        group = _clique(apart)
        if len(group) > vehicles:
            why = f"with {fleet}, as no route can visit two of"
            raise _impossible(instance, np.take(required, group), why)
        # Should there be too many for the exact test, the hardest alone may be impossible.
        chosen = np.lexsort((-travel[-2, :-2], -apart.sum(axis=1)))[:EXACT].tolist()
        stops = required = [required[index] for index in chosen]
        travel = travel[np.ix_([*chosen, -2, -1], [*chosen, -2, -1])]
    if not _coverable(_servable(times, travel, stops, demands, capacity), len(required), vehicles):
        raise _impossible(instance, required, f"within the rules, {fleet} cannot visit all of")


def _shortest(travel: Floats, places: list[int], metric: bool) -> Floats:
    """A lower bound on the travel between the places, by any path."""
    if metric:
        return travel[np.ix_(places, places)]
    if len(travel) <= 500:
        travel = travel.copy()
        for via in range(len(travel)):
            np.minimum(travel, travel[:, via, None] + travel[via], out=travel)
        return travel[np.ix_(places, places)]
    out = [np.delete(travel[place], place).min() for place in places]
    into = [np.delete(travel[:, place], place).min() for place in places]
    return np.minimum(travel[np.ix_(places, places)], np.add.outer(out, into))


def _apart(
    times: Timetable, travel: Floats, stops: list[int], demands: Floats, capacity: float
) -> Flags:
    """Which pairs of stops cannot share a route. `travel` has the start and the end last."""
    first = np.maximum(travel[-2, :-2], times.opens[stops])
    second = np.maximum(first[:, None] + travel[:-2, :-2], times.opens[stops])
    late = second > times.closes[stops] * MARGIN
    late |= second + travel[:-2, -1] > times.limit * MARGIN
    apart = (late & late.T) | (np.add.outer(demands, demands) > capacity)
    np.fill_diagonal(apart, False)
    return apart


def _clique(apart: Flags) -> list[int]:
    group: list[int] = []
    for stop in np.argsort(-apart.sum(axis=1), kind="stable").tolist():
        if apart[stop, group].all():
            group.append(stop)
    return group


def _servable(
    times: Timetable, travel: Floats, stops: list[int], demands: Floats, capacity: float
) -> Flags:
    """For each set of the stops, as a bit mask, whether one route can serve exactly that set."""
    count = len(stops)
    members = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
    earliest = np.full((2**count, count + 1), math.inf)  # by set and last stop, or the start
    earliest[0, count] = 0
    for size in range(1, count + 1):
        for last, place in enumerate(stops):
            sets = np.flatnonzero(members[:, last] & (members.sum(axis=1) == size))
            time = (earliest[sets ^ 1 << last] + travel[:-1, last]).min(axis=1)
            time = np.maximum(time, times.opens[place])
            earliest[sets, last] = np.where(time <= times.closes[place] * MARGIN, time, math.inf)
    home = (earliest + travel[:-1, -1]).min(axis=1) <= times.limit * MARGIN
    return home & (members @ demands[stops] <= capacity)


def _coverable(servable: Flags, required: int, vehicles: int) -> bool:
    """Whether disjoint servable sets, one a vehicle at most, hold the first `required` stops."""
    sets, wanted = np.arange(len(servable)), 2**required - 1
    covered = sets == 0
    for _ in range(min(vehicles, required)):
        before = np.flatnonzero(covered)
        for route in np.flatnonzero(servable):
            covered[before[before & route == 0] | route] = True
    return bool((sets[covered] & wanted == wanted).any())
