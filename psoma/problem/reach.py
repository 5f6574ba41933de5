"""Which customers a vehicle could serve if it had nothing else to do."""

import numpy as np
from numpy.typing import NDArray

from psoma.problem.checker import TOLERANCE
from psoma.problem.distances import Array
from psoma.problem.fleet import Completed, Span
from psoma.problem.instance import Instance

Flags = NDArray[np.bool_]
_EFFORT = 40_000  # places times searches spent on looking for dead ends: about a second
_MARGIN = 1 + TOLERANCE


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
        self,
        instance: Instance,
        vehicle: Completed,
        windows: tuple[Array, Array],
        leaves: Span,
        home_by: float,
    ) -> None:
        self.travel, (self.opens, self.closes) = instance.travel, windows
        self.service = np.zeros(instance.size) if instance.service is None else instance.service
        self.usable = np.ones(instance.size, bool)
        self.usable[list(instance.depots)] = False
        if instance.demands is not None and vehicle.capacity is not None:
            self.usable &= instance.demands <= vehicle.capacity * _MARGIN
        home_by = min(home_by * _MARGIN, leaves[1] + vehicle.limit * _MARGIN)
        way_home = 0 if vehicle.end is None else self.travel[:, vehicle.end]
        self.first_start = self._not_before(leaves[0] + self.travel[vehicle.start])
        self.last_start = self._not_after(home_by - way_home - self.service)
        self.direct = self.usable & (self.first_start <= self.last_start)

    def by_way_of_others(self, wanted: Flags, shares: int) -> Flags:
        """Those of the `wanted` places that may be served, for one of `shares` of the effort."""
        if self.direct[wanted].all():
            return wanted
        earliest, came_from = self._earliest(self.usable, shares)
        latest = self._latest(self.usable, shares)
        possible = (earliest <= latest) & wanted
        gates = np.unique(came_from[possible & ~self.direct])
        for gate in gates[gates >= 0][: _EFFORT // (len(wanted) * shares)]:
            others = self.usable & (np.arange(len(wanted)) != gate)
            way_in = self._earliest(others, shares)[0] <= latest
            possible &= way_in | (earliest <= self._latest(others, shares))
        return possible

    def _earliest(self, through: Flags, batch: int) -> tuple[Array, NDArray[np.int_]]:
        """The first start of service by way of the places `through`, and the stop before.

        With a `batch` of 1 this is Dijkstra's algorithm. A larger one makes fewer, wider steps.
        """
        times, came_from, waiting = self.first_start, np.full(len(through), -1), through.copy()
        while (ready := np.flatnonzero(waiting & (times < np.inf))).size:
            places = _least(ready, times, batch)
            waiting[places] = False
            arrivals = (times[places] + self.service[places])[:, None] + self.travel[places]
            onward = self._not_before(arrivals.min(axis=0))
            sooner = onward < times
            came_from[sooner] = places[arrivals[:, sooner].argmin(axis=0)]
            times, waiting = np.minimum(times, onward), waiting | (sooner & through)
        return times, came_from

    def _latest(self, through: Flags, batch: int) -> Array:
        """The last start of service that still gets to the end by way of the places `through`."""
        times, waiting = self.last_start, through.copy()
        while (ready := np.flatnonzero(waiting & (times > -np.inf))).size:
            places = _least(ready, -times, batch)
            waiting[places] = False
            leaving = (times[places] - self.travel[:, places]).max(axis=1)
            before = self._not_after(leaving - self.service)
            times, waiting = np.maximum(times, before), waiting | ((before > times) & through)
        return times

    def _not_before(self, times: Array) -> Array:
        begins = np.maximum(times[:, None], self.opens)
        return np.where(begins <= self.closes, begins, np.inf).min(axis=1)

    def _not_after(self, times: Array) -> Array:
        begins = np.minimum(times[:, None], self.closes)
        return np.where(begins >= self.opens, begins, -np.inf).max(axis=1)


def _least(places: NDArray[np.int_], times: Array, count: int) -> NDArray[np.int_]:
    if count == 1:
        return places[times[places].argmin(), None]
    return places[np.argsort(times[places])[:count]]
