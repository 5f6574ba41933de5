"""The ng-routes of Baldacci, Mingozzi and Roberti (2011), among which are all true routes.

An ng-route may return to a customer once it has passed a stop that does not have that customer
among its neighbours. So a partial route need only remember the neighbours of its last stop.
"""

from collections.abc import Iterable

import numpy as np

from psoma.exact.network import Network, Path
from psoma.search.jit import Ints

NEAREST, MOST = 8, 62  # neighbours of a stop at first, and in the end
CLOSE = 1e-3  # Stops this near are always neighbours, or routes would circle there almost for ever.


class Neighbours:
    """bit[stop, other] stands for a neighbour or is 0, and near[stop, k] is the one with bit k."""

    def __init__(self, network: Network) -> None:
        size = len(network.demand)
        self.bit, self.near = np.zeros((size, size), np.int64), np.zeros((size, MOST), np.int64)
        apart = np.where(network.usable, network.duration + network.demand, np.inf)
        apart = np.minimum(apart, apart.T)
        self.close = apart < CLOSE
        for stop in range(1, size - 1):
            others = 1 + np.argsort(apart[stop, 1:-1], kind="stable")
            for other in others[others != stop][: max(NEAREST, self.close[stop].sum())]:
                self._add(stop, other)

    def first(self, count: int) -> Ints:
        """The bits of only so many neighbours of each stop."""
        return self.bit * ((self.bit < 1 << count) | self.close)

    def allows(self, path: Path) -> bool:
        """Whether a path is an ng-route."""
        return not any(self.bit[others, stop].all() for stop, *others in _cycles(path))

    def forbid_cycles(self, paths: Iterable[Path]) -> bool:
        """Add neighbours that forbid each path's two shortest cycles. Says whether any were new."""
        before = np.count_nonzero(self.bit)
        for path in paths:
            for stop, *others in sorted(_cycles(path), key=len)[:2]:
                for other in others:
                    self._add(other, stop)
        return bool(np.count_nonzero(self.bit) > before)

    def _add(self, stop: int, other: int) -> None:
        slot = np.count_nonzero(self.bit[stop])
        if slot < MOST and not self.bit[stop, other]:
            self.bit[stop, other], self.near[stop, slot] = 1 << int(slot), other


def _cycles(path: Path) -> list[Path]:
    """Each stretch of a path from a visit to just before the next one to the same stop."""
    seen: dict[int, int] = {}
    cycles = []
    for index, stop in enumerate(path):
        if stop in seen:
            cycles.append(path[seen[stop] : index])
        seen[stop] = index
    return cycles
