"""Simulated annealing on the routes, which takes the place of the paper's local search.

A step changes the routes in one of three ways: it borrows from another particle (borrow.py), joins
two near stops (rewire.py), or cuts customers out and inserts others (ruin.py). Then it drops who
does not pay (trim.py), and is kept or undone as a whole (routes.py).

A new kind of step gets a branch under "Change the routes" below, and its share in tuning.py. It
changes routes by `insert` and `remove` of routes.py, which keep what is needed to undo it, and
calls `update` on each. One that uses `link`, as rewire.py does, must itself call `touch_route` and
keep the length right. If it takes customers out, it gives a centre, so that `recreate` offers them
a place again.
"""

import math

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.borrow import borrow
from psoma.extensions.fast.kernels.pooling import note
from psoma.extensions.fast.kernels.prices import leeway_at, repriced, set_rents
from psoma.extensions.fast.kernels.rewire import rewire
from psoma.extensions.fast.kernels.routes import changed, feasible, keep, step_cost, travel_of, undo
from psoma.extensions.fast.kernels.ruin import gather, recreate, ruin
from psoma.extensions.fast.kernels.state import (
    NONE,
    SAME_PROFIT,
    TIE,
    UNROUTED,
    Cooling,
    Problem,
    State,
)
from psoma.extensions.fast.kernels.trim import trim
from psoma.search.jit import Array, inline, inner, lean_kernel
from psoma.search.rng import Rng, below, uniform


@lean_kernel
def anneal(
    problem: Problem, state: State, rng: Rng, steps: int, begin: float, end: float, cooling: Cooling
) -> None:
    """Take `steps` steps of an annealing, from the share `begin` of its course to `end`.

    The parts of a step are called from here and not from a function of their own, because numba
    optimises everything below a function once more for each level of calls.
    """
    tally = state.tally[0]
    n = len(problem.near)
    pace = cooling.pace
    origin = below(rng, n)
    temperature = leeway = 0.0
    for step in range(steps):
        if step % tuning.STEPS_AT_ONE_HEAT == 0:
            course = begin + (end - begin) * step / steps
            leeway = leeway_at(course, len(state.routes))
            paid_for_load = set_rents(problem, state, course)
            temperature = cooling.hot * (cooling.cold / cooling.hot) ** course
            temperature *= 1 - tuning.COLDER * paid_for_load
        first = (origin + step // tuning.STEPS_IN_ONE_WINDOW) % n
        window = problem.sweep[first : first + min(n, tuning.WINDOW)]
        allowed = -temperature * math.log(1 - uniform(rng))  # the loss that this step may cause

        # Change the routes.
        centre = forced = NONE
        if len(cooling.lent) and uniform(rng) < tuning.BORROWING:
            centre = borrow(problem, state, rng, cooling.lent)
        elif not rewire(problem, state, rng, window, allowed):
            centre, forced = choose_centre(state.stops, rng, window)
            if forced == NONE or uniform(rng) < tuning.RUIN_WHEN_FORCING:
                ruin(problem, state, rng, centre)
        if centre != NONE:
            gather(problem, state, rng, centre)
            recreate(problem, state, rng, forced)
        touched = state.touched_routes[: tally.touched_routes]
        for index in touched:
            trim(problem, state, index, forced)
            if len(cooling.met):  # A route may be of use even if this step is undone.
                note(state.stops, state.routes[index], tally, cooling.met)

        # Keep the change or undo it.
        if changed(state) and (step_cost(problem, state) < allowed or richest(state)):
            keep(problem, state)
            save_if_best(problem, state)
        else:
            undo(problem, state)

        # Make the rules that are broken dearer, and the others cheaper.
        for index in touched:
            route = state.routes[index]
            overloaded = route.load > route.capacity
            route.time_price = repriced(problem, route.time_price, route.late > 0, leeway, pace)
            route.load_price = repriced(problem, route.load_price, overloaded, leeway, pace)


@inline
def choose_centre(stops: Array, rng: Rng, window: Array) -> tuple[int, int]:
    """A customer to make room near, mostly a routed one, and whom to force in, or `NONE`."""
    tries = 1 if uniform(rng) < tuning.ANY_CENTRE else tuning.CENTRE_TRIES
    centre = 0
    for _ in range(tries):
        centre = window[below(rng, len(window))]
        if stops[centre].route != UNROUTED:
            return centre, NONE
    forced = centre if uniform(rng) < tuning.FORCING else NONE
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
    """Whether the routes keep the rules and earn more than any before in this annealing."""
    profit, _ = totals(state)
    return profit > state.tally[0].best_profit * (1 + SAME_PROFIT)


@inner
def save_if_best(problem: Problem, state: State) -> None:
    """Remember the routes if they are the best so far, at the cost of the stops changed since."""
    tally = state.tally[0]
    profit, travel = totals(state)
    as_rich = profit >= tally.best_profit * (1 - SAME_PROFIT)
    shorter = travel < tally.best_travel - TIE * problem.spacing
    if richest(state) or (as_rich and shorter):
        tally.best_profit = profit
        tally.best_travel = travel
        for at in state.unsaved[: tally.unsaved]:
            stop = state.stops[at]
            stop.best_next = stop.next
            stop.unsaved = False
        tally.unsaved = 0
