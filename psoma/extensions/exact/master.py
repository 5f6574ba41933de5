"""The linear programme that takes shares of routes, and the prices that it puts on customers.

A route's *value* is its profit less the prices of the rows that it counts in. Whatever the prices
are, no solution earns more than their sum plus, for each vehicle, the highest value of any route.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from psoma.extensions.exact import tuned
from psoma.extensions.exact.cuts import Cuts, Memories, Triple
from psoma.extensions.exact.network import Edge, Network, Path, padded, uses, visits
from psoma.extensions.exact.passes import Question, Tick
from psoma.extensions.exact.simplex import Programme
from psoma.search.jit import Floats, Ints

FLEET_ROW = 0  # Every route leaves stop 0, so that stop's row counts the vehicles.


@dataclass(frozen=True)
class Branch:
    """The solutions that keep to a network, serve certain customers and use certain edges.

    If shares of routes could serve everyone with time to spare, each customer's price would be its
    profit, and all routes would tie. So a vehicle at home is said to earn a little, the `rest`.
    That can only raise a bound, and it makes the prices tell thrifty routes from wasteful ones.
    """

    network: Network
    cuts: Cuts
    served: tuple[int, ...] = ()
    edges: tuple[Edge, ...] = ()
    rest: float = 0.0

    @property
    def rows(self) -> list[int | Edge | Triple]:
        """What each row of the master counts: first the stops, then the edges, then the cuts."""
        return [*range(self.network.size), *self.edges, *self.cuts.memories]

    @property
    def first_cut(self) -> int:
        """The row of the first cut."""
        return self.network.size + len(self.edges)

    @property
    def forced(self) -> list[int]:
        """The rows that every solution must meet."""
        return [*self.served, *range(self.network.size, self.first_cut)]

    def counts(self, stops: Ints) -> Floats:
        """What each padded path adds to each row."""
        at_stops = visits(stops, self.network.size).astype(float)
        at_stops[:, FLEET_ROW] = 1
        on_edges = [uses(stops, edge) for edge in self.edges]
        return np.column_stack([at_stops, *on_edges, self.cuts.counts(stops)])


class Master:
    """Maximises profit over shares of the known paths. Each row but the fleet's sums to at most 1.

    A `loose` master may visit a customer again without profit. That keeps prices below profits,
    which steadies them while few paths are known.
    """

    def __init__(
        self, profits: Floats, vehicles: int, branch: Branch, tick: Tick, loose: bool
    ) -> None:
        self.profits = profits
        self.vehicles = vehicles
        self.branch = branch
        self.size = len(profits)
        rows = len(branch.rows)
        lower = np.full(rows, -np.inf)
        lower[branch.forced] = 1
        upper = np.ones(rows)
        upper[FLEET_ROW] = vehicles
        self.programme = Programme(lower, upper, tick)
        # Any prices give a valid bound, provided that only a forced row has one below 0.
        self.least_prices = np.where(lower > 0, -np.inf, 0)

        # A forced row can be bought off dearly, so that there is always a solution.
        at_stake = max(profits.sum(), tuned.HIGHEST_PROFIT)  # even where nothing earns a profit
        penalties = np.full(len(branch.forced), -tuned.PENALTY * at_stake)
        self.programme.add_columns(np.eye(rows)[branch.forced], penalties)
        if loose:
            self.programme.add_columns(-np.eye(self.size, rows)[1:], -profits[1:])
        self.programme.add_columns(np.eye(1, rows, FLEET_ROW), np.array([branch.rest]))
        self.first_path = self.programme.columns  # The paths' columns follow those.
        self.paths: list[Path] = []
        self.matrix = np.zeros((0, rows))  # what each path adds to each row

    def add(self, paths: Iterable[Path]) -> int:
        """Add those paths that are new and keep to the network. Returns how many."""
        known = set(self.paths)
        new = [path for path in dict.fromkeys(paths) if path not in known]
        stops = padded(new, self.size - 1)
        fits = self.branch.network.has_arcs_of(stops)
        matrix = self.branch.counts(stops)[fits]
        self.programme.add_columns(matrix, self._profits_of(matrix))
        self.paths += compress(new, fits)
        self.matrix = np.vstack([self.matrix, matrix])
        return len(matrix)

    def solve(self) -> None:
        """Find the best `shares` of the paths, largest first, their `profit`, and the `prices`."""
        solution = self.programme.solve()
        self.profit = solution.profit
        resting = solution.amounts[self.first_path - 1]  # vehicles
        self.rest_profit = resting * self.branch.rest  # the part of the profit that is not real
        shares = solution.amounts[self.first_path :]
        used = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares > tuned.SMALL)]
        self.shares = {self.paths[index]: shares[index] for index in used}
        self.prices = np.maximum(solution.duals, self.least_prices)
        self.prices[FLEET_ROW] = 0  # The bound counts the best value for each vehicle instead.
        self.gains = solution.gains[self.first_path :]

    def thin_out(self, prices: Floats) -> None:
        """If there are too many paths just after solving, drop the worse half at these prices."""
        if len(self.paths) <= tuned.CROWDED:
            return
        values = self.values(prices)
        kept = (values >= np.median(values)) | (self.gains > -tuned.SMALL)
        self.programme.delete_columns(self.first_path + np.flatnonzero(~kept))
        self.paths = list(compress(self.paths, kept))
        self.matrix = self.matrix[kept]

    def values(self, prices: Floats) -> Floats:
        """What each known path is worth at these prices."""
        return self._profits_of(self.matrix) - self.matrix @ prices

    def best_value(self, prices: Floats) -> float:
        """The highest value of a known path, or of staying at home."""
        return self.values(prices).max(initial=self.branch.rest)

    def best_paths(self, prices: Floats, count: int) -> list[Path]:
        """So many of the known paths, those of highest value."""
        order = np.argsort(-self.values(prices), kind="stable")
        return [self.paths[index] for index in order[:count]]

    def priced_cuts(self) -> Memories:
        """The cuts that have a price, and so hold the profit down."""
        priced = self.prices[self.branch.first_cut :] > tuned.SMALL
        return dict(compress(self.branch.cuts.memories.items(), priced))

    def question(self, network: Network, prices: Floats) -> Question:
        """Which routes are worth more at these prices than the known ones, or than none at all?"""
        branch = self.branch
        bonus = np.zeros((self.size, self.size))
        edge_prices = prices[self.size : branch.first_cut]
        for (one, other), price in zip(branch.edges, edge_prices, strict=True):
            bonus[one, other] = bonus[other, one] = -price
        return Question(
            network,
            worth=self.profits - prices[: self.size],
            bonus=bonus,
            cuts=branch.cuts,
            duals=prices[branch.first_cut :],
            least=self.best_value(prices) + tuned.GAIN,
        )

    def bound(self, prices: Floats, ceiling: float) -> float:
        """The most that the branch can earn if, at these prices, no route exceeds this value."""
        return float(prices.sum() + self.vehicles * ceiling)

    def known_bound(self, prices: Floats) -> float:
        """The bound at these prices, if no route is worth more than the known ones."""
        return self.bound(prices, self.best_value(prices))

    def trial(self, counts: Floats) -> list[float]:
        """The profit of the known paths if a row with these counts had to be 0, and to be 1."""
        counted = np.flatnonzero(counts)
        return self.programme.trial(self.first_path + counted, counts[counted])

    def _profits_of(self, matrix: Floats) -> Floats:
        return matrix[:, : self.size] @ self.profits
