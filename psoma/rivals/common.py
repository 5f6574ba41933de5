"""The routes that SPR and SVNS work on, and the edits that both make.

A *place* is an index in a route's row of stops. The start is at place 0, so the customers are at
places 1 to `size`. Customers, lengths and profits are those of `paper/kernels/problem.py`.
"""

from typing import Any, NamedTuple

import numpy as np

from psoma.paper.compiled import steps_per_call
from psoma.paper.kernels.problem import Problem
from psoma.search.jit import Array, Ints, inline, inner, lean_kernel, record, unsigned

WORK_PER_CALL = 20_000_000  # as in `paper/compiled.py`, but a step here takes longer
NONE = -1  # in place of a customer, a route or a place
FAR = 2**60  # more than any length or profit, and yet a few can be added
COARSE_BITS = 14  # `coarse` drops so many of a length's 44 bits

ROUTE = record(
    ("size", int),  # customers
    ("length", int),
    ("profit", int),
    ("two_optimal", bool),  # `two_opt` has found nothing since the last edit
    ("cached", bool),  # `cache_costs` has filled its row of `added` since the last edit
)


class Solution(NamedTuple):
    """A problem in the paper's whole numbers, and routes that are feasible between kernels."""

    travel: Ints
    profit: Ints
    limit: int
    vehicles: int
    steps: int  # how many a kernel takes before it returns to Python
    stops: Array  # a row for each route: the start, its customers, the end
    routes: Array  # of ROUTE
    order: Ints  # of the routes; the first `vehicles` are *counted*, and any others are *spare*
    route_of: Ints  # for each customer, or NONE
    added: Ints  # [route, customer]: the length that the customer adds at its cheapest place

    def copy(self) -> "Solution":
        """The same problem, with routes that can be edited apart from these."""
        return self._replace(
            stops=self.stops.copy(),
            routes=self.routes.copy(),
            order=self.order.copy(),
            route_of=self.route_of.copy(),
            added=self.added.copy(),
        )

    def tour(self, route: int) -> Array:
        """A route's customers."""
        return self.stops[route, 1 : self.routes["size"][route] + 1]


class Score(NamedTuple):
    """Of one or more routes. The greater has more profit or, at equal profit, less length."""

    profit: int
    shortness: int  # the length, negated


def new_solution(problem: Problem, tours: list[list[int]], spares: bool) -> Solution:
    """A solution of these lists of customers. With `spares`, some spare route is always empty."""
    n = len(problem.profit)
    count = problem.vehicles + n + 1 if spares else problem.vehicles
    # Rounding may have left a leg longer one way than the other, and no route may grow by being
    # reversed. The cut at the limit keeps an empty route feasible.
    travel = np.minimum(problem.travel, problem.travel.T).clip(max=problem.limit)
    solution = Solution(
        travel=travel,
        profit=problem.profit,
        limit=problem.limit,
        vehicles=problem.vehicles,
        steps=steps_per_call(WORK_PER_CALL, n),
        stops=np.zeros((count, n + 2), unsigned),
        routes=np.zeros(count, ROUTE),
        order=np.arange(count),
        route_of=np.full(n, NONE),
        added=np.zeros((count, n), int),
    )
    for route in range(count):
        tour = tours[route] if route < len(tours) else []
        solution.stops[route, : len(tour) + 2] = [n, *tour, n + 1]
        solution.routes[route].size = len(tour)
        measure(solution, route)
        while (
            solution.routes[route].length > solution.limit
        ):  # The checker allows a hair more than this.
            remove(solution, solution.tour(route)[-1])
    return solution


@inline
def coarse(length: Any) -> Any:
    """A length rounded to billionths of the limit, so that rounding errors do not break ties."""
    return (length + (1 << (COARSE_BITS - 1))) >> COARSE_BITS


@inline
def detour(solution: Solution, before: int, customer: int, after: int) -> int:
    """What `customer` adds to the travel from `before` to `after`."""
    return (
        solution.travel[before, customer]
        + solution.travel[after, customer]
        - solution.travel[before, after]
    )


@inline
def detour_at(solution: Solution, route: int, place: int, customer: int) -> int:
    """What a customer adds between the neighbours of a route's stop at `place`.

    For the customer who is there now, that is what the route would save without it.
    """
    return detour(
        solution, solution.stops[route, place - 1], customer, solution.stops[route, place + 1]
    )


@inner
def measure(solution: Solution, route: int) -> None:
    """Bring what is known of a route up to date with its stops. Every edit ends with this."""
    stops = solution.stops[route]
    totals = solution.routes[route]
    length = solution.travel[stops[0], stops[1]]
    profit = 0
    for place in range(1, totals.size + 1):
        length += solution.travel[stops[place], stops[place + 1]]
        profit += solution.profit[stops[place]]
        solution.route_of[stops[place]] = route
    totals.length = length
    totals.profit = profit
    totals.two_optimal = totals.cached = False


