"""The first duals for long routes, from the LP relaxation of a model over edges.

The LP asks only that the fleet's time and capacity suffice in all, and ignores windows. Subtours
are removed by connectivity cuts (Fischetti, Salazar-González and Toth 1998). Its duals are merely
the first stability centre, so nothing here can make a bound wrong.
"""

from typing import NamedTuple

import numpy as np

from psoma.extensions.exact import tuning
from psoma.extensions.exact.labeller import Tick
from psoma.extensions.exact.lp import LinearProgramme
from psoma.extensions.exact.network import END, START, Network
from psoma.search.jit import Flags, Floats

FLEET_ROWS = 2  # for the time and the load. They follow the stops' rows, and precede the cuts'.


class ConnectivityCut(NamedTuple):
    """Customers that routes must enter at least as often as they serve the `witness` among them."""

    inside: Flags  # for each stop
    witness: int


def edge_lp_duals(network: Network, profits: Floats, vehicles: int, tick: Tick) -> Floats:
    """The LP's dual for each stop."""
    relaxation = _EdgeLP(network.core(tuning.EDGE_LP_ARCS, paths=[]), profits, vehicles, tick)
    for _ in range(tuning.EDGE_LP_ROUNDS):
        cuts = separate_connectivity(relaxation.flow())
        if not cuts:
            break
        relaxation.add_cuts(cuts)
    duals = np.maximum(relaxation.solution.duals[: network.size], 0)
    duals[[START, END]] = 0
    return duals


class _EdgeLP:
    """The LP. It has a column for each edge, which is half a visit to each of its ends."""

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
        self.lp = LinearProgramme(lower, upper, tick)
        self.lp.add_columns(counts.T, profits @ self.visits)
        uses_up = [duration[self.one, self.other], network.demand @ self.visits]
        self.lp.add_rows(np.array(uses_up), upper=vehicles)
        idle = np.eye(1, self.size + FLEET_ROWS, self.size)  # The last column saves time.
        self.lp.add_columns(idle, np.array([tuning.IDLE_PROFIT]))
        self.solution = self.lp.solve()

    def flow(self) -> Floats:
        """How much the solution uses each edge."""
        flow = np.zeros((self.size, self.size))
        flow[self.one, self.other] = self.solution.amounts[:-1]
        return flow + flow.T

    def add_cuts(self, cuts: list[ConnectivityCut]) -> None:
        """Add these cuts, drop those that are amply met, and solve again."""
        first_cut = self.size + FLEET_ROWS
        ample = self.solution.sums[first_cut:] < -tuning.AMPLE
        self.lp.delete_rows(first_cut + np.flatnonzero(ample))
        rows = []
        for inside, witness in cuts:
            crossings = inside[self.one] != inside[self.other]
            rows.append(self.visits[witness] - crossings / 2)
        self.lp.add_rows(np.array(rows), upper=0)
        self.solution = self.lp.solve()


def separate_connectivity(flow: Floats) -> list[ConnectivityCut]:
    """Some connectivity cuts that this flow on the edges violates."""
    degrees = flow.sum(axis=1)
    degrees[[START, END]] = 0
    served = np.flatnonzero(degrees > tuning.SMALL)
    members, borders = _grow_min_cuts(flow[np.ix_(served, served)], degrees[served])
    lacking = (degrees[served] - borders) / 2  # entries

    found = []
    covered = np.zeros(len(flow), bool)
    for seed in np.argsort(-lacking, kind="stable"):
        if lacking[seed] > tuning.LACKING and not covered[served[seed]]:
            inside = np.zeros(len(flow), bool)
            inside[served] = members[seed]
            covered |= inside
            found.append(ConnectivityCut(inside, witness=served[seed]))
    return found


def _grow_min_cuts(flow: Floats, degrees: Floats) -> tuple[Flags, Floats]:
    """For each customer, a set of customers around it and the flow across that set's border.

    This is a heuristic for minimum cuts. All sets grow at once, each by the customer with which it
    has most flow. Each is returned as it was when its border had the least.
    """
    seeds = np.arange(len(degrees))
    ties = flow.copy()  # ties[seed, other]: the flow with the set, or -inf within it
    ties[seeds, seeds] = -np.inf
    borders = degrees.copy()
    best_members = np.isinf(ties)
    best_borders = borders.copy()
    for _ in seeds[1:]:
        newcomers = ties.argmax(axis=1)
        borders += degrees[newcomers] - 2 * ties[seeds, newcomers]
        ties += flow[newcomers]
        ties[seeds, newcomers] = -np.inf
        thinner = borders < best_borders - tuning.SMALL
        best_members[thinner] = np.isinf(ties[thinner])
        best_borders[thinner] = borders[thinner]
    return best_members, best_borders
