"""The ng-route relaxation of elementary routes (Baldacci, Mingozzi and Roberti 2011).

An ng-route may return to a customer once it has passed a stop that does not have that customer
among its neighbours. So a label need only remember the neighbours of its last stop. The
neighbourhoods grow to forbid the cycles that the master uses (Roberti and Mingozzi 2014).
"""

from collections.abc import Iterable

import numpy as np

from psoma.extensions.exact import tuning
from psoma.extensions.exact.colocated import MOST_NEIGHBOURS, round_trips
from psoma.extensions.exact.network import Network, Path
from psoma.search.jit import Flags, Floats, Ints


class Neighbours:
    """bit[stop, other] stands for a neighbour or is 0, and near[stop, k] is the one with bit k."""

    def __init__(self, network: Network) -> None:
        size = network.size
        self.bit = np.zeros((size, size), np.int64)
        self.near = np.zeros((size, MOST_NEIGHBOURS), np.int64)
        # A cycle is as likely as it is cheap. Those that are almost free must never be possible.
        costs = network.costs
        self.apart = np.minimum(costs, costs.T)
        trips = round_trips(costs)
        self.close = np.isfinite(trips)
        for stop in range(1, size - 1):
            by_distance = 1 + np.lexsort((self.apart[stop, 1:-1], trips[stop, 1:-1]))
            others = by_distance[by_distance != stop]
            count = max(tuning.FIRST_NEIGHBOURS, self.close[stop].sum())
            for other in others[:count]:
                self._add(stop, other)

    @property
    def most(self) -> int:
        """The number of neighbours of the stop that has most."""
        return int(self.bit.max()).bit_length()

    def first(self, count: int, reduced_profits: Floats) -> Ints:
        """The bits of only so many neighbours of each stop, and of all that are close.

        Those count first that a route would most like to return to: the nearest, which keep it
        from going to and fro, and then those that are worth most for their distance.
        """
        if count >= self.most:
            return self.bit
        appeal = np.maximum(reduced_profits, tuning.SMALL) / (self.apart + tuning.CLOSE)
        appeal[self.bit < 1 << tuning.NEAREST] = np.inf
        appeal[self.bit == 0] = -np.inf
        rank = np.argsort(np.argsort(-appeal, kind="stable"))
        return np.where((rank < count) | self.close, self.bit, 0)

    def allows(self, path: Path) -> bool:
        """Whether a path is an ng-route."""
        return not any(self.bit[others, stop].all() for stop, *others in _cycles(path))

    def forbid_cycles(self, paths: Iterable[Path]) -> bool:
        """Add neighbours that forbid each path's shortest cycles. Says whether any were new."""
        before = np.count_nonzero(self.bit)
        for path in paths:
            shortest = sorted(_cycles(path), key=len)[: tuning.CYCLES_A_PATH]
            for stop, *others in shortest:
                for other in others:
                    self._add(other, stop)
        return bool(np.count_nonzero(self.bit) > before)

    def learn_from(self, other: "Neighbours") -> None:
        """Take on the neighbours that another has for the same network."""
        self.bit = other.bit.copy()
        self.near = other.near.copy()

    def _add(self, stop: int, other: int) -> None:
        """Make `other` a neighbour of `stop`, if there is room."""
        slot = int(np.count_nonzero(self.bit[stop]))
        if slot < MOST_NEIGHBOURS and not self.bit[stop, other]:
            self.bit[stop, other] = 1 << slot
            self.near[stop, slot] = other


def barred(bit: Ints, precedes: Flags) -> Ints:
    """For each head and tail, the bits that a label gains along the arc between them.

    It may not go back to the tail, nor to a customer that colocated.py puts before either stop.
    """
    early = np.flatnonzero(precedes.any(axis=1))
    if not early.size:
        return bit
    before_tail = bit[:, early] @ precedes[early]  # A stop's bits differ, so a sum is a union.
    before_head = before_tail.diagonal()[:, None]
    return bit | before_tail | before_head


def _cycles(path: Path) -> list[Path]:
    """Each stretch of a path from a visit to just before the next one to the same stop."""
    last_seen: dict[int, int] = {}
    cycles = []
    for index, stop in enumerate(path):
        if stop in last_seen:
            cycles.append(path[last_seen[stop] : index])
        last_seen[stop] = index
    return cycles
