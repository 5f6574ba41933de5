"""The problem as the kernels see it: accessible customers only, in whole numbers (section 1).

Whole numbers make every sum exact, so a position has one value however it was reached. Travel is
symmetric, so the kernels read a leg in whichever direction keeps them within one row of the table.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from psoma.paper.kernels.simd import padded
from psoma.search.jit import Array, Floats, Ints, inline

FULL_BITS = 44
FULL = 2**FULL_BITS  # the travel limit, in the kernels' unit of length
TOO_FAR = 4 * FULL  # No tour can take such a leg, so longer ones are cut to this and sums fit.
TIE = FULL >> 30  # lengths closer than this differ by rounding alone
MARGIN = FULL >> 19  # more than the error of any sum of a few `travel32` entries

# A tour may be over the limit by this share of it, so that rounding never forbids one that is
# exactly at the limit. The checker allows a hundred times as much.
OVERRUN = 1e-11
# The total profit is scaled to at most 10 to this power. That is under 2**38, so an entry of the
# split's table fits in 64 bits.
PROFIT_DIGITS = 11

NONE = -1  # in place of a customer, an index, a tour or a particle

# numba compiles a function afresh for each type of argument, and even for each constant that is
# passed to a kernel. A cast to this type spares it those copies.
signed: Any = np.int64


class Problem(NamedTuple):
    """Customers are 0 to n - 1, richest first. The start is n and the end is n + 1."""

    travel: Ints
    travel32: Array  # `travel` in single precision, padded to whole lanes, infinite on the diagonal
    profit: Ints
    limit: int
    vehicles: int  # m, which is at most n


class Units(NamedTuple):
    """What turns a `Problem` back into the caller's terms."""

    places: Ints  # the caller's index of each customer, then of the start and the end
    profit: float  # kernel units in one of the caller's
    length: float

    @property
    def customers(self) -> Ints:
        """The caller's index of each customer."""
        return self.places[:-2]

    def route_of(self, tour: Array) -> list[int]:
        """A tour of the kernels as the caller's route, which also lists the start and the end."""
        start, end = self.places[-2:].tolist()
        return [start, *self.places[tour].tolist(), end]

    def tours_of(self, routes: Iterable[Iterable[int]]) -> list[list[int]]:
        """The caller's routes as tours of the kernels, without the stops that they do not know."""
        customer_at = {place: customer for customer, place in enumerate(self.customers)}
        return [[customer_at[stop] for stop in route if stop in customer_at] for route in routes]


def prepare(
    travel: Floats, profits: Floats, vehicles: int, limit: float, start: int, end: int
) -> tuple[Problem, Units]:
    """Keep the customers that have a profit and that a vehicle could visit alone."""
    per_length = FULL / (limit or 1)
    whole_limit = int(limit * per_length * (1 + OVERRUN))

    alone = np.rint(travel[start] * per_length) + np.rint(travel[:, end] * per_length)
    accessible = alone <= whole_limit
    # With a limit of 0 the unit is arbitrary, and a short leg may have been rounded to nothing.
    accessible &= travel[start] + travel[:, end] <= limit * (1 + 10 * OVERRUN)
    accessible[[start, end]] = False
    customers = np.flatnonzero(accessible & (profits > 0))
    customers = customers[np.argsort(-profits[customers], kind="stable")]
    places = np.append(customers, [start, end])

    total_profit = profits[customers].sum() or 1
    digits = math.ceil(math.log10(total_profit))
    per_profit = 10.0 ** (PROFIT_DIGITS - digits)  # A power of ten keeps decimal profits exact.
    whole_profit = np.maximum(np.rint(profits[customers] * per_profit), 1).astype(np.int64)

    whole_travel = np.empty((len(places), len(places)), np.int64)
    for row, place in zip(whole_travel, places, strict=True):  # by rows, to save memory
        row[:] = np.rint(np.minimum(travel[place, places] * per_length, TOO_FAR))
    travel32 = padded(len(places), len(places), np.inf)
    travel32[:, : len(places)] = whole_travel
    np.fill_diagonal(travel32, np.inf)  # so that no filter offers a customer as its own neighbour

    useful_vehicles = max(1, min(vehicles, len(customers)))
    problem = Problem(whole_travel, travel32, whole_profit, whole_limit, useful_vehicles)
    return problem, Units(places, per_profit, per_length)


def upper_bound(problem: Problem) -> int:
    """A profit that no solution exceeds.

    A visit takes at least half of the customer's two shortest edges. With those as weights, fill
    the fleet's travel time as a fractional knapsack.
    """
    n = len(problem.profit)
    if n == 0:
        return 0
    travel = problem.travel
    # A row's three least entries are its two shortest edges and the 0 on the diagonal.
    weights = np.array([np.partition(row, 2)[:3].sum() // 2 for row in travel[:n]])
    # A tour also spends half an edge on leaving the start, and half on reaching the end.
    at_the_ends = (travel[n, :n].min() + travel[n + 1, :n].min()) // 2
    room = problem.vehicles * (problem.limit - at_the_ends)
    bound = 0
    for customer in np.argsort(weights / problem.profit):
        profit = int(problem.profit[customer])
        weight = int(weights[customer])
        if weight > room:
            bound += math.ceil(profit * (room / weight))
            break
        bound += profit
        room -= weight
    divisor = int(np.gcd.reduce(problem.profit))  # of every solution's profit too
    return bound - bound % divisor


@inline
def via(problem: Problem, before: int, customer: int, after: int) -> int:
    """The travel from `before` to `after` by way of `customer`."""
    return problem.travel[before, customer] + problem.travel[after, customer]


@inline
def detour(problem: Problem, before: int, customer: int, after: int) -> int:
    """What `customer` adds to the travel from `before` to `after`."""
    return via(problem, before, customer, after) - problem.travel[before, after]
