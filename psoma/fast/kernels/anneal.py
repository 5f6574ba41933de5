"""Simulated annealing on the routes, which takes the place of the paper's local search."""

import math

from psoma.fast.kernels.borrow import borrow
from psoma.fast.kernels.prices import repriced, set_rents
from psoma.fast.kernels.rewire import rewire
from psoma.fast.kernels.routes import changed, feasible, keep, step_cost, travel_of, undo
from psoma.fast.kernels.ruin import gather, recreate, ruin, trim
from psoma.fast.kernels.state import SAME_PROFIT, TIE, UNROUTED, WINDOW, Cooling, Problem, State
from psoma.search.jit import Array, inline, inner, lean_kernel
from psoma.search.rng import Rng, below, uniform

LEEWAY = 0.45, 0.1  # how often each of two routes may break a rule, at first and at last
SLACK = 0.01, 0.002  # the share of the limit that the rent keeps unused, at first and at last
BORROWING = 0.2  # the share of the steps
COLDER = 0.85  # by this share where load alone is scarce, as choices then differ by less profit


@lean_kernel
def anneal(
    problem: Problem, state: State, rng: Rng, steps: int, begin: float, end: float, cooling: Cooling
) -> None:
    """Take `steps` steps of an annealing, from the share `begin` of its course to `end`."""
    tally, n, (hot, cold, pace, lent) = state.tally[0], len(problem.near), cooling
    fleet = 2 / max(len(state.routes), 2)  # The more routes, the rarer that all are feasible.
    origin, temperature, leeway = below(rng, n), 0.0, 0.0
    for step in range(steps):
        if step % 16 == 0:
            course = begin + (end - begin) * step / steps
            leeway = LEEWAY[0] * fleet**0.7 * (1 - course) + LEEWAY[1] * fleet * course
            for_load = set_rents(problem, state, SLACK[0] * (SLACK[1] / SLACK[0]) ** course)
            temperature = hot * (cold / hot) ** course * (1 - COLDER * for_load)
        first = (origin + step // 8) % n
        window = problem.sweep[first : first + min(n, WINDOW)]
        allowed = -temperature * math.log(1 - uniform(rng))
        centre = forced = -1
        if len(lent) and uniform(rng) < BORROWING:
            centre = borrow(problem, state, rng, lent)
        elif not rewire(problem, state, rng, window, allowed):
            centre, forced = clear(problem, state, rng, window)
        if centre >= 0:
            gather(problem, state, rng, centre)
            recreate(problem, state, rng, forced)
        touched = state.touched_routes[: tally.touched_routes]
        for index in touched:
            trim(problem, state, index, forced)
        if changed(state) and (step_cost(problem, state) < allowed or richest(state)):
            keep(problem, state)
            save_if_best(problem, state)
        else:
            undo(problem, state)
        for index in touched:
            route = state.routes[index]
            overloaded = route.load > route.capacity
            route.time_price = repriced(problem, route.time_price, route.late > 0, leeway, pace)
            route.load_price = repriced(problem, route.load_price, overloaded, leeway, pace)


@inline
def clear(problem: Problem, state: State, rng: Rng, window: Array) -> tuple[int, int]:
    """Make room near a customer, mostly a routed one. Returns it, and whom to force in or -1."""
    centre = 0
    for _ in range(1 if uniform(rng) < 0.3 else 6):
        centre = window[below(rng, len(window))]
        if state.stops[centre].route != UNROUTED:
            break
    forced = centre if state.stops[centre].route == UNROUTED and uniform(rng) < 0.5 else -1
    if forced < 0 or uniform(rng) < 0.7:
        ruin(problem, state, rng, centre)
    return centre, forced


@inline
def totals(state: State) -> tuple[float, float]:
    """The profit and travel of the routes. The profit is minus infinity if any breaks a rule."""
    profit = travel = 0.0
    for route in state.routes:
        if not feasible(route):
            return -math.inf, math.inf
        profit += route.profit
        travel += travel_of(route)
    return profit, travel


@inline
def richest(state: State) -> bool:
    return totals(state)[0] > state.tally[0].best_profit * (1 + SAME_PROFIT)


@inner
def save_if_best(problem: Problem, state: State) -> None:
    """Remember the routes if they are the best so far, at the cost of the stops changed since."""
    tally = state.tally[0]
    profit, travel = totals(state)
    as_rich = profit >= tally.best_profit * (1 - SAME_PROFIT)
    if richest(state) or (as_rich and travel < tally.best_travel - TIE * problem.spacing):
        tally.best_profit, tally.best_travel = profit, travel
        for at in state.unsaved[: tally.unsaved]:
            state.stops[at].best_next, state.stops[at].unsaved = state.stops[at].next, False
        tally.unsaved = 0
