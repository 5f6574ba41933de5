"""Steps that join two near stops: by 2-opt, by a short cut, or by exchanging two routes' tails."""

import math

from psoma.fast.kernels.lateness import late_joining, overrun
from psoma.fast.kernels.routes import (
    extra_cost,
    leads_to,
    link,
    measure,
    remove,
    touch_route,
    update,
)
from psoma.fast.kernels.state import UNROUTED, Problem, State
from psoma.search.jit import Array, inline, inner
from psoma.search.rng import Rng, below, uniform

PAIRS = 4  # tried before each step
NEAREST = 12
KICK = 1.5  # Over a route's size, the chance of exchanging tails at any cost, for `trim` to mend.
LOOP = 0.1  # the greatest share of a route that a short cut may leave out
LONG_REVERSAL = 500  # Reversals of more stops are made less often, as they are slow.


@inner
def rewire(problem: Problem, state: State, rng: Rng, window: Array, allowed: float) -> bool:
    """Try a few pairs of near customers, and join the first that costs less than `allowed`.

    A try costs O(1), and a change the size of its routes.
    """
    stops = state.stops
    for _ in range(PAIRS):
        one = window[below(rng, len(window))]
        other = problem.near[one, below(rng, min(len(problem.near), NEAREST))]
        if (stops[one].route == UNROUTED) | (stops[other].route == UNROUTED):
            continue
        luck = uniform(rng)
        if one == other:  # Then try handing the rest of the route to an unused vehicle.
            unused = state.routes[int(luck * len(state.routes))]
            if unused.size:
                continue
            other, luck = unused.end, uniform(rng)
            if problem.mixed:  # which may suit the whole of it better
                one = stops[one].previous
        if stops[one].route != stops[other].route:
            other = stops[other].previous
            cost = tail_cost(problem, state, one, other) + tail_cost(problem, state, other, one)
            size = state.routes[stops[one].route].size
            if cost < allowed or luck * max(size, 30) < KICK:
                exchange_tails(problem, state, one, other)
                return True
            continue
        if stops[one].rank > stops[other].rank:
            one, other = other, one
        if loop_cost(problem, state, one, other) < allowed and leads_to(problem, stops, one, other):
            index = stops[one].route
            while stops[one].next != other:
                remove(problem, state, stops[one].next)
            update(problem, state, index)
            return True
        if luck < 0.005:  # Turning a whole route round opens up other exchanges of tails.
            route = state.routes[stops[one].route]
            one, other = route.start, stops[route.end].previous
        elif luck < 0.5:
            one, other = stops[one].previous, stops[other].previous
        if (
            stops[one].next != other
            and reversal_cost(problem, state, one, other) < allowed
            and uniform(rng) * (stops[other].rank - stops[one].rank) < LONG_REVERSAL
            and leads_to(problem, stops, one, other)
        ):
            reverse(problem, state, one, other)
            return True
    return False


@inline
def loop_cost(problem: Problem, state: State, one: int, other: int) -> float:
    """The cost of leaving out all stops between two, such as a cluster that does not pay."""
    first, last = state.stops[one], state.stops[other]
    route, loop = state.routes[first.route], last.along - first.along
    if last.rank - first.rank < 4 or loop > LOOP * route.length:
        return math.inf
    saved = loop - problem.travel[first.place, last.place]
    return last.earned - last.profit - first.earned - route.time_rent * saved


@inline
def reversal_cost(problem: Problem, state: State, one: int, other: int) -> float:
    """The cost of reversing the stops after `one` up to `other`.

    With windows or one-way travel it is a guess, which the step checks afterwards.
    """
    stops, travel = state.stops, problem.travel
    first, last = stops[one], stops[other]
    route = state.routes[first.route]
    added = travel[first.place, last.place] - first.leg - last.leg
    added += travel[stops[first.next].place, stops[last.next].place]
    late = overrun(route, route.length + added)
    if problem.timed:  # only the lateness at the stop that ends up last
        second = stops[first.next]
        time = max(first.time + travel[first.place, last.place], last.open)
        late = max(time + last.along - second.along - second.close, late * problem.choosing)
    return extra_cost(problem, route, added, 0.0, late)


@inner
def reverse(problem: Problem, state: State, one: int, other: int) -> None:
    stops = state.stops
    index = stops[one].route
    touch_route(state, index)
    at, behind, added = stops[one].next, stops[other].next, -stops[one].leg
    while behind != other:
        ahead, old_leg = stops[at].next, stops[at].leg
        link(problem, state, at, behind)
        at, behind, added = ahead, at, added + stops[at].leg - old_leg
    link(problem, state, one, other)
    state.routes[index].length += added + stops[one].leg
    update(problem, state, index)


@inline
def tail_cost(problem: Problem, state: State, one: int, other: int) -> float:
    """The cost to the route of `one` of going on with the stops after `other`.

    With windows and vehicles that differ it is a guess, as the tail's times are another vehicle's.
    """
    stops, stop, giver = state.stops, state.stops[one], state.stops[other]
    route, source = state.routes[stop.route], state.routes[giver.route]
    tail = stops[giver.next]
    leg = problem.travel[stop.place, tail.place]
    length = stop.along + leg + source.length - tail.along
    if problem.mixed:  # The route keeps its own end.
        last, end = stops[stops[source.end].previous], stops[route.end]
        if giver.next == source.end:
            tail, leg = end, problem.travel[stop.place, end.place]
            length = stop.along + leg
        else:
            length += problem.travel[last.place, end.place] - last.leg
    load, late = stop.carried + source.load - giver.carried, overrun(route, length)
    if problem.timed:
        late = max(late_joining(route.span, length, stop, leg, tail), late * problem.mixed)
    return extra_cost(problem, route, length - route.length, load - route.load, late)


@inner
def exchange_tails(problem: Problem, state: State, one: int, other: int) -> None:
    stops = state.stops
    ones_tail, others_tail = stops[one].next, stops[other].next
    for at, tail in ((one, others_tail), (other, ones_tail)):
        touch_route(state, stops[at].route)
        link(problem, state, at, tail)
    if problem.mixed:  # The ends went with the tails, so they change back.
        ones_end, others_end = (
            state.routes[stops[one].route].end,
            state.routes[stops[other].route].end,
        )
        ones_last, others_last = stops[others_end].previous, stops[ones_end].previous
        link(problem, state, ones_last, ones_end)
        link(problem, state, others_last, others_end)
    for at in (one, other):
        index = stops[at].route
        measure(problem, stops, state.routes[index], index)
