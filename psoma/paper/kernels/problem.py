"""The problem as the kernels see it: accessible customers only, in whole numbers (section 1).

Whole numbers make every sum exact, so a position has one value however it was reached.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from psoma.paper.kernels.lanes import LANES, at_most, first_bit, load, spread
from psoma.search.jit import Array, Floats, Ints, inline

FULL_BITS = 44
FULL = 2**FULL_BITS  # the travel limit, in the kernels' unit of length
TIE = FULL >> 30  # lengths closer than this differ by rounding alone
MARGIN = FULL >> 19  # more than the error of any sum of a few `rough` entries

signed: Any = np.int64


class Problem(NamedTuple):
    """Customers are 0 to n - 1, richest first. The start is n and the end is n + 1."""

    travel: Ints
    rough: Array  # `travel` in single precision, padded to whole lanes, infinite on the diagonal
    profit: Ints
    limit: int
    vehicles: int


class Units(NamedTuple):
    """What turns a `Problem` back into the caller's terms."""

    places: Ints  # the caller's index of each customer, then of the start and the end
    profit: float  # kernel units in one of the caller's
    length: float


def prepare(
    travel: Floats, profits: Floats, vehicles: int, limit: float, start: int, end: int
) -> tuple[Problem, Units]:
    """Keep the customers that have a profit and that a vehicle could visit alone."""
    per_length = FULL / (limit or 1)
    whole_limit = int(limit * per_length * (1 + 1e-11))
    alone = np.rint(travel[start] * per_length) + np.rint(travel[:, end] * per_length)
    accessible = (alone <= whole_limit) & (travel[start] + travel[:, end] <= limit * (1 + 1e-10))
    accessible[[start, end]] = False
    customers = np.flatnonzero(accessible & (profits > 0))
    customers = customers[np.argsort(-profits[customers], kind="stable")]
    places = np.append(customers, [start, end])

    # A power of ten keeps decimal profits exact. The total stays under 2**38, as `split` needs.
    per_profit = 10.0 ** (11 - math.ceil(math.log10(profits[customers].sum() or 1)))
    profit = np.maximum(np.rint(profits[customers] * per_profit), 1).astype(np.int64)
    whole = np.empty((len(places), len(places)), np.int64)
    for row, place in zip(whole, places, strict=True):
        row[:] = np.rint(np.minimum(travel[place, places] * per_length, 4 * FULL))
    rough = padded(len(places), len(places), np.inf)
    rough[:, : len(places)] = whole
    np.fill_diagonal(rough, np.inf)
    problem = Problem(whole, rough, profit, whole_limit, max(1, min(vehicles, len(customers))))
    return problem, Units(places, per_profit, per_length)


def padded(rows: int, columns: int, value: float) -> Array:
    """A single-precision table whose rows are pairs of lanes, aligned to cache lines."""
    width = -(-columns // (2 * LANES)) * 2 * LANES
    memory = np.full(rows * width + LANES, value, np.float32)
    skip = -memory.ctypes.data // 4 % LANES
    return memory[skip : skip + rows * width].reshape(rows, width)


def upper_bound(problem: Problem) -> int:
    """A profit that no solution exceeds.

    A visit takes at least half of the customer's two shortest edges. With those as weights, fill
    the fleet's travel time as a fractional knapsack.
    """
    n = len(problem.profit)
    if n == 0:
        return 0
    travel = problem.travel
    weight = np.array([np.partition(row, 2)[:3].sum() // 2 for row in travel[:n]])
    room = problem.vehicles * (problem.limit - (travel[n, :n].min() + travel[n + 1, :n].min()) // 2)
    bound = 0
    for customer in np.argsort(weight / problem.profit):
        profit, needs = int(problem.profit[customer]), int(weight[customer])
        if needs > room:
            bound += math.ceil(profit * (room / needs))
            break
        bound, room = bound + profit, room - needs
    return bound - bound % int(np.gcd.reduce(problem.profit))


@inline
def via(problem: Problem, before: int, customer: int, after: int) -> int:
    """The travel from `before` to `after` by way of `customer`."""
    return problem.travel[before, customer] + problem.travel[after, customer]


@inline
def detour(problem: Problem, before: int, customer: int, after: int) -> int:
    """What `customer` adds to the travel from `before` to `after`."""
    return via(problem, before, customer, after) - problem.travel[before, after]


@inline
def nearby(
    problem: Problem, before: int, after: int, reach: int, bonus: Array, least: int, found: Array
) -> int:
    """List in `found` the customers whose `via` is at most `reach` plus their own `bonus`.

    This is a screen: it may list too many, but of those with a profit above `least` it misses
    only `before` and `after` themselves. Returns how many it listed.
    """
    n, count = len(problem.profit), 0
    from_before, from_after = problem.rough[before], problem.rough[after]
    bound = spread(float(reach + MARGIN))
    for word in range(0, n, 2 * LANES):
        if problem.profit[word] <= least:
            break
        bits = 0
        for at in (word, word + LANES):
            length = load(from_before, at) + load(from_after, at)
            bits |= at_most(length, load(bonus, at) + bound) << (at - word)
        while bits:
            found[count] = word + first_bit(bits)
            count += 1
            bits &= bits - 1
    return count