@inline
def cheapest(solution: Solution, route: int, customer: int) -> tuple[int, int]:
    """The least length that a customer adds to a route, and the place that it then takes."""
    stops = solution.stops[route]
    room = solution.limit - solution.routes[route].length
    least_cost = best_added = FAR
    best_place = NONE
    for place in range(1, solution.routes[route].size + 2):
        added = detour(solution, stops[place - 1], customer, stops[place])
        cost = 2 * coarse(added)
        if added > room:
            cost += 1  # which only breaks a tie, in favour of a place where it fits
        if cost < least_cost:
            least_cost, best_added, best_place = cost, added, place
    return best_added, best_place


@lean_kernel
def insert(solution: Solution, route: int, customer: int) -> None:
    """Put a customer at its cheapest place in a route."""
    _added, place = cheapest(solution, route, customer)
    stops = solution.stops[route]
    solution.routes[route].size += 1
    for later in range(solution.routes[route].size, place - 1, -1):
        stops[later + 1] = stops[later]
    stops[place] = customer
    measure(solution, route)


@inner
def remove(solution: Solution, customer: int) -> None:
    """Take a customer out of its route."""
    route = solution.route_of[customer]
    stops = solution.stops[route]
    place = 1
    while stops[place] != customer:
        place += 1
    for later in range(place, solution.routes[route].size + 1):
        stops[later] = stops[later + 1]
    solution.routes[route].size -= 1
    solution.route_of[customer] = NONE
    measure(solution, route)


@lean_kernel
def cache_costs(solution: Solution) -> None:
    """Bring `solution.added` up to date, at O(n) for each stop of a route that has changed."""
    for route in range(len(solution.routes)):
        totals = solution.routes[route]
        if totals.cached:
            continue
        stops = solution.stops[route]
        added = solution.added[route]
        added[:] = FAR
        for place in range(totals.size + 1):
            from_before = solution.travel[stops[place]]
            from_after = solution.travel[stops[place + 1]]
            leg = from_before[stops[place + 1]]
            for customer in range(len(added)):
                in_this_leg = from_before[customer] + from_after[customer] - leg
                added[customer] = min(added[customer], in_this_leg)
        totals.cached = True


@inline
def exchanged(solution: Solution, route: int, place: int, customer: int) -> int:
    """A route's length if its stop at `place` leaves and `customer` enters most cheaply.

    The route's costs must be cached. A length over the limit may be overstated. It is O(1) unless
    the leaver was beside that place.
    """
    stops = solution.stops[route]
    leaver = stops[place]
    rest = solution.routes[route].length - detour_at(solution, route, place, leaver)
    added = detour_at(solution, route, place, customer)  # in the leaver's own place
    cached = solution.added[
        route, customer
    ]  # in the best leg of the route as it is, with the leaver
    if rest + cached > solution.limit or cached >= added:
        return rest + added  # No other leg both fits and is cheaper.

    before_leaver = detour(solution, stops[place - 1], customer, leaver)
    after_leaver = detour(solution, leaver, customer, stops[place + 1])
    if cached < min(before_leaver, after_leaver):
        return rest + cached  # The best leg is not one of the two that go with the leaver.

    for leg in range(solution.routes[route].size + 1):
        if leg != place - 1 and leg != place:
            added = min(added, detour(solution, stops[leg], customer, stops[leg + 1]))
    return rest + added


@inner
def two_opt(solution: Solution) -> bool:
    """2-opt (Croes 1958): reverse stretches while that shortens a route. Say whether it did."""
    travel = solution.travel
    changed = False
    for route in range(len(solution.routes)):
        stops = solution.stops[route]
        totals = solution.routes[route]
        while not totals.two_optimal:
            totals.two_optimal = True  # until `measure` hears of a reversal
            for first in range(1, totals.size):
                for last in range(first + 1, totals.size + 1):
                    before = stops[first - 1]
                    after = stops[last + 1]
                    old = travel[before, stops[first]] + travel[stops[last], after]
                    new = travel[before, stops[last]] + travel[stops[first], after]
                    if coarse(old - new) > 0:
                        _reverse(stops, first, last)
                        measure(solution, route)
                        changed = True
    return changed


@inline
def _reverse(stops: Array, first: int, last: int) -> None:
    while first < last:
        stops[first], stops[last] = stops[last], stops[first]
        first += 1
        last -= 1


@lean_kernel
def score(solution: Solution) -> Score:
    """The score of the counted routes, with a `coarse` length."""
    profit = length = 0
    for route in solution.order[: solution.vehicles]:
        profit += solution.routes[route].profit
        length += solution.routes[route].length
    return Score(profit, -coarse(length))
