"""From a particle's position, a giant tour of all customers, to routes and back."""

import math

import numpy as np

from psoma.extensions.fast.kernels.routes import join, measure, travel_of
from psoma.extensions.fast.kernels.state import BEGIN, END, SAME_PROFIT, UNROUTED, Problem, State
from psoma.extensions.fast.kernels.time_warp import next_window, warp_flexible
from psoma.search.crossover import crossover
from psoma.search.jit import Array, Ints, Record, inline, inner, kernel, lean_kernel, unsigned
from psoma.search.rng import Rng, shuffle

NO_TOUR = -1.0  # as the profit of a tour
PULL = 0.5  # c1 and c2 of the crossover. Only their ratio matters.


@kernel
def cross(
    rng: Rng, position: Array, local_best: Array, social_best: Array, inertia: float, child: Array
) -> None:
    """The paper's crossover (section 2.2), with c1 = c2."""
    taken = np.empty(len(child), np.int8)
    circular = False
    crossover(rng, position, local_best, social_best, inertia, PULL, PULL, circular, child, taken)


@kernel
def split(problem: Problem, stops: Array, route: Record, order: Array, tours: Ints) -> None:
    """Fill `tours` with the (begin, end) in `order` of the best saturated tours (section 2.1).

    They are for vehicles like that of the empty `route`. With windows a position's saturated
    tour cannot be had from its neighbour's, so the cost is O(n (m + tour size)).
    """
    n = len(order)
    vehicles = len(tours)
    tour_end = np.empty(n, np.int64)
    value = np.empty(n)
    _saturate(problem, stops, route, order, np.empty(n), np.empty(n), tour_end, value)

    best = np.empty(n + 1)  # the most profit from each position on, with the tours from `tour` on
    fewer = np.empty(n + 1)  # the same with one tour fewer
    taken = np.empty((vehicles, n), np.bool_)
    for at in range(n + 1):  # Here and below, a loop compiles far sooner than `np.zeros`.
        best[at] = fewer[at] = 0.0
    for tour in range(vehicles - 1, -1, -1):
        best, fewer = fewer, best
        for at in range(n - 1, -1, -1):
            with_it = value[at] + fewer[tour_end[at]]
            taken[tour, at] = value[at] != NO_TOUR and with_it >= best[at + 1] * (1 - SAME_PROFIT)
            best[at] = with_it if taken[tour, at] else best[at + 1]

    at = 0
    for tour in range(vehicles):
        while at < n and not taken[tour, at]:
            at += 1
        tours[tour, BEGIN] = at
        if at < n:
            at = tour_end[at]
        tours[tour, END] = at


@inner
def _saturate(
    problem: Problem,
    stops: Array,
    route: Record,
    order: Array,
    leg: Array,
    home: Array,
    tour_end: Ints,
    value: Array,
) -> None:
    """Find the longest tour from each position that keeps every rule, and its profit.

    `leg` and `home` are scratch, for the travel from each position to the next and to the end.
    """
    n = len(order)
    travel = problem.travel
    start = stops[route.start].place
    end = stops[route.end].place
    for at in range(n):
        place = stops[order[at]].place
        following = stops[order[(at + 1) % n]].place
        leg[at] = travel[place, following]
        home[at] = travel[place, end]
    for begin in range(n):
        along = travel[start, stops[order[begin]].place]
        time = route.earliest + along
        leave_by = stops[route.start].close
        load = profit = 0.0
        tour_end[begin] = begin + 1
        value[begin] = NO_TOUR
        for at in range(begin, n):
            stop = stops[order[at]]
            opens, closes = stop.open, stop.close
            if problem.multiple_windows:
                opens, closes = next_window(problem.hours[stop.place], time, route.home_by)
            time = max(time, opens)
            load += stop.demand
            profit += stop.profit
            leave_by = min(leave_by, closes - along)
            duration = max(along, time - leave_by)
            if time > min(closes, route.home_by) or duration > route.span or load > route.capacity:
                break
            if time + home[at] <= route.home_by and duration + home[at] <= route.span:
                tour_end[begin] = at + 1
                value[begin] = profit
            time += leg[at]
            along += leg[at]


