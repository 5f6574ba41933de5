"""Lower bounds on when vehicles can get to each place, and on how long they need to get home.

`reach` proves with them that a customer cannot be served. Every bound errs on the side of "can".
"""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psoma.problem.checker import SLACK
from psoma.problem.distances import Array
from psoma.problem.fleet import Completed
from psoma.problem.instance import Instance, ServiceWindows

Flags = NDArray[np.bool_]
Positions = NDArray[np.int64]

NOWHERE = -1  # the stop before a place that is reached straight from a start
_STEP = 15_000  # what a step of a search costs apart from its arcs, counted in arcs
_WIDEST_STEP = 128  # places; wider steps suit numpy, but more of their places come up again


class Trip(NamedTuple):
    """A vehicle that leaves in one span of time. The bounds include the checker's tolerance.

    Its times are finite, so that they can be subtracted from the infinite time of a missing arc.
    """

    start: int
    end: int | None
    capacity: float
    earliest: float  # the first departure
    home_by: float
    longest: float  # from its departure to its end


def trips_of(instance: Instance) -> list[Trip]:
    """The trips of the fleet, each once. Those between the same places lie together."""
    all_open = float(instance.hours[..., 0].max())
    trips = {trip for one in set(instance.fleet) for trip in _trips(instance, one, all_open)}
    return sorted(trips, key=lambda trip: trip._replace(end=-1) if trip.end is None else trip)


def _trips(instance: Instance, vehicle: Completed, all_open: float) -> Iterator[Trip]:
    """After `all_open` no window opens, so a still later departure would gain nothing."""
    departures, closing = instance.working_hours(vehicle)
    capacity = math.inf if vehicle.capacity is None else vehicle.capacity * SLACK
    for first, last in departures:
        limit = vehicle.limit * SLACK
        if vehicle.shift:
            last = min(last, max(first, all_open))
            limit = max(limit, instance.deadline(last + vehicle.limit, SLACK) - last)
        home_by = min(instance.deadline(closing, SLACK), last + limit, sys.float_info.max)
        longest = min(limit, home_by - first)
        yield Trip(vehicle.start, vehicle.end, capacity, first, home_by, longest)


@dataclass
class Effort:
    """How many more arcs the searches may look at. It is no clock, so a seed keeps its routes."""

    left: float

    @property
    def spent(self) -> bool:
        return self.left <= 0


class Paths(NamedTuple):
    """For each place, a time before which its service cannot begin, and the stop before it."""

    times: Array
    came_from: Positions


@dataclass
class Way:
    """The way out to some places or, with the arcs and the clock reversed, the way back."""

    arrivals: Array  # straight from a start
    service: Array
    windows: ServiceWindows | None
    too_late: float  # After this no trip can finish, so the search need not go on.

    def direct(self) -> Array:
        """When service can begin at each place as the first stop: infinite if never."""
        return self._begins(self.arrivals)

    def search(self, travel: Array, through: Flags, effort: Effort) -> Paths:
        """The same by way of the places `through`, by Dijkstra's algorithm in wide steps.

        A step goes on from several of the earliest places at once. One that is then reached
        sooner comes up again, and the more often that happens, the narrower the next step is.
        """
        times = self.direct()
        came_from = np.full(len(times), NOWHERE)
        waiting = through.copy()
        width = 1
        while (ready := np.flatnonzero(waiting & (times <= self.too_late))).size:
            if effort.spent:  # Whatever is still to be found comes after the first that waits.
                return Paths(np.minimum(times, times[ready].min()), came_from)
            places = ready[times[ready].argsort(kind="stable")[:width]]
            effort.left -= _STEP + (len(places) + 1) * len(times)
            arrivals = travel[places]
            arrivals += (times[places] + self.service[places])[:, None]
            onward = self._begins(arrivals.min(axis=0))
            sooner = onward < times
            times[sooner] = onward[sooner]
            came_from[sooner] = places[arrivals[:, sooner].argmin(axis=0)]
            waiting[places] = False
            waiting |= sooner & through
            settled = int(np.count_nonzero(~sooner[places]))
            width = min(2 * max(settled, 1), _WIDEST_STEP)
        return Paths(times, came_from)

    def _begins(self, arrivals: Array) -> Array:
        if self.windows is None:
            return arrivals.copy()
        begins = np.maximum(arrivals[:, None], self.windows.opens)
        return np.where(begins <= self.windows.closes, begins, np.inf).min(axis=1)


class Day:
    """The ways out to some places and back, for a vehicle that has the best of several trips.

    With `windows`, times are on the clock. Without, only the length of a trip counts, and each
    trip has its middle at time 0. A long trip thus sets out earlier and is due later than a short
    one, and round trips from different homes lose little by being searched together.
    """

    def __init__(
        self,
        instance: Instance,
        trips: Sequence[Trip],
        places: Positions,
        windows: ServiceWindows | None,
    ) -> None:
        self.service = np.zeros(len(places))
        if instance.service is not None:
            self.service = instance.service[places]
        self.fits = np.ones(len(places), bool)  # whether a vehicle can carry the demand
        if instance.demands is not None:
            self.fits = instance.demands[places] <= max(trip.capacity for trip in trips)

        if windows is None:
            leaves = [-trip.longest / 2 for trip in trips]
            due = [trip.longest / 2 for trip in trips]
            forwards = backwards = None
        else:
            leaves = [trip.earliest for trip in trips]
            due = [trip.home_by for trip in trips]
            forwards = ServiceWindows(windows.opens[places], windows.closes[places])
            stay = self.service[:, None]  # Backwards in time, a visit begins at its end.
            backwards = ServiceWindows(-(forwards.closes + stay), -(forwards.opens + stay))

        out = np.full(len(places), np.inf)
        back = np.full(len(places), np.inf)
        for trip, departure, deadline in zip(trips, leaves, due, strict=True):
            way_home = 0 if trip.end is None else instance.travel[places, trip.end]
            np.minimum(out, departure + instance.travel[trip.start, places], out=out)
            np.minimum(back, way_home - deadline, out=back)
        self.out = Way(out, self.service, forwards, too_late=max(due))
        self.back = Way(back, self.service, backwards, too_late=-min(leaves))

    def allows(self, out: Array, back: Array) -> Flags:
        """Where a visit fits between these times of the way out and of the way back."""
        return self.fits & (out + self.service <= -back)

    def direct(self) -> Flags:
        """The places that can be the only stop of a route."""
        return self.allows(self.out.direct(), self.back.direct())
