"""Destruction and repair by best insertion (section 2.1), and IDCH, which iterates it (2.4)."""

from typing import NamedTuple

import numpy as np

from psoma.paper.kernels import lanes
from psoma.paper.kernels.lanes import LANES, load, spread
from psoma.paper.kernels.problem import FULL, MARGIN, TIE, Problem, detour, padded
from psoma.paper.kernels.split import Position, accept
from psoma.search.jit import Array, Ints, Record, inline, inner, record, unsigned
from psoma.search.rng import Rng, below

ROUTE = record(
    ("size", np.int64),  # customers
    ("length", np.int64),
    ("candidate", np.int64),  # the unserved customer that it would best take, or -1
    ("gap", np.int64),  # where
    ("added", np.int64),  # and at what length
)


class Plan(NamedTuple):
    """A solution as tours that can be edited."""

    stops: Array  # a row a vehicle: the start, its customers, the end
    routes: Array
    barred: Array  # infinite for a customer that is served, and 0 for one that is not
    cheapness: Array  # 1 / profit
    served: Ints  # scratch


def new_plan(problem: Problem) -> Plan:
    n, m = len(problem.profit), problem.vehicles
    cheapness = padded(1, n + 2, 1)[0]
    cheapness[:n] = 1 / problem.profit
    return Plan(
        np.zeros((m, n + 2), unsigned),
        np.zeros(m, ROUTE),
        padded(1, n + 2, np.inf)[0],
        cheapness,
        np.zeros(n, np.int64),
    )


