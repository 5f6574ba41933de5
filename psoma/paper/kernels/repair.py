"""Destruction and repair by best insertion (section 2.1), and a round of IDCH (2.4).

Both are ruin-and-recreate steps, which work on tours rather than on an order. They `unpack` a
position into a `Solution`, `destroy` a part of it, `rebuild` it, and end with `accept_solution`.
"""

from typing import NamedTuple

import numpy as np

from psoma.paper.kernels import simd
from psoma.paper.kernels.problem import MARGIN, NONE, TIE, TOO_FAR, Problem, detour
from psoma.paper.kernels.simd import BLOCK, LANES, broadcast, load, padded
from psoma.paper.kernels.split import Position, accept
from psoma.search.jit import Array, Ints, Record, inline, inner, record, unsigned
from psoma.search.rng import Rng, below

# The most customers that a round of IDCH removes. More would change more, and take longer to mend.
# The local search removes up to n/m, as the paper says; that is in `repair`.
IDCH_REMOVALS = 3

# The values of `Solution.mask`. They are added to a length, so that a served customer never fits.
UNSERVED, SERVED = 0.0, np.inf

ROUTE = record(
    ("size", np.int64),  # customers
    ("length", np.int64),
    ("candidate", np.int64),  # the unserved customer that it would best take, or NONE
    ("slot", np.int64),  # the stop that the candidate would become
    ("added", np.int64),  # the length that the candidate would add
)


class Solution(NamedTuple):
    """A solution as tours that can be edited."""

    stops: Array  # a row a vehicle: the start, its customers, the end
    routes: Array  # a ROUTE for each vehicle
    mask: Array  # SERVED or UNSERVED for each place; the start and the end count as SERVED
    inverse_profit: Array  # 1 / profit
    served: Ints  # scratch for `destroy`
    cancelled: Array  # one flag, by which another thread cuts `rebuild` and `two_opt` short


def new_solution(problem: Problem) -> Solution:
    n = len(problem.profit)
    m = problem.vehicles
    inverse_profit = padded(1, n + 2, 1)[0]
    inverse_profit[:n] = 1 / problem.profit
    return Solution(
        stops=np.zeros((m, n + 2), unsigned),
        routes=np.zeros(m, ROUTE),
        mask=padded(1, n + 2, SERVED)[0],
        inverse_profit=inverse_profit,
        served=np.zeros(n, np.int64),
        cancelled=np.zeros(1, np.bool_),
    )


@inner
def repair(
    problem: Problem, position: Position, trial: Position, solution: Solution, trials: int, rng: Rng
) -> bool:
    """Remove 1 to n/m customers at random and rebuild, until that is better or the trials end."""
    most_removed = len(position.order) // problem.vehicles
    for _ in range(trials):
        unpack(problem, position, solution)
        destroy(problem, solution, 1 + below(rng, most_removed), rng)
        rebuild(problem, solution)
        if accept_solution(problem, solution, position, trial):
            return True
    return False


@inner
def idch_round(
    problem: Problem, position: Position, trial: Position, solution: Solution, rng: Rng
) -> bool:
    """Remove a few customers from `solution`, 2-opt, and rebuild. Say if `position` gained.

    The next round goes on from `solution` even if it got worse. `position` keeps the best so far.
    """
    destroy(problem, solution, 1 + below(rng, IDCH_REMOVALS), rng)
    for vehicle in range(problem.vehicles):
        two_opt(problem, solution, vehicle)
    rebuild(problem, solution)
    return accept_solution(problem, solution, position, trial)


@inner
def unpack(problem: Problem, position: Position, solution: Solution) -> None:
    """Copy the tours of a position's split into `solution`.

    Their lengths are stale until `destroy` has run, which may be asked to remove nobody.
    """
    n = len(position.order)
    solution.mask[:n] = UNSERVED
    for vehicle in range(problem.vehicles):
        tour = position.tours[vehicle]
        size = tour.end - tour.begin if vehicle < position.score[0].tours else 0
        stops = solution.stops[vehicle]
        stops[0] = n
        for visit in range(size):
            customer = position.order[tour.begin + visit]
            stops[visit + 1] = customer
            solution.mask[customer] = SERVED
        stops[size + 1] = n + 1
        solution.routes[vehicle].size = size


@inner
def destroy(problem: Problem, solution: Solution, count: int, rng: Rng) -> None:
    """Remove so many served customers, chosen at random, and measure what is left."""
    left = 0  # how many customers `solution.served` lists
    for vehicle in range(problem.vehicles):
        for stop in range(1, solution.routes[vehicle].size + 1):
            solution.served[left] = solution.stops[vehicle, stop]
            left += 1
    for _ in range(min(count, left)):
        pick = below(rng, left)
        solution.mask[solution.served[pick]] = UNSERVED
        left -= 1
        solution.served[pick] = solution.served[left]
    for vehicle in range(problem.vehicles):
        compact(problem, solution.mask, solution.stops[vehicle], solution.routes[vehicle])


