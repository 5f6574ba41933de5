"""Which customers a vehicle could serve if it had nothing else to do.

Most can be the only stop of some route. Under the triangle inequality the rest are out of reach.
Without it they are *doubtful*, since they may lie behind others. To find a way there and back that
repeats no stop is NP-hard, so a doubtful place counts as reachable unless one of three tests
proves otherwise. The cheapest comes first: `_near_the_others`, `_on_a_path` and `_no_dead_end`.
"""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from psoma.problem.checker import SLACK
from psoma.problem.instance import Instance
from psoma.problem.trips import NOWHERE, Day, Effort, Flags, Paths, Positions, Trip, Way, trips_of

# The tests run within a search's time limit, so their effort is bounded, whatever the fleet.
_ARCS = 50_000_000  # that they may look at in any instance: about a quarter of a second
_PASSES = 3  # over the matrix, on top of that: enough for one search out and one back
_FEW = 0.2  # `_near_the_others` is tried if at most this share of the places is doubtful.

_known: WeakKeyDictionary[Instance, Flags] = WeakKeyDictionary()


def useful_customers(instance: Instance) -> Positions:
    """The places that a search has to consider, in order: those in reach that could be of use.

    A required stop that is not among them is proved to be out of reach.
    """
    useful = reachable(instance)
    if instance.metric:  # Otherwise a stop without profit may be a short cut.
        wanted = instance.profits > 0
        wanted[list(instance.required)] = True
        useful &= wanted
    return np.flatnonzero(useful)


def reachable(instance: Instance) -> Flags:
    """For each place, False if it is proved that no feasible route serves it.

    This is exact under the triangle inequality. It is worked out once for an instance.
    """
    if instance not in _known:
        with np.errstate(over="ignore"):  # A sum too large for a float is rightly infinite.
            _known[instance] = _Reach(instance).find()
    return _known[instance].copy()


class _Reach:
    """The tests. Each takes flags for the places in doubt, and returns those that pass."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.trips = trips_of(instance)
        self.effort = Effort(_ARCS + _PASSES * instance.size**2)
        self.customers = np.zeros(instance.size, bool)
        self.customers[instance.customers] = True
        # A visit must fit the length of a trip and, if there are windows, also the clock.
        self.views = [None] if instance.windows is None else [None, instance.service_windows(SLACK)]

    def find(self) -> Flags:
        doubtful = self.customers.copy()
        for trip in self.trips:
            places = np.flatnonzero(doubtful)
            days = [Day(self.instance, [trip], places, windows) for windows in self.views]
            doubtful[places] = ~np.all([day.direct() for day in days], axis=0)
        direct = self.customers & ~doubtful
        if self.instance.metric or not self.trips or not doubtful.any():
            return direct
        if doubtful.mean() <= _FEW:
            doubtful = self._near_the_others(doubtful)
        return direct | self._on_a_path(self.trips, doubtful)

    def _near_the_others(self, doubtful: Flags) -> Flags:
        """Whether the longest trip could get to a place and back from the nearest of the others.

        This settles places that lie far off, and looks only at the arcs of doubtful places.
        """
        travel = self.instance.travel
        places = np.flatnonzero(doubtful)
        longest = max(trip.longest for trip in self.trips)
        service = np.zeros(len(places))
        if self.instance.service is not None:
            service = self.instance.service[places]
        way_in = travel[np.ix_(~doubtful, doubtful)].min(axis=0)
        way_out = travel[np.ix_(doubtful, ~doubtful)].min(axis=1)
        if any(trip.end is None for trip in self.trips):
            way_out[:] = 0
        among = travel[np.ix_(doubtful, doubtful)]
        anywhere = np.ones(len(places), bool)
        out = Way(way_in, service, None, longest).search(among, anywhere, self.effort)
        back = Way(way_out, service, None, longest).search(among.T, anywhere, self.effort)
        near = doubtful.copy()
        near[places] = out.times + service + back.times <= longest
        return near

    def _on_a_path(self, trips: Sequence[Trip], doubtful: Flags) -> Flags:
        """Whether the shortest paths out and back leave one of the trips time for a visit.

        All the trips are searched as one. If that leaves a doubt, each half of them is, and so on.
        """
        travel = self.instance.travel
        everywhere = np.arange(self.instance.size)
        for windows in self.views:
            if self.effort.spent or not doubtful.any():
                return doubtful
            self.effort.left -= len(trips) * len(everywhere)
            day = Day(self.instance, trips, everywhere, windows)
            through = self.customers & day.fits
            out = day.out.search(travel, through, self.effort)
            back = day.back.search(travel.T, through, self.effort)
            doubtful = doubtful & day.allows(out.times, back.times)
            if len(trips) == 1:
                doubtful = self._no_dead_end(day, out, back, doubtful)
        if len(trips) == 1:
            return doubtful
        middle = len(trips) // 2
        by_first_half = self._on_a_path(trips[:middle], doubtful)
        return by_first_half | self._on_a_path(trips[middle:], doubtful & ~by_first_half)

    def _no_dead_end(self, day: Day, out: Paths, back: Paths, doubtful: Flags) -> Flags:
        """Whether the way in or the way back can do without the *gate*, the stop before a place.

        A route passes a gate once at most, so one of the two must.
        """
        travel = self.instance.travel
        gates = np.unique(out.came_from[doubtful & ~day.direct()])
        for gate in gates[gates != NOWHERE]:
            if self.effort.spent:
                break
            others = self.customers & day.fits
            others[gate] = False
            other_way_in = day.out.search(travel, others, self.effort)
            other_way_back = day.back.search(travel.T, others, self.effort)
            avoidable = day.allows(other_way_in.times, back.times)
            avoidable |= day.allows(out.times, other_way_back.times)
            doubtful = doubtful & avoidable
        return doubtful
