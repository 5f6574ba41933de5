"""First prices for long routes, from a linear programme over edges in place of routes.

The *sketch* may use part of an edge. It asks only that the fleet's time and capacity suffice in
all, and that no region is cut off, and it ignores windows. Its prices are merely a place to begin,
so nothing here can make a bound wrong.
"""

import numpy as np

from psoma.extensions.exact import tuned
from psoma.extensions.exact.network import END, START, Network
from psoma.extensions.exact.passes import Tick
from psoma.extensions.exact.regions import Region, cut_off
from psoma.extensions.exact.simplex import Programme
from psoma.search.jit import Floats

FLEET_ROWS = 2  # for the time and the load. They follow the stops' rows, and precede the regions'.


def sketch_prices(network: Network, profits: Floats, vehicles: int, tick: Tick) -> Floats:
    """The sketch's price for each stop."""
    sketch = _Sketch(network.core(tuned.SKETCH_ARCS, paths=[]), profits, vehicles, tick)
    for _ in range(tuned.SKETCH_ROUNDS):
        regions = cut_off(sketch.traffic())
        if not regions:
            break
        sketch.connect(regions)
    prices = np.maximum(sketch.solution.duals[: network.size], 0)
    prices[[START, END]] = 0
    return prices


class _Sketch:
    """The programme. It has a column for each edge, which is half a visit to each of its ends."""

    def __init__(self, network: Network, profits: Floats, vehicles: int, tick: Tick) -> None:
        self.size = network.size
        duration = np.where(network.usable, network.duration, np.inf)
        # Each end gets half of its service, as an arc has all of its head's.
        either_way = np.minimum(duration, duration.T)
        both_ways = (duration + duration.T) / 2
        duration = np.where(np.isfinite(both_ways), both_ways, either_way)
        self.one, self.other = np.nonzero(np.triu(np.isfinite(duration)))
        edges = np.arange(len(self.one))
        self.visits = np.zeros((self.size, len(edges)))  # by stop and edge
        self.visits[self.one, edges] = self.visits[self.other, edges] = 0.5

        # A customer is visited once at most. The start's row counts the routes, and the end's
        # says that as many arrive.
        counts = self.visits.copy()
        counts[START] = 2 * self.visits[START]
        counts[END] = self.visits[START] - self.visits[END]
        lower = np.full(self.size, -np.inf)
        upper = np.ones(self.size)
        upper[START] = vehicles
        lower[END] = upper[END] = 0
        self.programme = Programme(lower, upper, tick)
        self.programme.add_columns(counts.T, profits @ self.visits)
        uses_up = [duration[self.one, self.other], network.demand @ self.visits]
        self.programme.add_rows(np.array(uses_up), upper=vehicles)
        resting = np.eye(1, self.size + FLEET_ROWS, self.size)  # The last column saves time.
        self.programme.add_columns(resting, np.array([tuned.REST]))
        self.solution = self.programme.solve()

    def traffic(self) -> Floats:
        """How much the solution uses each edge."""
        traffic = np.zeros((self.size, self.size))
        traffic[self.one, self.other] = self.solution.amounts[:-1]
        return traffic + traffic.T

    def connect(self, regions: list[Region]) -> None:
        """Demand that these regions be entered, forget those that amply are, and solve again."""
        first_region = self.size + FLEET_ROWS
        ample = self.solution.sums[first_region:] < -tuned.AMPLE
        self.programme.delete_rows(first_region + np.flatnonzero(ample))
        rows = []
        for inside, witness in regions:
            crossings = inside[self.one] != inside[self.other]
            rows.append(self.visits[witness] - crossings / 2)
        self.programme.add_rows(np.array(rows), upper=0)
        self.solution = self.programme.solve()
