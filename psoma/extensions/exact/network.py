"""An instance as a network in which every feasible route is a path from the start to the end."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from psoma.extensions.exact.colocated import Stops, as_sites, colocated_order, zero_cycle_groups
from psoma.problem.instance import Instance
from psoma.problem.tolerance import TOLERANCE
from psoma.search.jit import Flags, Floats, Ints

Path = tuple[int, ...]  # stops of the network, from the start to the end
Edge = tuple[int, int]  # two stops, and the arcs between them either way
START, END = 0, -1  # the first stop and the last. The customers lie between them.
PADDING = 1e-12  # of every limit: far more than sums are rounded by, so no feasible route is lost
CLOCK_PADDING = 1e-15  # of a time of day: a few steps between floats, which far from 0 are coarse


class Direction(Enum):
    """Whether routes are built from the start onwards, or from the end back."""

    FORWARD = "forward"
    BACKWARD = "backward"

    @property
    def opposite(self) -> "Direction":
        return BACKWARD if self is FORWARD else FORWARD

    @property
    def origin(self) -> int:
        """The stop at which partial routes begin."""
        return START if self is FORWARD else END

    @property
    def destination(self) -> int:
        """The stop at which they are complete."""
        return self.opposite.origin


FORWARD, BACKWARD = Direction.FORWARD, Direction.BACKWARD


@dataclass(frozen=True)
class Network:
    """Arcs that take `duration` and are entered between `earliest` and `latest`, or not at all.

    An arc leads from its *tail* to its *head*, and includes the service at its head. A vehicle
    that is early waits. The whole horizon takes time 1, and a full vehicle has load 1.
    """

    duration: Floats
    earliest: Floats
    latest: Floats
    demand: Floats
    precedes: Flags  # precedes[one, other]: a route that serves both need only be tried that way

    @property
    def size(self) -> int:
        """The number of stops, with the start and the end."""
        return len(self.demand)

    @property
    def usable(self) -> Flags:
        """For each pair of stops, whether an arc joins them."""
        return self.earliest <= self.latest

    @property
    def costs(self) -> Floats:
        """What each arc takes of the horizon and the capacity together; infinite for none."""
        return np.where(self.usable, self.duration + self.demand, np.inf)

    def has_arcs_of(self, stops: Ints) -> Flags:
        """For each padded path, whether all its arcs are there."""
        tails = stops[:, :-1]
        heads = stops[:, 1:]
        padding = tails == self.size - 1
        return (self.usable[tails, heads] | padding).all(axis=1)

    def facing(self, direction: Direction) -> "Network":
        """The network as it is seen in a direction. Backwards, time runs from the horizon's end."""
        if direction is FORWARD:
            return self
        rest = 1 - self.duration
        return Network(
            self.duration.T,
            earliest=(rest - self.latest).T,
            latest=(rest - self.earliest).T,
            demand=self.demand,
            precedes=self.precedes.T,
        )

    def closed_until(self, times: Floats, direction: Direction) -> "Network":
        """The network whose arcs, as they are seen in a direction, open at these times."""
        if direction is FORWARD:
            return replace(self, earliest=times)
        return replace(self, latest=1 - self.duration - times.T)

    def without(self, arcs: Flags) -> "Network":
        """The network that lacks these arcs."""
        return replace(self, earliest=np.where(arcs, np.inf, self.earliest))

    def core(self, nearest: int, paths: list[Path]) -> "Network":
        """The part that joins each stop to its nearest, and has these paths' edges either way."""
        apart = np.where(self.usable, self.duration, np.inf)
        radius = np.sort(apart, axis=1)[:, :nearest].max(axis=1)
        kept = apart <= radius[:, None]
        if paths:
            stops = padded(paths, self.size - 1)
            kept[stops[:, :-1], stops[:, 1:]] = True
        else:  # Nothing shows yet where good routes begin and end.
            kept[START, :] = kept[:, END] = True
        return self.without(~(kept | kept.T))


