"""An instance as a network in which every feasible route is a path from stop 0 to the last stop."""

from dataclasses import dataclass, replace

import numpy as np

from psoma.problem.checker import TOLERANCE
from psoma.problem.instance import Instance
from psoma.search.jit import Flags, Floats, Ints

Path = tuple[int, ...]  # stops of the network, from the first to the last
PADDING = 1e-12  # of every limit: far more than sums are rounded by, so no feasible route is lost


@dataclass(frozen=True)
class Network:
    """Arcs that take `duration` and are entered between `earliest` and `latest`, or not at all.

    A vehicle that is early waits. An arc includes the service at its head. The whole day takes
    time 1, and a full vehicle has load 1.
    """

    duration: Floats
    earliest: Floats
    latest: Floats
    demand: Floats

    @property
    def usable(self) -> Flags:
        """For each pair of stops, whether an arc joins them."""
        return self.earliest <= self.latest

    def reversed(self) -> "Network":
        """The network that a vehicle sees if time runs backwards."""
        rest = 1 - self.duration
        return Network(
            self.duration.T, (rest - self.latest).T, (rest - self.earliest).T, self.demand
        )

    def without(self, arcs: Flags) -> "Network":
        """The network that lacks these arcs."""
        return replace(self, earliest=np.where(arcs, np.inf, self.earliest))

    def core(self, nearest: int, paths: list[Path]) -> "Network":
        """The part that joins each stop to its nearest, and has these paths' edges either way."""
        apart = np.where(self.usable, self.duration, np.inf)
        kept = apart <= np.sort(apart, axis=1)[:, :nearest][:, -1:]
        stops = padded(paths, len(apart) - 1)
        kept[stops[:, :-1], stops[:, 1:]] = True
        if not paths:
            kept[0] = kept[:, -1] = True
        return self.without(~(kept | kept.T))


def build(instance: Instance, customers: Ints) -> Network:
    """The network of the start, these customers and the end. An open end is at no distance."""
    places = np.array([instance.start, *customers, instance.end or 0])
    travel = instance.travel[np.ix_(places, places)]
    service, demand, opens = np.zeros((3, len(places)))
    closes = np.full(len(places), np.inf)
    if instance.service is not None:
        service[1:-1] = instance.service[customers]
    if instance.demands is not None and instance.capacity:
        demand[1:-1] = instance.demands[customers] / (instance.capacity * (1 + TOLERANCE + PADDING))
    if instance.windows is not None:
        opens[1:-1] = np.maximum(instance.windows[customers, 0] - instance.departure, 0)
        closes = instance.windows[places, 1] * (1 + TOLERANCE + PADDING) - instance.departure
    if instance.end is None:
        travel[:, -1], closes[-1] = 0, np.inf

    limit = min(instance.limit * (1 + TOLERANCE), closes[-1])
    missing = (travel + service > limit) | np.eye(len(places), dtype=bool)
    missing[:, 0] = missing[-1] = missing[0, -1] = True
    travel[missing] = 0
    longest = opens.max() + service.sum() + travel.max(axis=1).sum()
    day = min(limit, longest) * (1 + PADDING) or 1.0
    duration = (travel + service) / day
    ways = np.where(missing, np.inf, duration)
    earliest = np.maximum((opens - travel) / day, _distances(ways, 0)[:, None])
    latest = np.minimum((closes - travel) / day + PADDING, 1 - duration - _distances(ways.T, -1))
    return Network(duration, earliest, latest, demand).without(missing)


def _distances(ways: Floats, origin: int) -> Floats:
    """The least time from one stop to each, by the method of Bellman and Ford."""
    times = np.full(len(ways), np.inf)
    times[origin] = 0
    while ((sooner := (times[:, None] + ways).min(axis=0)) < times).any():
        times = np.minimum(times, sooner)
    return times


def padded(paths: list[Path], last: int) -> Ints:
    """Paths as the rows of an array, filled up with the last stop."""
    stops = np.full((len(paths), max(map(len, paths), default=2)), last)
    for row, path in zip(stops, paths, strict=True):
        row[: len(path)] = path
    return stops


def visits(stops: Ints, size: int) -> Ints:
    """How often each padded path visits each of the `size` stops. Its two ends do not count."""
    cells = (stops + size * np.arange(len(stops))[:, None]).ravel()
    counts = np.bincount(cells, minlength=size * len(stops)).reshape(-1, size)
    counts[:, [0, -1]] = 0
    return counts


def uses(stops: Ints, edge: tuple[int, ...]) -> Ints:
    """How often each padded path goes along an edge between two customers, either way."""
    ends = np.isin(stops, edge)
    return (ends[:, :-1] & ends[:, 1:]).sum(axis=1)
