"""Simulated annealing on the routes, which takes the place of the paper's local search."""

import math

from psoma.fast.kernels.rewire import rewire
from psoma.fast.kernels.routes import changed, feasible, keep, step_cost, undo
from psoma.fast.kernels.ruin import gather, recreate, ruin, trim
from psoma.fast.kernels.state import SAME_PROFIT, TIE, UNROUTED, WINDOW, Problem, State
from psoma.search.jit import Array, inline, inner, lean_kernel
from psoma.search.rng import Rng, below, uniform

LEEWAY = 0.45, 0.15  # how often each of two routes may break a rule, at first and at last
TOP_RENT = 0.25  # of the profit that length or load earns on average
HIGHEST_PRICE = 1e30  # times the lowest


@lean_kernel
def anneal(
    problem: Problem,
    state: State,
    rng: Rng,
    steps: int,
    begin: float,
    end: float,
    hot: float,
    cold: float,
) -> None:
    """Take `steps` steps of an annealing, from the share `begin` of its course to the share `end`.

    Over the whole course the temperature falls from `hot` to `cold`, in median profits.
    """
    tally, n = state.tally[0], len(problem.near)
    fleet = 2 / max(len(state.routes), 2)  # The more routes, the rarer that all are feasible.
    origin, temperature, leeway = below(rng, n), 0.0, 0.0
    for step in range(steps):
        if step % 16 == 0:
            course = begin + (end - begin) * step / steps
            temperature = hot * (cold / hot) ** course
            leeway = LEEWAY[0] * fleet**0.7 * (1 - course) + LEEWAY[1] * fleet * course
            set_rents(problem, state)
        first = (origin + step // 8) % n
        window = problem.sweep[first : first + min(n, WINDOW)]
        allowed = -temperature * math.log(1 - uniform(rng))
        forced = -1
        if not rewire(problem, state, rng, window, allowed):
            forced = rebuild(problem, state, rng, window)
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
            route.time_price = repriced(problem, route.time_price, route.late > 0, leeway)
            route.load_price = repriced(problem, route.load_price, overloaded, leeway)


@inline
def rebuild(problem: Problem, state: State, rng: Rng, window: Array) -> int:
    """Ruin and recreate near a customer, mostly a routed one. Returns whom it forced in, or -1."""
    centre = 0
    for _ in range(1 if uniform(rng) < 0.3 else 6):
        centre = window[below(rng, len(window))]
        if state.stops[centre].route != UNROUTED:
            break
    forced = centre if state.stops[centre].route == UNROUTED and uniform(rng) < 0.5 else -1
    if forced < 0 or uniform(rng) < 0.7:
        ruin(problem, state, rng, centre)
    gather(problem, state, rng, centre)
    recreate(problem, state, rng, forced)
    return forced


@inline
def repriced(problem: Problem, price: float, broken: bool, leeway: float) -> float:
    """Move a price so that its rule ends up broken in the share `leeway` of the steps."""
    price *= 1 + problem.pace * (broken - leeway)
    return min(max(price, problem.lowest_price), HIGHEST_PRICE * problem.lowest_price)


@inline
def set_rents(problem: Problem, state: State) -> None:
    """Charge for all length and load, so that a step is rewarded for making room.

    The rent follows the price, but not when that soars to fend off a very slight excess.
    """
    profit, length, load = TIE, TIE * problem.spacing, TIE * problem.spacing
    for route in state.routes:
        profit, length, load = profit + route.profit, length + route.length, load + route.load
    for route in state.routes:
        route.time_rent = min(problem.rent * route.time_price, TOP_RENT * profit / length)
        route.load_rent = min(problem.rent * route.load_price, TOP_RENT * profit / load)
        if problem.fixed_rent:
            route.time_rent, route.load_rent = problem.fixed_rent, 0.0


@inline
def totals(state: State) -> tuple[float, float]:
    """The profit and travel of the routes. The profit is -1 if any breaks a rule."""
    profit = travel = 0.0
    for route in state.routes:
        if not feasible(route):
            return -1.0, 0.0
        profit += route.profit
        travel += route.travel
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
