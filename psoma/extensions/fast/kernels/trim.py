"""The end of every step: drop the customers who cost a route more than they bring."""

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.lateness import late_joining, overrun
from psoma.extensions.fast.kernels.routes import extra_cost, feasible, remove, update
from psoma.extensions.fast.kernels.state import NONE, TIE, Problem, State
from psoma.search.jit import Array, Record, inline, inner


@inner
def trim(problem: Problem, state: State, index: int, spared: int) -> None:
    """Drop customers who cost more than they bring, the dearest for its profit first.

    On a short route that is done while it breaks a rule. On a long one, where the rent is high,
    it is always done, but only among the stops that the step has touched.
    """
    route = state.routes[index]
    long = route.size > tuning.LONG_ROUTE
    while True:
        dearest = NONE
        if long:
            touched = state.touched[: state.tally[0].touched]
            if len(touched) < tuning.MOST_TRIMMED:
                dearest = dearest_among(problem, state.stops, route, index, touched, spared)
        elif not feasible(route):
            dearest = dearest_on_route(problem, state.stops, route, spared)
        if dearest == NONE:
            return
        remove(problem, state, dearest)
        update(problem, state, index)


@inline
def dearest_on_route(problem: Problem, stops: Array, route: Record, spared: int) -> int:
    """The customer who costs the route most for its profit, or `NONE` if all of them pay."""
    dearest = NONE
    to_beat = 1.0  # cost over profit
    at = stops[route.start].next
    while at < len(problem.near):
        if at != spared:
            cost = cost_of_visit(problem, stops, route, stops[at])
            profit = stops[at].profit + TIE
            if cost > to_beat * profit:
                dearest = at
                to_beat = cost / profit * (1 + TIE)
        at = stops[at].next
    return dearest


@inline
def dearest_among(
    problem: Problem, stops: Array, route: Record, index: int, among: Array, spared: int
) -> int:
    """The same among some stops only, which need not all be on the route."""
    dearest = NONE
    to_beat = 1.0
    for at in among:
        if at < len(problem.near) and stops[at].route == index and at != spared:
            cost = cost_of_visit(problem, stops, route, stops[at])
            profit = stops[at].profit + TIE
            if cost > to_beat * profit:
                dearest = at
                to_beat = cost / profit * (1 + TIE)
    return dearest


@inline
def cost_of_visit(problem: Problem, stops: Array, route: Record, stop: Record) -> float:
    """The rent and the prices that the route would save without this stop."""
    before = stops[stop.previous]
    after = stops[stop.next]
    shortcut = problem.travel[before.place, after.place]
    added = shortcut - before.leg - stop.leg
    if problem.timed:
        late = late_joining(route.span, route.length + added, before, shortcut, after)
    else:
        late = overrun(route, route.length + added)
    return -extra_cost(problem, route, added, -stop.demand, late)
