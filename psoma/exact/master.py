"""The linear programme that takes shares of routes, and the prices that it puts on customers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import compress

import highspy
import numpy as np

from psoma.exact.cuts import Cuts, Edge
from psoma.exact.network import Network, Path, padded, uses, visits
from psoma.exact.pricing import Question
from psoma.search.jit import Array, Floats

CROWDED = 1000  # paths, of which the less promising half is then dropped
SMALL = 1e-6  # a share or a price that counts as none
GAIN = 1e-8  # A new path must be worth this much more than the known ones.
OPTIONS: dict[str, int | str] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_strategy": 0,  # primal after new columns, dual after new rows
    "simplex_scale_strategy": 0,
    "simplex_iteration_limit": 500,  # between two looks at the clock
}


@dataclass(frozen=True)
class Branch:
    """The solutions that keep to a network, serve certain customers and use certain edges."""

    network: Network
    cuts: Cuts
    served: tuple[int, ...] = ()
    edges: tuple[Edge, ...] = ()

    @property
    def rows(self) -> list[int | tuple[int, ...]]:
        """What each row of the master counts: a stop, an edge or a cut."""
        return [*range(len(self.network.demand)), *self.edges, *self.cuts.edges]


class Master:
    """Maximises profit over shares of the known paths.

    Each row sums to at most 1, but for that of stop 0, which counts the vehicles. A `loose`
    master may visit a customer again without profit. That keeps prices below profits, which
    steadies them while few paths are known.
    """

    def __init__(
        self, profits: Floats, vehicles: int, branch: Branch, tick: Callable[[], None], loose: bool
    ) -> None:
        self.profits, self.vehicles, self.branch, self.tick = profits, vehicles, branch, tick
        self.size, self.first_cut = len(profits), len(profits) + len(branch.edges)
        rows, forced = len(branch.rows), [*branch.served, *range(self.size, self.first_cut)]
        self.lower, upper = np.full(rows, -np.inf), np.ones(rows)
        self.lower[forced], upper[0] = 1, vehicles
        self.highs = highspy.Highs()
        for option, value in OPTIONS.items():
            self.highs.setOptionValue(option, value)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.highs.addRows(rows, self.lower, upper, 0, [], [], [])
        # A row that must be met can be bought off dearly, so that there is always a solution.
        self._add_columns(np.eye(rows)[forced], np.full(len(forced), -10 * profits.sum()))
        if loose:
            self._add_columns(-np.eye(self.size, rows)[1:], -profits[1:])
        self.extras = self.highs.getNumCol()
        self.paths: list[Path] = []
        self.matrix = np.zeros((0, rows))  # what each path adds to each row

    def add(self, paths: Iterable[Path]) -> int:
        """Add those paths that are new and keep to the network. Returns how many."""
        known = set(self.paths)
        new = [path for path in dict.fromkeys(paths) if path not in known]
        stops = padded(new, self.size - 1)
        tails, heads = stops[:, :-1], stops[:, 1:]
        fits = (self.branch.network.usable[tails, heads] | (tails == self.size - 1)).all(axis=1)
        counts = visits(stops, self.size).astype(float)
        counts[:, 0] = 1
        edges = [uses(stops, edge) for edge in self.branch.edges]
        matrix = np.column_stack([counts, *edges, self.branch.cuts.counts(stops)])[fits]
        self._add_columns(matrix, matrix[:, : self.size] @ self.profits)
        self.paths += compress(new, fits)
        self.matrix = np.vstack([self.matrix, matrix])
        return len(matrix)

    def solve(self) -> None:
        """Find the best `shares` of the paths, largest first, their `profit`, and the `prices`."""
        self.profit = self._run()
        solution = self.highs.getSolution()
        shares = np.array(solution.col_value)[self.extras :]
        used = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares > SMALL)]
        self.shares = {self.paths[index]: shares[index] for index in used}
        # Any prices give a valid bound, provided that only a row that must be met has one below 0.
        self.prices = np.maximum(solution.row_dual, np.where(self.lower > 0, -np.inf, 0))
        self.prices[0] = 0
        if len(self.paths) > CROWDED:
            gains = np.array(solution.col_dual)[self.extras :]
            kept = gains >= min(np.median(gains), -SMALL)
            self.highs.deleteCols(int(np.sum(~kept)), np.flatnonzero(~kept) + self.extras)
            self.paths, self.matrix = list(compress(self.paths, kept)), self.matrix[kept]

    def values(self, prices: Floats) -> Floats:
        """What each known path is worth at these prices."""
        return self.matrix[:, : self.size] @ self.profits - self.matrix @ prices

    def question(self, network: Network, prices: Floats) -> Question:
        """Which routes are worth more at these prices than the known ones, or than none at all?"""
        bonus = np.zeros((self.size, self.size))
        for (one, other), price in zip(self.branch.edges, prices[self.size :], strict=False):
            bonus[one, other] = bonus[other, one] = -price
        worth, least = self.profits - prices[: self.size], self.values(prices).max(initial=0) + GAIN
        return Question(network, worth, bonus, self.branch.cuts, prices[self.first_cut :], least)

    def bound(self, prices: Floats, ceiling: float) -> float:
        """The most that the branch can earn if, at these prices, no route exceeds this value."""
        return float(prices.sum() + self.vehicles * ceiling)

    def trial(self, counts: Array) -> list[float]:
        """The profit of the known paths if a row with these counts had to be 0, and to be 1."""
        basis, columns, profits = self.highs.getBasis(), np.flatnonzero(counts), []
        self.highs.addRow(0, 0, len(columns), columns + self.extras, counts[columns])
        for side in (0, 1):
            self.highs.changeRowBounds(len(self.lower), side, side)
            profits.append(self._run())
        self.highs.deleteRows(1, [len(self.lower)])
        self.highs.setBasis(basis)
        return profits

    def _run(self) -> float:
        statuses = highspy.HighsModelStatus
        for _ in range(1000):
            self.tick()
            self.highs.run()
            if (status := self.highs.getModelStatus()) != statuses.kIterationLimit:
                break
        return 0.0 if status == statuses.kInfeasible else self.highs.getObjectiveValue()

    def _add_columns(self, matrix: Floats, profits: Floats) -> None:
        count, (columns, rows) = len(matrix), np.nonzero(matrix)
        ranges, starts = (
            (np.zeros(count), np.full(count, np.inf)),
            columns.searchsorted(range(count)),
        )
        self.highs.addCols(count, profits, *ranges, len(rows), starts, rows, matrix[columns, rows])
