"""The restricted master: the LP relaxation of set packing over the known routes.

A route's *reduced cost* is its profit less the duals of the rows that it counts in, the fleet's row
apart. Whatever the duals are, no solution earns more than the *Lagrangian bound*: their sum plus,
for each vehicle, the highest reduced cost of any route. All bounds are of this kind, so an
inaccurate LP can only weaken them.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from psoma.extensions.exact import tuning
from psoma.extensions.exact.cuts import Cuts, Memories, Triple
from psoma.extensions.exact.labeller import PricingProblem, Tick
from psoma.extensions.exact.lp import LinearProgramme
from psoma.extensions.exact.network import Edge, Network, Path, padded, uses, visits
from psoma.search.jit import Floats, Ints

FLEET_ROW = 0  # Every route leaves stop 0, so that stop's row counts the vehicles.


@dataclass(frozen=True)
class Branch:
    """The solutions that keep to a network, serve certain customers and use certain edges.

    If the LP could serve everyone with time to spare, each customer's dual would be its profit, and
    all routes would tie. So the LP is perturbed: an unused vehicle earns a small `idle_profit`.
    That can only raise a bound, and it makes the duals tell short routes from long ones.
    """

    network: Network
    cuts: Cuts
    served: tuple[int, ...] = ()
    edges: tuple[Edge, ...] = ()
    idle_profit: float = 0.0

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

    With `cap_duals` a customer may be visited again without profit. That keeps each dual below its
    customer's profit, which steadies them while few paths are known.
    """

    def __init__(
        self, profits: Floats, vehicles: int, branch: Branch, tick: Tick, cap_duals: bool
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
        self.lp = LinearProgramme(lower, upper, tick)
        # Any duals give a valid bound, provided that only a forced row has one below 0.
        self.least_duals = np.where(lower > 0, -np.inf, 0)

        # Each forced row has a costly artificial column, so that the LP is always feasible.
        at_stake = max(profits.sum(), tuning.HIGHEST_PROFIT)  # even where nothing earns a profit
        penalties = np.full(len(branch.forced), -tuning.PENALTY * at_stake)
        self.lp.add_columns(np.eye(rows)[branch.forced], penalties)
        if cap_duals:
            self.lp.add_columns(-np.eye(self.size, rows)[1:], -profits[1:])
        self.lp.add_columns(np.eye(1, rows, FLEET_ROW), np.array([branch.idle_profit]))
        self.first_path = self.lp.columns  # The paths' columns follow those.
        self.paths: list[Path] = []
        self.matrix = np.zeros((0, rows))  # what each path adds to each row

    def add(self, paths: Iterable[Path]) -> int:
        """Add those paths that are new and keep to the network. Returns how many."""
        known = set(self.paths)
        new = [path for path in dict.fromkeys(paths) if path not in known]
        stops = padded(new, self.size - 1)
        fits = self.branch.network.has_arcs_of(stops)
        matrix = self.branch.counts(stops)[fits]
        self.lp.add_columns(matrix, self._profits_of(matrix))
        self.paths += compress(new, fits)
        self.matrix = np.vstack([self.matrix, matrix])
        return len(matrix)

    def solve(self) -> None:
        """Find the `column_values`, largest first, their `profit`, and the `duals`."""
        solution = self.lp.solve()
        self.profit = solution.profit
        idle = solution.amounts[self.first_path - 1]  # vehicles
        self.idle_total = idle * self.branch.idle_profit  # the part of the profit that is not real
        values = solution.amounts[self.first_path :]
        used = np.argsort(-values, kind="stable")[: np.count_nonzero(values > tuning.SMALL)]
        self.column_values = {self.paths[index]: values[index] for index in used}
        self.duals = np.maximum(solution.duals, self.least_duals)
        self.duals[FLEET_ROW] = 0  # The bound counts the highest reduced cost in its place.
        self.lp_reduced_costs = solution.reduced_costs[self.first_path :]

    def purge_columns(self, duals: Floats) -> None:
        """If there are too many paths just after solving, drop the worse half at these duals."""
        if len(self.paths) <= tuning.MAX_COLUMNS:
            return
        reduced_costs = self.reduced_costs(duals)
        kept = (reduced_costs >= np.median(reduced_costs)) | (self.lp_reduced_costs > -tuning.SMALL)
        self.lp.delete_columns(self.first_path + np.flatnonzero(~kept))
        self.paths = list(compress(self.paths, kept))
        self.matrix = self.matrix[kept]

    def reduced_costs(self, duals: Floats) -> Floats:
        """The reduced cost of each known path at these duals."""
        return self._profits_of(self.matrix) - self.matrix @ duals

    def best_reduced_cost(self, duals: Floats) -> float:
        """The highest reduced cost of a known path, or of staying at home."""
        return self.reduced_costs(duals).max(initial=self.branch.idle_profit)

    def best_paths(self, duals: Floats, count: int) -> list[Path]:
        """So many of the known paths, those of highest reduced cost."""
        order = np.argsort(-self.reduced_costs(duals), kind="stable")
        return [self.paths[index] for index in order[:count]]

    def binding_cuts(self) -> Memories:
        """The cuts that have a positive dual, and so hold the profit down."""
        binding = self.duals[self.branch.first_cut :] > tuning.SMALL
        return dict(compress(self.branch.cuts.memories.items(), binding))

    def pricing_problem(self, network: Network, duals: Floats) -> PricingProblem:
        """The search for routes whose reduced cost at these duals beats all the known ones."""
        branch = self.branch
        arc_duals = np.zeros((self.size, self.size))
        edge_duals = duals[self.size : branch.first_cut]
        for (one, other), dual in zip(branch.edges, edge_duals, strict=True):
            arc_duals[one, other] = arc_duals[other, one] = -dual
        return PricingProblem(
            network,
            reduced_profits=self.profits - duals[: self.size],
            arc_duals=arc_duals,
            cuts=branch.cuts,
            cut_duals=duals[branch.first_cut :],
            threshold=self.best_reduced_cost(duals) + tuning.GAIN,
        )

    def lagrangian_bound(self, duals: Floats, max_reduced_cost: float) -> float:
        """The most that the branch can earn, given a bound on the reduced costs at these duals."""
        return float(duals.sum() + self.vehicles * max_reduced_cost)

    def restricted_bound(self, duals: Floats) -> float:
        """The Lagrangian bound at these duals, if there were no routes but the known ones."""
        return self.lagrangian_bound(duals, self.best_reduced_cost(duals))

    def probe(self, counts: Floats) -> list[float]:
        """The profit of the known paths if a row with these counts had to be 0, and to be 1."""
        counted = np.flatnonzero(counts)
        return self.lp.probe(self.first_path + counted, counts[counted])

    def _profits_of(self, matrix: Floats) -> Floats:
        return matrix[:, : self.size] @ self.profits