@inline
def compact(problem: Problem, mask: Array, stops: Array, route: Record) -> None:
    """Drop the customers that are no longer served from a route, and measure it."""
    kept = 1
    for stop in range(1, route.size + 2):
        # Even a dropped stop is copied, and then overwritten, so that the `if` needs no jump.
        stops[kept] = stops[stop]
        if mask[stops[stop]] > UNSERVED:  # It is still served, so it stays.
            kept += 1
    route.size = kept - 2  # without the start and the end
    route.length = 0
    for stop in range(kept - 1):
        route.length += problem.travel[stops[stop], stops[stop + 1]]


@inner
def rebuild(problem: Problem, solution: Solution) -> None:
    """Best insertion: while any customer fits, insert the one of least added length per profit."""
    inserted = NONE
    while not solution.cancelled[0]:
        chosen = NONE
        least_ratio = np.inf
        for vehicle in range(problem.vehicles):
            route = solution.routes[vehicle]
            # A route's candidate stays its best until some route takes that customer.
            if inserted == NONE or route.candidate == inserted:
                _find_best_insertion(problem, solution, solution.stops[vehicle], route)
            if route.candidate != NONE:
                ratio = route.added / problem.profit[route.candidate]
                if ratio < least_ratio:
                    chosen = vehicle
                    least_ratio = ratio
        if chosen == NONE:
            return
        route = solution.routes[chosen]
        inserted = route.candidate
        stops = solution.stops[chosen]
        for stop in range(route.size + 1, route.slot - 1, -1):
            stops[unsigned(stop + 1)] = stops[unsigned(stop)]
        stops[route.slot] = inserted
        route.size += 1
        route.length += route.added
        solution.mask[inserted] = SERVED


@inline
def _find_best_insertion(problem: Problem, solution: Solution, stops: Array, route: Record) -> None:
    """Find a route's best insertion, and note it in the route.

    The customer is chosen in single precision, leniently at first. If by its exact length it just
    fails to fit, the choice is made again, so strictly that the next one must fit.
    """
    slack = problem.limit - route.length
    for margin in (MARGIN, -MARGIN):
        route.candidate = _cheapest(problem, solution, stops, route.size, slack + margin)
        if route.candidate == NONE:
            return
        least = TOO_FAR
        slot = 0
        for stop in range(route.size + 1):
            added = detour(problem, stops[stop], unsigned(route.candidate), stops[stop + 1])
            slot = stop + 1 if added < least else slot  # In this form it needs no jump.
            least = min(least, added)
        route.added = least
        route.slot = slot
        if least <= slack:
            return


@inline
def _cheapest(problem: Problem, solution: Solution, stops: Array, size: int, slack: int) -> int:
    """The unserved customer of least added length per profit, within `slack`, or NONE.

    The lengths are in single precision. It takes a block of customers at a time, whose two halves
    the processor can work on at once.
    """
    best = NONE
    least_ratio = np.inf
    for low in range(0, len(problem.profit), BLOCK):
        high = low + LANES
        least_low = least_high = broadcast(np.inf)  # what each customer adds at its best slot
        for stop in range(size + 1):
            before = problem.travel32[stops[stop]]
            after = problem.travel32[stops[stop + 1]]
            edge = broadcast(before[stops[stop + 1]])
            least_low = simd.minimum(load(before, low) + load(after, low) - edge, least_low)
            least_high = simd.minimum(load(before, high) + load(after, high) - edge, least_high)
        for first, added in ((low, least_low), (high, least_high)):
            fitting = simd.at_most(added + load(solution.mask, first), broadcast(float(slack)))
            ratios = simd.only(fitting, added * load(solution.inverse_profit, first))
            ratio = simd.smallest(ratios)
            if ratio < least_ratio:
                best = first + simd.first_bit(simd.at_most(ratios, broadcast(ratio)))
                least_ratio = ratio
    return best


@inner
def two_opt(problem: Problem, solution: Solution, vehicle: int) -> None:
    """2-opt (Croes 1958): reverse stretches of a route for as long as that shortens it."""
    travel = problem.travel
    stops = solution.stops[vehicle]
    route = solution.routes[vehicle]
    shortened = True
    while shortened and not solution.cancelled[0]:
        shortened = False
        for first in range(1, route.size):
            for last in range(first + 1, route.size + 1):
                before = stops[first - 1]
                after = stops[last + 1]
                old = travel[before, stops[first]] + travel[stops[last], after]
                new = travel[before, stops[last]] + travel[stops[first], after]
                if new < old - TIE:
                    for step in range((last - first + 1) // 2):
                        left = first + step
                        right = last - step
                        stops[left], stops[right] = stops[right], stops[left]
                    route.length += new - old
                    shortened = True


@inner
def accept_solution(
    problem: Problem, solution: Solution, position: Position, trial: Position
) -> bool:
    """If `solution` beats `position`, make it the order: its tours, then the other customers."""
    filled = profit = length = 0
    for vehicle in range(problem.vehicles):
        route = solution.routes[vehicle]
        if route.size > 0:  # A vehicle without customers stays at home.
            length += route.length
        for stop in range(1, route.size + 1):
            customer = solution.stops[vehicle, stop]
            trial.order[filled] = customer
            profit += problem.profit[customer]
            filled += 1
    score = position.score[0]
    if profit < score.profit or (profit == score.profit and length >= score.length - TIE):
        return False  # The solution is no better, and is not worth a split.
    for customer in position.order:
        if solution.mask[customer] == UNSERVED:
            trial.order[filled] = customer
            filled += 1
    return accept(problem, position, trial)
