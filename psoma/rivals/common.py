"""What SPR and SVNS share: the routes being worked on, their edits, and the loop that runs both."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from psoma.paper.assumptions import require_one_worker
from psoma.paper.compiled import problem_of
from psoma.paper.kernels.problem import Problem
from psoma.problem.instance import Instance
from psoma.problem.result import Result, Routes
from psoma.search.jit import Array, Ints, inline, inner, lean_kernel, record, unsigned
from psoma.search.rng import new_rng
from psoma.search.watch import Watch

WORK_PER_CALL = 20_000_000  # a step costs up to about n², and a call some hundredths of a second
NONE, FAR = -1, 2**60
ROUTE = record(("size", int), ("length", int), ("profit", int), ("tidy", bool), ("priced", bool))


class Plan(NamedTuple):
    """A problem in the paper's whole numbers, and routes that are feasible between kernels."""

    travel: Ints
    profit: Ints
    limit: int
    vehicles: int
    steps: int  # how many a kernel takes before it returns to Python
    stops: Array  # a row for each route: the start, its customers, the end
    routes: Array  # of ROUTE; `two_opt` sets `tidy`, `price` sets `priced`, and an edit clears both
    order: Ints  # of the routes; the first `vehicles` are counted, and any others are spare
    route_of: Ints  # for each customer, or NONE
    added: Ints  # [route, customer]: the length that the customer adds at its cheapest place

    def copy(self) -> "Plan":
        return Plan(*self[:5], *(array.copy() for array in self[5:]))


Search = Iterator[tuple[Plan, bool]]  # At each pause: a plan, and whether an evaluation has ended.


