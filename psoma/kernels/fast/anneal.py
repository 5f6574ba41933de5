"""Simulated annealing on the routes: the improvement step that replaces the paper's local search."""

import math

from psoma.kernels.fast.rewire import exchange_tails, reversal_cost, reverse, tail_cost
from psoma.kernels.fast.routes import changed, excess, keep, step_cost, undo
from psoma.kernels.fast.ruin import gather, recreate, ruin, trim
from psoma.kernels.fast.state import TIE, UNROUTED, Problem, State
from psoma.kernels.jit import Array, inline, inner, lean_kernel
from psoma.kernels.rng import Rng, below, uniform


@lean_kernel
def anneal(
    problem: Problem,
    state: State,
    rng: Rng,
    sweep: Array,
    begin: int,
    end: int,
    steps: int,
    hot: float,
    cold: float,
) -> None:
    """Take steps `begin` to `end` of an annealing that cools from `hot` to `cold` in `steps`."""
    stops, tally, n = state.stops, state.tally[0], len(problem.near)
    k = state.k
    temperature = 0.0
    for step in range(begin, end):
        if step % 16 == 0:
            temperature = hot * (cold / hot) ** (step / steps)
        allowed = -temperature * math.log(1 - uniform(rng))
        centre = 0
        for _ in range(int(k[8])):
            centre = sweep[(step // 8 + below(rng, min(n, 200))) % n]
            if stops[centre].route != UNROUTED:
                break
        forced = -1
        if not rewire(problem, state, rng, sweep, step, allowed):
            if stops[centre].route == UNROUTED and uniform(rng) < k[9]:
                forced = centre
            if forced < 0 or uniform(rng) < k[10]:
                ruin(problem, state, rng, centre)
            gather(problem, state, rng, centre)
            recreate(problem, state, rng, k[11] + k[12] * uniform(rng) ** 2, forced)
        for index in state.touched_routes[: tally.routes]:
            if uniform(rng) < k[13]:
                trim(problem, state, index, forced)
        touched = tally.routes
        if changed(state) and (step_cost(problem, state) < allowed or is_best(problem, state)):
            keep(problem, state)
            save_if_best(problem, state)
        else:
            undo(problem, state)
        share = k[14] + (k[15] - k[14]) * step / steps
        for index in state.touched_routes[:touched]:
            route = state.routes[index]
            broken = excess(problem, route.late, route.load) > 0
            route.price = min(max(route.price * (1 + k[16] * (broken - share)), k[21]), k[22])


@inner
def rewire(
    problem: Problem, state: State, rng: Rng, sweep: Array, step: int, allowed: float
) -> bool:
    """Try a few pairs of near customers, and join the first pair that looks cheap enough."""
    stops, n = state.stops, len(problem.near)
    k = state.k
    for _ in range(int(k[17])):
        one = sweep[(step // 8 + below(rng, min(n, 200))) % n]
        other = problem.near[one, below(rng, min(n, int(k[18])))]
        if (stops[one].route == UNROUTED) | (stops[other].route == UNROUTED) | (one == other):
            continue
        if stops[one].route != stops[other].route:
            other = stops[other].previous
            cost = tail_cost(problem, state, one, other) + tail_cost(problem, state, other, one)
            if cost < allowed or uniform(rng) < k[19]:
                exchange_tails(problem, state, one, other)
                return True
            continue
        if stops[one].rank > stops[other].rank:
            one, other = other, one
        luck = uniform(rng)
        if luck < 0.01:
            route = state.routes[stops[one].route]
            one, other = route.start, stops[route.end].previous
        elif luck < 0.5:
            one, other = stops[one].previous, stops[other].previous
        if stops[one].next != other and reversal_cost(problem, state, one, other) < allowed:
            reverse(problem, state, one, other)
            return True
    return False


@inline
def totals(problem: Problem, state: State) -> tuple[float, float]:
    """The profit and travel of the routes. The profit is -1 if any breaks a rule."""
    profit = travel = 0.0
    for route in state.routes:
        if excess(problem, route.late, route.load) > 0:
            return -1.0, 0.0
        profit += route.profit
        travel += route.travel
    return profit, travel


@inline
def is_best(problem: Problem, state: State) -> bool:
    return totals(problem, state)[0] > state.tally[0].best_profit + TIE


@inner
def save_if_best(problem: Problem, state: State) -> None:
    """Remember the routes if they are the best so far, at the cost of the stops changed since."""
    tally = state.tally[0]
    profit, travel = totals(problem, state)
    shorter = profit > tally.best_profit - TIE and travel < tally.best_travel * (1 - TIE)
    if profit > tally.best_profit + TIE or shorter:
        tally.best_profit, tally.best_travel = profit, travel
        for at in state.unsaved[: tally.unsaved]:
            state.stops[at].best_next, state.stops[at].unsaved = state.stops[at].next, False
        tally.unsaved = 0