@lean_kernel
def load(
    problem: Problem,
    state: State,
    order: Array,
    tours: Ints,
    time_penalty: float,
    load_penalty: float,
) -> None:
    """Make feasible tours the routes of a new state, and its best solution."""
    stops = state.stops
    tally = state.tally[0]
    for index in range(len(tours)):
        route = state.routes[index]
        route.time_penalty = time_penalty
        route.load_penalty = load_penalty
        at = route.start
        stops[at].route = index
        for position in range(tours[index, BEGIN], tours[index, END] + 1):
            following = order[position] if position < tours[index, END] else route.end
            join(problem, stops, at, following)
            stops[at].best_next = following
            at = following
        measure(problem, stops, route, index)
        tally.best_profit += route.profit
        tally.best_travel += travel_of(route)


@kernel
def unload(stops: Array, mixed: bool, rng: Rng, order: Array, tours: Ints) -> None:
    """Write the best routes to the front of `order`, in random order, and the others behind.

    In a `mixed` fleet each vehicle keeps its route.
    """
    n = len(order)
    starts = np.empty(len(tours), unsigned)
    routed = np.empty(n, np.bool_)
    for index in range(len(tours)):
        starts[index] = n + index
    for at in range(n):
        routed[at] = False
    shuffle(rng, starts, len(tours))
    filled = 0
    for index in range(len(tours)):
        vehicle = starts[index] - n if mixed else index
        tours[vehicle, BEGIN] = filled
        at = stops[starts[index]].best_next
        while at < n:
            order[filled] = at
            filled += 1
            routed[at] = True
            at = stops[at].best_next
        tours[vehicle, END] = filled
    rest = order[filled:]
    for at in range(n):
        if not routed[at]:
            order[filled] = at
            filled += 1
    shuffle(rng, rest, len(rest))


@lean_kernel
def fill(problem: Problem, state: State, wanted: Array) -> None:
    """Insert the `wanted` customers, earlier ones first, until none fits anywhere."""
    stops = state.stops
    tally = state.tally[0]
    for index in range(len(state.routes)):
        route = state.routes[index]
        tally.best_profit -= route.profit
        tally.best_travel -= travel_of(route)
        at = route.start
        inserted = False
        while at != route.end:
            following = stops[at].next
            for customer in wanted:
                if not _may_fit(problem, route, stops[at], stops[customer], stops[following]):
                    continue
                join(problem, stops, at, customer)
                join(problem, stops, customer, following)
                measure(problem, stops, route, index)
                if route.warp <= 0 or not problem.flexible:
                    stops[at].best_next = customer
                    stops[customer].best_next = following
                    inserted = True
                    break  # and try the new, shorter leg behind `at`
                join(problem, stops, at, following)
                measure(problem, stops, route, index)
                stops[customer].route = UNROUTED
            else:
                at = following
                if at == route.end and inserted:  # A short cut may have made room earlier on.
                    at = route.start
                    inserted = False
        tally.best_profit += route.profit
        tally.best_travel += travel_of(route)


@inline
def _may_fit(problem: Problem, route: Record, before: Record, stop: Record, after: Record) -> bool:
    """Whether an unrouted stop fits between two others.

    This leaves out the span of a vehicle that chooses when to leave, so there `measure` has the
    last word.
    """
    room = route.limit - route.length + before.leg
    there = problem.travel[before.place, stop.place]
    if there > room or stop.route != UNROUTED:
        return False
    back = problem.travel[stop.place, after.place]
    warp = there + back - room
    if warp > 0 and problem.flexible:
        return False
    if problem.timed:
        hours = problem.hours[stop.place]
        warp = warp_flexible(hours, math.inf, 0.0, before, there, back, after)
    return warp <= 0 and route.load + stop.demand <= route.capacity