@inner
def repair(problem: Problem, position: Position, trial: Position, plan: Plan, rng: Rng) -> bool:
    """Remove 1 to n/m customers at random, rebuild, and keep the outcome if it is better."""
    unpack(problem, position, plan)
    destroy(problem, plan, 1 + below(rng, len(position.order) // problem.vehicles), rng)
    rebuild(problem, plan)
    return offer(problem, plan, position, trial)


@inner
def idch_round(problem: Problem, position: Position, trial: Position, plan: Plan, rng: Rng) -> bool:
    """Remove 1 to 3 customers from `plan`, 2-opt, and rebuild. `position` keeps the best so far."""
    destroy(problem, plan, 1 + below(rng, 3), rng)
    for vehicle in range(problem.vehicles):
        two_opt(problem, plan.stops[vehicle], plan.routes[vehicle])
    rebuild(problem, plan)
    return offer(problem, plan, position, trial)


@inner
def unpack(problem: Problem, position: Position, plan: Plan) -> None:
    """Copy the tours of a position's split into `plan`."""
    n = len(position.order)
    plan.barred[:n] = 0
    for vehicle in range(problem.vehicles):
        tour, stops = position.tours[vehicle], plan.stops[vehicle]
        size = tour.end - tour.begin if vehicle < position.score[0].tours else 0
        for stop in range(size):
            stops[stop + 1] = position.order[tour.begin + stop]
            plan.barred[stops[stop + 1]] = np.inf
        stops[0], stops[size + 1], plan.routes[vehicle].size = n, n + 1, size


@inner
def destroy(problem: Problem, plan: Plan, count: int, rng: Rng) -> None:
    """Remove so many served customers, chosen at random, and measure what is left."""
    left = 0
    for vehicle in range(problem.vehicles):
        for stop in range(1, plan.routes[vehicle].size + 1):
            plan.served[left] = plan.stops[vehicle, stop]
            left += 1
    for _ in range(min(count, left)):
        pick = below(rng, left)
        left -= 1
        plan.barred[plan.served[pick]] = 0
        plan.served[pick] = plan.served[left]
    for vehicle in range(problem.vehicles):
        route, stops, kept = plan.routes[vehicle], plan.stops[vehicle], 1
        for stop in range(1, route.size + 2):
            stops[kept] = stops[stop]
            kept += plan.barred[stops[stop]] > 0
        route.size, route.length = kept - 2, 0
        for stop in range(kept - 1):
            route.length += problem.travel[stops[stop], stops[stop + 1]]


@inner
def rebuild(problem: Problem, plan: Plan) -> None:
    """Best insertion: while any customer fits, insert the one of most profit per added length."""
    routes, chosen, customer = plan.routes, -1, -1
    while True:
        best, least = -1, np.inf
        for vehicle in range(problem.vehicles):
            route = routes[vehicle]
            if chosen < 0 or route.candidate == customer:
                _nominate(problem, plan, plan.stops[vehicle], route)
            if route.candidate >= 0:
                price = route.added / problem.profit[route.candidate]
                if price < least:
                    best, least = vehicle, price
        if best < 0:
            return
        chosen, route, stops = best, routes[best], plan.stops[best]
        customer = route.candidate
        for stop in range(route.size + 1, route.gap - 1, -1):
            stops[unsigned(stop + 1)] = stops[unsigned(stop)]
        stops[route.gap] = customer
        route.size += 1
        route.length += route.added
        plan.barred[customer] = np.inf


@inline
def _nominate(problem: Problem, plan: Plan, stops: Array, route: Record) -> None:
    """Find a route's best insertion. If the rough choice just fails to fit, be stricter."""
    slack = problem.limit - route.length
    for margin in (MARGIN, -MARGIN):
        route.candidate = _cheapest(problem, plan, stops, route.size, slack + margin)
        if route.candidate < 0:
            return
        least, gap = 4 * FULL, 0
        for stop in range(route.size + 1):
            added = detour(problem, stops[stop], unsigned(route.candidate), stops[stop + 1])
            least, gap = min(least, added), stop + 1 if added < least else gap
        route.added, route.gap = least, gap
        if least <= slack:
            return


@inline
def _cheapest(problem: Problem, plan: Plan, stops: Array, size: int, slack: int) -> int:
    """The unserved customer that adds least length per profit, within `slack`, or -1."""
    rough, best, least = problem.rough, -1, np.inf
    for at in range(0, len(problem.profit), 2 * LANES):
        low = high = spread(np.inf)  # two lanes at a time keep the processor busy
        for stop in range(size + 1):
            before, after = rough[stops[stop]], rough[stops[stop + 1]]
            edge = spread(before[stops[stop + 1]])
            low = lanes.lesser(load(before, at) + load(after, at) - edge, low)
            high = lanes.lesser(load(before, at + LANES) + load(after, at + LANES) - edge, high)
        for first, added in ((at, low), (at + LANES, high)):
            fits = lanes.at_most(added + load(plan.barred, first), spread(float(slack)))
            prices = lanes.only(fits, added * load(plan.cheapness, first))
            price = lanes.smallest(prices)
            if price < least:
                best, least = first + lanes.first_bit(lanes.at_most(prices, spread(price))), price
    return best


@inner
def two_opt(problem: Problem, stops: Array, route: Record) -> None:
    """Reverse stretches of a route for as long as that shortens it."""
    travel, shortened = problem.travel, True
    while shortened:
        shortened = False
        for first in range(1, route.size):
            for last in range(first + 1, route.size + 1):
                before, after = stops[first - 1], stops[last + 1]
                old = travel[before, stops[first]] + travel[stops[last], after]
                new = travel[before, stops[last]] + travel[stops[first], after]
                if new < old - TIE:
                    for step in range((last - first + 1) // 2):
                        left, right = first + step, last - step
                        stops[left], stops[right] = stops[right], stops[left]
                    route.length += new - old
                    shortened = True


@inner
def offer(problem: Problem, plan: Plan, position: Position, trial: Position) -> bool:
    """If `plan` beats `position`, write its tours first and the other customers after them."""
    filled = profit = length = 0
    for vehicle in range(problem.vehicles):
        route = plan.routes[vehicle]
        length += route.length if route.size else 0
        for stop in range(1, route.size + 1):
            trial.order[filled] = plan.stops[vehicle, stop]
            profit += problem.profit[trial.order[filled]]
            filled += 1
    score = position.score[0]
    if profit < score.profit or (profit == score.profit and length >= score.length - TIE):
        return False
    for customer in position.order:
        if plan.barred[customer] == 0:
            trial.order[filled] = customer
            filled += 1
    return accept(problem, position, trial)
