"""Steps that keep the customers and change the legs: 2-opt within a route, tails between two."""

from psoma.kernels.fast.routes import (
    extra_cost,
    late_joining,
    link,
    measure,
    overrun,
    touch_route,
)
from psoma.kernels.fast.state import Problem, State
from psoma.kernels.jit import inline, inner


@inline
def reversal_cost(problem: Problem, state: State, one: int, other: int) -> float:
    """The cost of reversing the stops after `one` up to `other`: exact for symmetric travel
    without windows, otherwise a guess."""
    stops, travel = state.stops, problem.travel
    first, last = stops[one], stops[other]
    route = state.routes[first.route]
    added = travel[first.place, last.place] - first.leg - last.leg
    added += travel[stops[first.next].place, stops[last.next].place]
    late = overrun(problem, route.length + added)
    if problem.timed:
        late = max(first.time + travel[first.place, last.place], last.open)
        late = max(late + last.along - stops[first.next].along - stops[first.next].close, 0.0)
    return extra_cost(problem, state.tally[0].rent, route, added, 0.0, late)


@inner
def reverse(problem: Problem, state: State, one: int, other: int) -> None:
    stops = state.stops
    index = stops[one].route
    touch_route(state, index)
    at, behind = stops[one].next, stops[other].next
    while behind != other:
        ahead = stops[at].next
        link(problem, state, at, behind)
        at, behind = ahead, at
    link(problem, state, one, other)
    state.routes[index].cut = one
    measure(problem, stops, state.routes[index], index)


@inline
def tail_cost(problem: Problem, state: State, one: int, other: int) -> float:
    """The cost to the route of `one` of going on with the stops after `other`."""
    stop, giver = state.stops[one], state.stops[other]
    route, source, tail = (
        state.routes[stop.route],
        state.routes[giver.route],
        state.stops[giver.next],
    )
    leg = problem.travel[stop.place, tail.place]
    length = stop.along + leg + source.length - tail.along
    load = stop.carried + source.load - giver.carried
    late = late_joining(stop, leg, tail) if problem.timed else overrun(problem, length)
    rent = state.tally[0].rent
    return extra_cost(problem, rent, route, length - route.length, load - route.load, late)


@inner
def exchange_tails(problem: Problem, state: State, one: int, other: int) -> None:
    stops = state.stops
    ones_tail, others_tail = stops[one].next, stops[other].next
    for at, tail in ((one, others_tail), (other, ones_tail)):
        touch_route(state, stops[at].route)
        link(problem, state, at, tail)
    for at in (one, other):
        index = stops[at].route
        state.routes[index].cut = at
        measure(problem, stops, state.routes[index], index)
