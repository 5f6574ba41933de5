"""Which customers a vehicle could serve if it had nothing else to do."""

import numpy as np
from numpy.typing import NDArray

from psoma.problem.checker import TOLERANCE
from psoma.problem.distances import Array
from psoma.problem.fleet import Completed, Span
from psoma.problem.instance import Instance

Flags = NDArray[np.bool_]
Windows = tuple[Array, Array]  # when service may begin, first and last, by place and window
_EFFORT = 40_000  # places times searches spent on looking for dead ends: about a second
_MARGIN = 1 + TOLERANCE


def useful_customers(instance: Instance) -> NDArray[np.int64]:
    """The places that a search has to consider, in order: those in reach that could be of use.

    A required stop that is not among them is proved to be out of reach.
    """
    useful = reachable(instance)
    if instance.metric:  # Otherwise a stop without profit may be a short cut.
        wanted = instance.profits > 0
        wanted[list(instance.required)] = True
        useful = useful & wanted
    return np.flatnonzero(useful)


def reachable(instance: Instance) -> Flags:
    """For each place, False if it is proved that no feasible route serves it.

    This is exact under the triangle inequality. Without it, a place may lie behind others, and
    to find a way there and back that repeats no stop is NP-hard. So a True may then be wrong,
    though the common case is caught: a dead end, whose ways in and out share a stop.
    """
    windows = instance.service_windows(_MARGIN)
    always = np.zeros((instance.size, 1)), np.full((instance.size, 1), np.inf)
    trips = []  # each a list of days, all of which must allow a visit
    for vehicle in dict.fromkeys(instance.fleet):
        spans, home_by = instance.working_hours(vehicle)
        for first, last in spans:
            trips.append([_Day(instance, vehicle, windows, (first, last), home_by)])
            if first < last and vehicle.limit < np.inf:  # The bare trip must keep the limit too.
                trips[-1].append(_Day(instance, vehicle, always, (0, 0), np.inf))
    found = np.zeros(instance.size, bool)
    for days in trips:
        found |= np.all([day.direct for day in days], axis=0)
    for days in [] if instance.metric else trips:
        wanted = days[0].usable & ~found
        for day in days:
            wanted = day.by_way_of_others(wanted, len(trips))
        found |= wanted
    return found


class _Day:
    """Bounds on when one vehicle can begin service at each place, by shortest paths both ways."""

    def __init__(
        self, instance: Instance, vehicle: Completed, windows: Windows, leaves: Span, home_by: float
    ) -> None:
        travel, (opens, closes) = instance.travel, windows
        self.service = np.zeros(instance.size) if instance.service is None else instance.service
        self.usable = np.ones(instance.size, bool)
        self.usable[list(instance.depots)] = False
        if instance.demands is not None and vehicle.capacity is not None:
            self.usable &= instance.demands <= vehicle.capacity * _MARGIN
        home_by = min(instance.deadline(home_by, _MARGIN), leaves[1] + vehicle.limit * _MARGIN)
        way_home = np.zeros(instance.size) if vehicle.end is None else travel[:, vehicle.end]
        self.out = _Way(travel, self.service, windows, leaves[0] + travel[vehicle.start])
        # The way back is a way out with the arcs and the clock reversed: a visit begins at its end.
        mirrored = -(closes + self.service[:, None]), -(opens + self.service[:, None])
        self.back = _Way(travel.T, self.service, mirrored, way_home - home_by)
        self.direct = self.usable & self._meet(self.out.direct, self.back.direct)

    def by_way_of_others(self, wanted: Flags, shares: int) -> Flags:
        """Those of the `wanted` places that may be served, for one of `shares` of the effort."""
        if self.direct[wanted].all():
            return wanted
        out, came_from = self.out.earliest(self.usable, shares)
        back = self.back.earliest(self.usable, shares)[0]
        possible = self._meet(out, back) & wanted
        gates = np.unique(came_from[possible & ~self.direct])
        for gate in gates[gates >= 0][: _EFFORT // (len(wanted) * shares)]:
            others = self.usable & (np.arange(len(wanted)) != gate)
            way_in = self._meet(self.out.earliest(others, shares)[0], back)
            possible &= way_in | self._meet(out, self.back.earliest(others, shares)[0])
        return possible

    def _meet(self, out: Array, back: Array) -> Flags:
        return out + self.service <= -back


class _Way:
    """The first start of service at each place, given the `arrivals` straight from the start."""

    def __init__(self, travel: Array, service: Array, windows: Windows, arrivals: Array) -> None:
        self.travel, self.service, (self.opens, self.closes) = travel, service, windows
        self.direct = self._not_before(arrivals)

    def earliest(self, through: Flags, batch: int) -> tuple[Array, NDArray[np.int_]]:
        """The first start of service by way of the places `through`, and the stop before.

        With a `batch` of 1 this is Dijkstra's algorithm. A larger one makes fewer, wider steps.
        """
        times, came_from, waiting = self.direct, np.full(len(through), -1), through.copy()
        while (ready := np.flatnonzero(waiting & (times < np.inf))).size:
            soonest = [times[ready].argmin()] if batch == 1 else times[ready].argsort()[:batch]
            places = ready[soonest]
            waiting[places] = False
            arrivals = (times[places] + self.service[places])[:, None] + self.travel[places]
            onward = self._not_before(arrivals.min(axis=0))
            sooner = onward < times
            came_from[sooner] = places[arrivals[:, sooner].argmin(axis=0)]
            times, waiting = np.minimum(times, onward), waiting | (sooner & through)
        return times, came_from

    def _not_before(self, times: Array) -> Array:
        begins = np.maximum(times[:, None], self.opens)
        return np.where(begins <= self.closes, begins, np.inf).min(axis=1)