def new_plan(problem: Problem, tours: Routes, spares: bool) -> Plan:
    """A plan of these lists of customers. With `spares`, some spare route is always empty."""
    n, m = len(problem.profit), problem.vehicles
    count, steps = m + spares * (n + 1), max(1, WORK_PER_CALL // (n + 50) ** 2)
    travel = np.minimum(problem.travel, problem.travel.T).clip(max=problem.limit)  # mends rounding
    routes = np.zeros((count, n + 2), unsigned), np.zeros(count, ROUTE), np.arange(count)
    customers = np.full(n, NONE), np.zeros((count, n), int)
    plan = Plan(travel, problem.profit, problem.limit, m, steps, *routes, *customers)
    for route, tour in enumerate(tours + [[]] * (count - len(tours))):
        plan.stops[route, : len(tour) + 2], plan.routes[route].size = [n, *tour, n + 1], len(tour)
        measure(plan, route)
        while plan.routes[route].length > plan.limit:  # The checker allows a hair more than this.
            remove(plan, tour.pop())
    return plan


@inline
def coarse(length: Any) -> Any:
    """A length in billionths of the limit, so that rounding errors do not break ties."""
    return (length + 2**13) >> 14


@inline
def detour(plan: Plan, before: int, customer: int, after: int) -> int:
    return plan.travel[before, customer] + plan.travel[after, customer] - plan.travel[before, after]


@inline
def instead(plan: Plan, route: int, place: int, customer: int) -> int:
    """What a customer adds between the neighbours of a route's stop at `place`."""
    return detour(plan, plan.stops[route, place - 1], customer, plan.stops[route, place + 1])


@inner
def measure(plan: Plan, route: int) -> None:
    """Bring what is known of a route up to date with its stops."""
    stops, totals = plan.stops[route], plan.routes[route]
    length, profit = plan.travel[stops[0], stops[1]], 0
    for place in range(1, totals.size + 1):
        length += plan.travel[stops[place], stops[place + 1]]
        profit += plan.profit[stops[place]]
        plan.route_of[stops[place]] = route
    totals.length, totals.profit, totals.tidy, totals.priced = length, profit, False, False


@inline
def cheapest(plan: Plan, route: int, customer: int) -> tuple[int, int]:
    """The least length that a customer adds to a route, and the place that it then takes."""
    stops, room = plan.stops[route], plan.limit - plan.routes[route].length
    least, choice = FAR, (FAR, NONE)
    for place in range(1, plan.routes[route].size + 2):
        added = detour(plan, stops[place - 1], customer, stops[place])
        cost = 2 * coarse(added) + (added > room)  # Of tied places, take one that fits.
        if cost < least:
            least, choice = cost, (added, place)
    return choice


@lean_kernel
def insert(plan: Plan, route: int, customer: int) -> None:
    """Put a customer at its cheapest place in a route."""
    stops, place = plan.stops[route], cheapest(plan, route, customer)[1]
    plan.routes[route].size += 1
    for later in range(plan.routes[route].size, place - 1, -1):
        stops[later + 1] = stops[later]
    stops[place] = customer
    measure(plan, route)


@inner
def remove(plan: Plan, customer: int) -> None:
    route, plan.route_of[customer] = plan.route_of[customer], NONE
    stops, passed = plan.stops[route], False
    for place in range(1, plan.routes[route].size + 1):
        passed |= stops[place] == customer
        stops[place] = stops[place + passed]
    plan.routes[route].size -= 1
    measure(plan, route)


@lean_kernel
def price(plan: Plan) -> None:
    """Bring `plan.added` up to date, at O(n) for each stop of a route that has changed."""
    for route, totals in enumerate(plan.routes):
        if not totals.priced:
            stops, added = plan.stops[route], plan.added[route]
            added[:], plan.routes[route].priced = FAR, True
            for place in range(totals.size + 1):
                before, after = plan.travel[stops[place]], plan.travel[stops[place + 1]]
                leg = before[stops[place + 1]]
                for customer in range(len(added)):
                    added[customer] = min(added[customer], before[customer] + after[customer] - leg)


@inline
def exchanged(plan: Plan, route: int, place: int, customer: int) -> int:
    """A priced route's length if its stop at `place` leaves and `customer` enters most cheaply.

    A length over the limit may be overstated. It is O(1) unless the leaver was beside that place.
    """
    stops, least = plan.stops[route], plan.added[route, customer]
    rest = plan.routes[route].length - instead(plan, route, place, stops[place])
    added = instead(plan, route, place, customer)
    if rest + least <= plan.limit and least < added:
        before, gone, after = stops[place - 1], stops[place], stops[place + 1]
        if least < min(detour(plan, before, customer, gone), detour(plan, gone, customer, after)):
            return rest + least
        for leg in range(plan.routes[route].size + 1):
            if leg != place - 1 and leg != place:
                added = min(added, detour(plan, stops[leg], customer, stops[leg + 1]))
    return rest + added


@inner
def two_opt(plan: Plan) -> bool:
    """Reverse stretches of the routes for as long as that shortens one, and say whether it did."""
    travel, changed = plan.travel, False
    for route in range(len(plan.routes)):
        stops, totals = plan.stops[route], plan.routes[route]
        while not totals.tidy:
            totals.tidy = True
            for first in range(1, totals.size):
                for last in range(first + 1, totals.size + 1):
                    a, b, c, d = stops[first - 1], stops[first], stops[last], stops[last + 1]
                    if coarse(travel[a, b] + travel[c, d] - travel[a, c] - travel[b, d]) > 0:
                        for k in range((last - first + 1) // 2):
                            stops[first + k], stops[last - k] = stops[last - k], stops[first + k]
                        measure(plan, route)
                        changed = True
    return changed


@lean_kernel
def score(plan: Plan) -> tuple[int, int]:
    """The profit and the negated length of the counted routes."""
    profit, length = 0, 0
    for route in plan.order[: plan.vehicles]:
        profit, length = profit + plan.routes[route].profit, length + plan.routes[route].length
    return profit, -coarse(length)


def drive(
    explore: Callable[..., Search],
    spares: bool,
    instance: Instance,
    parameters: Any,
    seed: int,
    watch: Watch,
    workers: int,
    initial: Routes | None,
) -> Routes:
    """Run `explore` from the initial routes until it ends, serves everyone or meets a limit."""
    require_one_worker(workers)
    problem, units = problem_of(instance)
    if not (customer_at := {place: index for index, place in enumerate(units.places[:-2])}):
        watch.report(0, 0, "bound")
        return []
    tours = [
        [customer_at[stop] for stop in route if stop in customer_at] for route in initial or ()
    ]
    first = new_plan(problem, [tour for tour in tours if tour], spares)
    everything, best, profit, evaluations = int(problem.profit.sum()), (0, 0), 0.0, 0
    routes: Routes = []
    try:
        for plan, evaluated in explore(first, parameters, new_rng(seed)):
            if (found := score(plan)) > best:
                sizes = ((r, plan.routes[r].size) for r in plan.order[: plan.vehicles])
                routes = [units.places[plan.stops[r, : n + 2]].tolist() for r, n in sizes if n]
                best, profit = found, Result(instance, routes).profit
            evaluations += evaluated
            if watch.report(profit, evaluations, "bound" if best[0] == everything else None):
                break
    except KeyboardInterrupt:
        watch.stop = "interrupted"
    return routes


def rehearse(explore: Callable[..., Search], spares: bool, parameters: Any) -> None:
    """Compile a method's kernels, or load them from the cache, on a problem that needs them all."""
    instance = Instance.from_coordinates([[0, 0], [1, 0], [0, 1], [0, 0]], [0, 1, 1, 0], 1, 2)
    for plan, _ in explore(new_plan(problem_of(instance)[0], [], spares), parameters, new_rng(0)):
        score(plan)