def build(instance: Instance, customers: Ints) -> Network:
    """The network of the start, these customers and the end."""
    stops = _stops(instance, customers)
    horizon = _horizon(stops)
    network = _network(stops, horizon)
    while groups := zero_cycle_groups(network.costs):
        stops = as_sites(stops, groups)
        network = _network(stops, horizon)
    return network


def _stops(instance: Instance, customers: Ints) -> Stops:
    """The instance's rules, as wide as the checker takes them. An open end is at no distance."""
    places = np.array([instance.start, *customers, instance.end or 0])
    widened = 1 + TOLERANCE + PADDING
    travel = instance.travel[np.ix_(places, places)]
    service, demand, opens = np.zeros((3, len(places)))
    closes = np.full(len(places), np.inf)
    if instance.service is not None:
        service[1:-1] = instance.service[customers]
    if instance.demands is not None and instance.capacity:
        demand[1:-1] = instance.demands[customers] / (instance.capacity * widened)
    if instance.windows is not None:
        first_starts, last_starts = instance.service_windows(widened)
        opens[1:-1] = np.maximum(first_starts[customers, 0] - instance.departure, 0)
        closes[1:] = last_starts[places[1:], 0] * (1 + CLOCK_PADDING) - instance.departure
    if instance.end is None:
        travel[:, END] = 0
        closes[END] = np.inf
    limit = min(instance.limit * (1 + TOLERANCE), closes[END])
    closes[closes >= limit] = np.inf
    return Stops(travel, service, demand, opens, closes, limit)


def _horizon(stops: Stops) -> float:
    """The time that counts as 1. A limit may be vast, and would then make all durations vanish."""
    legs = np.where(_impossible(stops), 0, stops.travel)
    longest_route = stops.opens.max() + stops.service.sum() + legs.max(axis=1).sum()
    return min(stops.limit, longest_route) * (1 + PADDING) or 1.0


def _impossible(stops: Stops) -> Flags:
    """The arcs that no route can have, whatever the time."""
    arcs = np.isinf(stops.travel) | (stops.travel + stops.service > stops.limit)
    np.fill_diagonal(arcs, True)
    arcs[:, START] = arcs[END, :] = arcs[START, END] = True
    return arcs


def _network(stops: Stops, horizon: float) -> Network:
    order = colocated_order(stops)
    impossible = _impossible(stops)
    missing = impossible | order.needless
    travel = np.where(impossible, 0, stops.travel)  # Any finite number will do.
    duration = (travel + stops.service) / horizon
    ways = np.where(missing, np.inf, duration)
    from_start = _distances(ways, START)
    to_end = _distances(ways.T, END)
    earliest = np.maximum((stops.opens - travel) / horizon, from_start[:, None])
    latest = np.minimum((stops.closes - travel) / horizon + PADDING, 1 - duration - to_end)
    return Network(duration, earliest, latest, stops.demand, order.precedes).without(missing)


def _distances(ways: Floats, origin: int) -> Floats:
    """The least time from one stop to each, by the method of Bellman and Ford."""
    times = np.full(len(ways), np.inf)
    times[origin] = 0
    while True:
        by_one_more_arc = (times[:, None] + ways).min(axis=0)
        if not (by_one_more_arc < times).any():
            return times
        times = np.minimum(times, by_one_more_arc)


def padded(paths: list[Path], last: int) -> Ints:
    """Paths as the rows of an array, filled up with the last stop."""
    stops = np.full((len(paths), max(map(len, paths), default=2)), last)
    for row, path in zip(stops, paths, strict=True):
        row[: len(path)] = path
    return stops


def visits(stops: Ints, size: int) -> Ints:
    """How often each padded path visits each of the `size` stops. Its two ends do not count."""
    paths = len(stops)
    cells = stops + size * np.arange(paths)[:, None]  # of the answer, numbered row by row
    counts = np.bincount(cells.ravel(), minlength=size * paths).reshape(paths, size)
    counts[:, [START, END]] = 0
    return counts


def uses(stops: Ints, edge: Edge) -> Ints:
    """How often each padded path goes along an edge between two customers, either way."""
    on_edge = np.isin(stops, edge)
    return (on_edge[:, :-1] & on_edge[:, 1:]).sum(axis=1)
