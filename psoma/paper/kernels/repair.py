"""Destruction and repair by best insertion (section 2.1), and a round of IDCH (2.4).

Both work on tours rather than on an order. They `unpack` a position into a `Plan`, `destroy` a part
of it, `rebuild` it, and `offer` the outcome back to the position.
"""

from typing import NamedTuple

import numpy as np

from psoma.paper.kernels import lanes
from psoma.paper.kernels.lanes import BLOCK, LANES, load, padded, spread
from psoma.paper.kernels.problem import MARGIN, NONE, TIE, TOO_FAR, Problem, detour
from psoma.paper.kernels.split import Position, accept
from psoma.search.jit import Array, Ints, Record, inline, inner, record, unsigned
from psoma.search.rng import Rng, below

# The most customers that a round of IDCH removes. More would change more, and take longer to mend.
# The local search removes up to n/m, as the paper says; that is in `repair`.
IDCH_REMOVALS = 3

# The values of `Plan.barred`. They are added to a length, so that a served customer never fits.
UNSERVED, SERVED = 0.0, np.inf

ROUTE = record(
    ("size", np.int64),  # customers
    ("length", np.int64),
    ("candidate", np.int64),  # the unserved customer that it would best take, or NONE
    ("gap", np.int64),  # the stop that the candidate would become
    ("added", np.int64),  # the length that the candidate would add
)


class Plan(NamedTuple):
    """A solution as tours that can be edited."""

    stops: Array  # a row a vehicle: the start, its customers, the end
    routes: Array  # a ROUTE for each vehicle
    barred: Array  # SERVED or UNSERVED for each place; the start and the end count as SERVED
    cheapness: Array  # 1 / profit
    served: Ints  # scratch for `destroy`


def new_plan(problem: Problem) -> Plan:
    n = len(problem.profit)
    m = problem.vehicles
    cheapness = padded(1, n + 2, 1)[0]
    cheapness[:n] = 1 / problem.profit
    return Plan(
        stops=np.zeros((m, n + 2), unsigned),
        routes=np.zeros(m, ROUTE),
        barred=padded(1, n + 2, SERVED)[0],
        cheapness=cheapness,
        served=np.zeros(n, np.int64),
    )


@inner
def repair(
    problem: Problem, position: Position, trial: Position, plan: Plan, trials: int, rng: Rng
) -> bool:
    """Remove 1 to n/m customers at random and rebuild, until that is better or the trials end."""
    most_removed = len(position.order) // problem.vehicles
    for _ in range(trials):
        unpack(problem, position, plan)
        destroy(problem, plan, 1 + below(rng, most_removed), rng)
        rebuild(problem, plan)
        if offer(problem, plan, position, trial):
            return True
    return False


@inner
def idch_round(problem: Problem, position: Position, trial: Position, plan: Plan, rng: Rng) -> bool:
    """Remove a few customers from `plan`, 2-opt, and rebuild. Say whether `position` gained.

    The next round goes on from `plan` even if it got worse. `position` keeps the best so far.
    """
    destroy(problem, plan, 1 + below(rng, IDCH_REMOVALS), rng)
    for vehicle in range(problem.vehicles):
        two_opt(problem, plan.stops[vehicle], plan.routes[vehicle])
    rebuild(problem, plan)
    return offer(problem, plan, position, trial)


@inner
def unpack(problem: Problem, position: Position, plan: Plan) -> None:
    """Copy the tours of a position's split into `plan`.

    Their lengths are stale until `destroy` has run, which may be asked to remove nobody.
    """
    n = len(position.order)
    plan.barred[:n] = UNSERVED
    for vehicle in range(problem.vehicles):
        tour = position.tours[vehicle]
        size = tour.end - tour.begin if vehicle < position.score[0].tours else 0
        stops = plan.stops[vehicle]
        stops[0] = n
        for visit in range(size):
            customer = position.order[tour.begin + visit]
            stops[visit + 1] = customer
            plan.barred[customer] = SERVED
        stops[size + 1] = n + 1
        plan.routes[vehicle].size = size


@inner
def destroy(problem: Problem, plan: Plan, count: int, rng: Rng) -> None:
    """Remove so many served customers, chosen at random, and measure what is left."""
    left = 0  # how many customers `plan.served` lists
    for vehicle in range(problem.vehicles):
        for stop in range(1, plan.routes[vehicle].size + 1):
            plan.served[left] = plan.stops[vehicle, stop]
            left += 1
    for _ in range(min(count, left)):
        pick = below(rng, left)
        plan.barred[plan.served[pick]] = UNSERVED
        left -= 1
        plan.served[pick] = plan.served[left]
    for vehicle in range(problem.vehicles):
        _close_up(problem, plan.barred, plan.stops[vehicle], plan.routes[vehicle])


