"""From a particle's position, a permutation of the customers, to routes and back."""

import math

import numpy as np

from psoma.fast.kernels.lateness import late_choosing, next_window
from psoma.fast.kernels.routes import join, measure, travel_of
from psoma.fast.kernels.state import SAME_PROFIT, UNROUTED, Problem, State
from psoma.search.crossover import crossover
from psoma.search.jit import Array, Ints, Record, inner, kernel, lean_kernel, unsigned
from psoma.search.rng import Rng, shuffle


@kernel
def cross(
    rng: Rng, position: Array, local_best: Array, social_best: Array, inertia: float, child: Array
) -> None:
    """The paper's crossover (section 2.2), with c1 = c2."""
    taken = np.empty(len(child), np.int8)
    crossover(rng, position, local_best, social_best, inertia, 0.5, 0.5, False, child, taken)


@kernel
def split(problem: Problem, stops: Array, route: Record, order: Array, tours: Ints) -> None:
    """Fill `tours` with the (begin, end) in `order` of the best saturated tours (section 2.1).

    They are for vehicles like that of the empty `route`. With windows a position's saturated
    tour cannot be had from its neighbour's, so the cost is O(n (m + tour size)).
    """
    n, vehicles = len(order), len(tours)
    tour_end, value = np.empty(n, np.int64), np.empty(n)
    _saturate(problem, stops, route, order, np.empty((2, n)), tour_end, value)
    best, fewer = np.empty(n + 1), np.empty(n + 1)
    taken = np.empty((vehicles, n), np.bool_)
    for at in range(n + 1):
        best[at] = fewer[at] = 0.0
    for tour in range(vehicles - 1, -1, -1):
        best, fewer = fewer, best
        for at in range(n - 1, -1, -1):
            with_it = value[at] + fewer[tour_end[at]]
            taken[tour, at] = value[at] >= 0 and with_it >= best[at + 1] * (1 - SAME_PROFIT)
            best[at] = with_it if taken[tour, at] else best[at + 1]
    at = 0
    for tour in range(vehicles):
        while at < n and not taken[tour, at]:
            at += 1
        tours[tour, 0] = at
        at = tours[tour, 1] = tour_end[at] if at < n else n


@inner
def _saturate(
    problem: Problem,
    stops: Array,
    route: Record,
    order: Array,
    scratch: Array,
    tour_end: Ints,
    value: Array,
) -> None:
    """The longest tour from each position that keeps every rule, and its profit, or -1 for none."""
    n, travel, leg, home = len(order), problem.travel, scratch[0], scratch[1]
    start, end = stops[route.start].place, stops[route.end].place
    for at in range(n):
        place = stops[order[at]].place
        leg[at], home[at] = travel[place, stops[order[(at + 1) % n]].place], travel[place, end]
    for begin in range(n):
        along, load, profit = travel[start, stops[order[begin]].place], 0.0, 0.0
        time, leave_by = route.earliest + along, stops[route.start].close
        tour_end[begin], value[begin] = begin + 1, -1.0
        for at in range(begin, n):
            stop = stops[order[at]]
            opens, closes = stop.open, stop.close
            if problem.several:
                opens, closes = next_window(problem.hours[stop.place], time, route.home_by)
            time, load, profit = max(time, opens), load + stop.demand, profit + stop.profit
            leave_by = min(leave_by, closes - along)
            duration = max(along, time - leave_by)
            if time > min(closes, route.home_by) or duration > route.span or load > route.capacity:
                break
            if time + home[at] <= route.home_by and duration + home[at] <= route.span:
                tour_end[begin], value[begin] = at + 1, profit
            time, along = time + leg[at], along + leg[at]


@lean_kernel
def load(
    problem: Problem, state: State, order: Array, tours: Ints, time_price: float, load_price: float
) -> None:
    """Make feasible tours the routes of a new state, and its best solution."""
    stops, tally, n = state.stops, state.tally[0], len(problem.near)
    for index in range(len(tours)):
        route = state.routes[index]
        route.time_price, route.load_price = time_price, load_price
        at = n + index
        stops[at].route = index
        for position in range(tours[index, 0], tours[index, 1] + 1):
            following = order[position] if position < tours[index, 1] else n + len(tours) + index
            join(problem, stops, at, following)
            stops[at].best_next = at = following
        measure(problem, stops, route, index)
        tally.best_profit += route.profit
        tally.best_travel += travel_of(route)


@kernel
def unload(stops: Array, mixed: bool, rng: Rng, order: Array, tours: Ints) -> None:
    """Write the best routes to the front of `order`, in random order, and the others behind.

    In a `mixed` fleet each vehicle keeps its route.
    """
    n, filled = len(order), 0
    starts, routed = np.empty(len(tours), unsigned), np.empty(n, np.bool_)
    for index in range(len(tours)):
        starts[index] = n + index
    for at in range(n):
        routed[at] = False
    shuffle(rng, starts, len(tours))
    for index in range(len(tours)):
        vehicle = starts[index] - n if mixed else index
        tours[vehicle, 0] = filled
        at = stops[starts[index]].best_next
        while at < n:
            order[filled], routed[at] = at, True
            at, filled = stops[at].best_next, filled + 1
        tours[vehicle, 1] = filled
    rest = order[filled:]
    for at in range(n):
        if not routed[at]:
            order[filled], filled = at, filled + 1
    shuffle(rng, rest, len(rest))


@lean_kernel
def fill(problem: Problem, state: State, wanted: Array) -> None:
    """Insert the `wanted` customers, earlier ones first, until none fits anywhere."""
    stops, tally, travel, n = state.stops, state.tally[0], problem.travel, len(problem.near)
    for index in range(len(state.routes)):
        route = state.routes[index]
        at, inserted = route.start, False
        tally.best_profit -= route.profit
        tally.best_travel -= travel_of(route)
        while at != route.end:
            before, after = stops[at], stops[stops[at].next]
            room = route.limit - route.length + before.leg
            for customer in wanted:
                stop = stops[customer]
                there = travel[before.place, stop.place]
                if there > room or stop.route != UNROUTED:
                    continue
                back = travel[stop.place, after.place]
                late = there + back - room
                if late > 0 and problem.choosing:
                    continue
                if problem.timed:  # This leaves out any span, so `measure` has the last word.
                    hours = problem.hours[stop.place]
                    late = late_choosing(hours, math.inf, 0.0, before, there, back, after)
                if late <= 0 and route.load + stop.demand <= route.capacity:
                    following = before.next
                    join(problem, stops, at, customer)
                    join(problem, stops, customer, following)
                    measure(problem, stops, route, index)
                    if route.late <= 0 or not problem.choosing:
                        before.best_next, stop.best_next, inserted = customer, following, True
                        break
                    join(problem, stops, at, following)
                    measure(problem, stops, route, index)
                    stop.route = UNROUTED
            else:
                at = before.next
                if at >= n and inserted:  # A short cut may have made room earlier on the route.
                    at, inserted = route.start, False
        tally.best_profit += route.profit
        tally.best_travel += travel_of(route)
