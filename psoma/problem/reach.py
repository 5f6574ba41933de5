"""Which customers a vehicle could serve if it had nothing else to do."""

import numpy as np
from numpy.typing import NDArray

from psoma.problem.checker import TOLERANCE
from psoma.problem.distances import Array
from psoma.problem.instance import Instance

_EFFORT = 40_000  # places times searches spent on looking for dead ends: about a second


def reachable(instance: Instance) -> NDArray[np.bool_]:
    """For each place, False if it is proved that no feasible route serves it.

    This is exact under the triangle inequality. Without it, a place may lie behind others, and
    to find a way there and back that repeats no stop is NP-hard. So a True may then be wrong,
    though the common case is caught: a dead end, whose ways in and out share a stop.
    """
    day = _Day(instance)
    direct = np.maximum(day.first_arrival, day.opens) <= day.last_start
    if instance.metric or direct[day.usable].all():
        return direct & day.usable
    earliest, came_from = day.earliest(day.usable)
    latest = day.latest(day.usable)
    possible = (earliest <= latest) & day.usable
    gates = np.unique(came_from[possible & ~direct])
    for gate in gates[gates >= 0][: _EFFORT // instance.size]:
        others = day.usable & (np.arange(instance.size) != gate)
        possible &= (day.earliest(others)[0] <= latest) | (earliest <= day.latest(others))
    return possible


class _Day:
    """Bounds on when service can start at each place, by Dijkstra's algorithm both ways."""

    def __init__(self, instance: Instance) -> None:
        size, end = instance.size, instance.end
        self.travel = instance.travel
        self.service = np.zeros(size) if instance.service is None else instance.service
        always = np.tile([0, np.inf], (size, 1))
        self.opens, closes = (always if instance.windows is None else instance.windows).T
        self.closes = closes * (1 + TOLERANCE)
        self.usable = np.isin(np.arange(size), instance.customers)
        if instance.demands is not None and instance.capacity is not None:
            self.usable &= instance.demands <= instance.capacity * (1 + TOLERANCE)
        self.first_arrival = instance.departure + self.travel[instance.start]
        leave_by = np.full(size, instance.departure + instance.limit * (1 + TOLERANCE))
        if end is not None:
            leave_by = np.minimum(leave_by, self.closes[end]) - self.travel[:, end]
        self.last_start = np.minimum(leave_by - self.service, self.closes)

    def earliest(self, through: NDArray[np.bool_]) -> tuple[Array, NDArray[np.int_]]:
        """The first start of service by way of the places `through`, and the stop before."""
        times = np.maximum(self.first_arrival, self.opens)
        came_from = np.full(len(times), -1)
        waiting = through.copy()
        while (ready := np.flatnonzero(waiting & (times <= self.closes) & (times < np.inf))).size:
            place = ready[times[ready].argmin()]
            waiting[place] = False
            onward = np.maximum(times[place] + self.service[place] + self.travel[place], self.opens)
            came_from[onward < times] = place
            times = np.minimum(times, onward)
        return times, came_from

    def latest(self, through: NDArray[np.bool_]) -> Array:
        """The last start of service that still gets to the end by way of the places `through`."""
        times = self.last_start
        waiting = through.copy()
        while (ready := np.flatnonzero(waiting & (times >= self.opens))).size:
            place = ready[times[ready].argmax()]
            waiting[place] = False
            before = np.minimum(times[place] - self.travel[:, place] - self.service, self.closes)
            times = np.maximum(times, before)
        return times