@inline
def _close_up(problem: Problem, barred: Array, stops: Array, route: Record) -> None:
    """Drop the customers that are no longer served from a route, and measure it."""
    kept = 1
    for stop in range(1, route.size + 2):
        # Even a dropped stop is copied, and then overwritten, so that the `if` needs no jump.
        stops[kept] = stops[stop]
        if barred[stops[stop]] > UNSERVED:  # It is still served, so it stays.
            kept += 1
    route.size = kept - 2  # without the start and the end
    route.length = 0
    for stop in range(kept - 1):
        route.length += problem.travel[stops[stop], stops[stop + 1]]


@inner
def rebuild(problem: Problem, plan: Plan) -> None:
    """Best insertion: while any customer fits, insert the one of least added length per profit."""
    inserted = NONE
    while True:
        chosen = NONE
        lowest_price = np.inf
        for vehicle in range(problem.vehicles):
            route = plan.routes[vehicle]
            # A route's candidate stays its best until some route takes that customer.
            if inserted == NONE or route.candidate == inserted:
                _nominate(problem, plan, plan.stops[vehicle], route)
            if route.candidate != NONE:
                price = route.added / problem.profit[route.candidate]
                if price < lowest_price:
                    chosen = vehicle
                    lowest_price = price
        if chosen == NONE:
            return
        inserted = plan.routes[chosen].candidate
        _insert_candidate(plan.stops[chosen], plan.routes[chosen])
        plan.barred[inserted] = SERVED


@inline
def _insert_candidate(stops: Array, route: Record) -> None:
    for stop in range(route.size + 1, route.gap - 1, -1):
        stops[unsigned(stop + 1)] = stops[unsigned(stop)]
    stops[route.gap] = route.candidate
    route.size += 1
    route.length += route.added


@inline
def _nominate(problem: Problem, plan: Plan, stops: Array, route: Record) -> None:
    """Find a route's best insertion, and note it in the route.

    The customer is chosen by rough lengths, leniently at first. If by its exact length it just
    fails to fit, the choice is made again, so strictly that the next one must fit.
    """
    slack = problem.limit - route.length
    for margin in (MARGIN, -MARGIN):
        route.candidate = _cheapest(problem, plan, stops, route.size, slack + margin)
        if route.candidate == NONE:
            return
        least = TOO_FAR
        gap = 0
        for stop in range(route.size + 1):
            added = detour(problem, stops[stop], unsigned(route.candidate), stops[stop + 1])
            gap = stop + 1 if added < least else gap  # In this form it needs no jump.
            least = min(least, added)
        route.added = least
        route.gap = gap
        if least <= slack:
            return


@inline
def _cheapest(problem: Problem, plan: Plan, stops: Array, size: int, slack: int) -> int:
    """The unserved customer that adds least rough length per profit, within `slack`, or NONE.

    It takes a block of customers at a time, whose two halves the processor can work on at once.
    """
    best = NONE
    lowest_price = np.inf
    for low in range(0, len(problem.profit), BLOCK):
        high = low + LANES
        least_low = least_high = spread(np.inf)  # what each customer adds at its best gap
        for stop in range(size + 1):
            before = problem.rough[stops[stop]]
            after = problem.rough[stops[stop + 1]]
            edge = spread(before[stops[stop + 1]])
            least_low = lanes.lesser(load(before, low) + load(after, low) - edge, least_low)
            least_high = lanes.lesser(load(before, high) + load(after, high) - edge, least_high)
        for first, added in ((low, least_low), (high, least_high)):
            fitting = lanes.at_most(added + load(plan.barred, first), spread(float(slack)))
            prices = lanes.only(fitting, added * load(plan.cheapness, first))
            price = lanes.smallest(prices)
            if price < lowest_price:
                best = first + lanes.first_bit(lanes.at_most(prices, spread(price)))
                lowest_price = price
    return best


@inner
def two_opt(problem: Problem, stops: Array, route: Record) -> None:
    """Reverse stretches of a route for as long as that shortens it."""
    travel = problem.travel
    shortened = True
    while shortened:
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
def offer(problem: Problem, plan: Plan, position: Position, trial: Position) -> bool:
    """If `plan` beats `position`, make it the order: its tours first, then the other customers."""
    filled = profit = length = 0
    for vehicle in range(problem.vehicles):
        route = plan.routes[vehicle]
        if route.size > 0:  # A vehicle without customers stays at home.
            length += route.length
        for stop in range(1, route.size + 1):
            customer = plan.stops[vehicle, stop]
            trial.order[filled] = customer
            profit += problem.profit[customer]
            filled += 1
    score = position.score[0]
    if profit < score.profit or (profit == score.profit and length >= score.length - TIE):
        return False  # The plan is no better, and is not worth a split.
    for customer in position.order:
        if plan.barred[customer] == UNSERVED:
            trial.order[filled] = customer
            filled += 1
    return accept(problem, position, trial)
