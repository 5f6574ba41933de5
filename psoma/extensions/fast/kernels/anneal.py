"""Simulated annealing on the routes (Kirkpatrick, Gelatt and Vecchi 1983), as the local search.

A step changes the routes in one of three ways: it copies a segment from another particle
(segment_crossover.py), joins two near stops (two_opt.py), or removes customers and inserts others
(ruin_recreate.py). Then it drops the customers who do not pay, and is accepted or undone as a whole
(routes.py).

A new kind of step gets a branch under "Change the routes" below, and its share in tuning.py. It
changes routes by `insert` and `remove` of routes.py, which keep what is needed to undo it, and
calls `update` on each. One that uses `link`, as two_opt.py does, must itself call `touch_route` and
keep the length right. If it takes customers out, it gives a centre, so that `recreate` offers them
a place again.
"""

import math

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.penalties import (
    adapt_penalty,
    set_weights,
    target_infeasible_share,
)
from psoma.extensions.fast.kernels.pool import add_to_pool
from psoma.extensions.fast.kernels.routes import (
    accept,
    changed,
    feasible,
    step_cost,
    travel_of,
    undo,
)
from psoma.extensions.fast.kernels.ruin_recreate import drop_unprofitable, gather, recreate, ruin
from psoma.extensions.fast.kernels.segment_crossover import copy_segment
from psoma.extensions.fast.kernels.state import (
    NONE,
    SAME_PROFIT,
    TIE,
    UNROUTED,
    Cooling,
    Problem,
    State,
)
from psoma.extensions.fast.kernels.two_opt import two_opt
from psoma.search.jit import Array, inline, inner, lean_kernel
from psoma.search.rng import Rng, below, uniform


@lean_kernel
def anneal(
    problem: Problem, state: State, rng: Rng, steps: int, begin: float, end: float, cooling: Cooling
) -> None:
    """Take `steps` steps of an annealing, while its progress goes from `begin` to `end`, of 1.

    The parts of a step are called from here and not from a function of their own, because numba
    optimises everything below a function once more for each level of calls.
    """
    tally = state.tally[0]
    n = len(problem.near)
    rate = cooling.penalty_rate
    origin = below(rng, n)
    temperature = share = 0.0
    for step in range(steps):
        if step % tuning.STEPS_PER_TEMPERATURE == 0:
            progress = begin + (end - begin) * step / steps
            share = target_infeasible_share(progress, len(state.routes))
            paid_for_load = set_weights(problem, state, progress)
            temperature = cooling.hot * (cooling.cold / cooling.hot) ** progress
            temperature *= 1 - tuning.COLDER * paid_for_load
        first = (origin + step // tuning.STEPS_IN_ONE_WINDOW) % n
        window = problem.sweep[first : first + min(n, tuning.WINDOW)]
        threshold = -temperature * math.log(1 - uniform(rng))  # the loss that this step may cause

        # Change the routes.
        centre = forced = NONE
        if len(cooling.donors) and uniform(rng) < tuning.SEGMENT_SHARE:
            centre = copy_segment(problem, state, rng, cooling.donors)
        elif not two_opt(problem, state, rng, window, threshold):
            centre, forced = choose_centre(state.stops, rng, window)
            if forced == NONE or uniform(rng) < tuning.RUIN_WHEN_FORCING:
                ruin(problem, state, rng, centre)
        if centre != NONE:
            gather(problem, state, rng, centre)
            recreate(problem, state, rng, forced)
        touched = state.touched_routes[: tally.touched_routes]
        for index in touched:
            drop_unprofitable(problem, state, index, forced)
            if len(cooling.pooled):  # A route may be of use even if this step is undone.
                add_to_pool(state.stops, state.routes[index], tally, cooling.pooled)

        # The acceptance rule is Metropolis's: a loss passes with probability
        # exp(-loss / temperature). A new best solution passes in any case.
        if changed(state) and (step_cost(problem, state) < threshold or is_new_best(state)):
            accept(problem, state)
            save_if_best(problem, state)
        else:
            undo(problem, state)

        # Adapt the penalties: up for a violated constraint, and down for a satisfied one.
        for index in touched:
            route = state.routes[index]
            overloaded = route.load > route.capacity
            late = route.warp > 0
            route.time_penalty = adapt_penalty(problem, route.time_penalty, late, share, rate)
            route.load_penalty = adapt_penalty(problem, route.load_penalty, overloaded, share, rate)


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
def is_new_best(state: State) -> bool:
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
    if is_new_best(state) or (as_rich and shorter):
        tally.best_profit = profit
        tally.best_travel = travel
        for at in state.unsaved[: tally.unsaved]:
            stop = state.stops[at]
            stop.best_next = stop.next
            stop.unsaved = False
        tally.unsaved = 0
