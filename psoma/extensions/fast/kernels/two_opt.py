"""Steps that join two near stops: 2-opt, 2-opt* or the removal of the loop between them.

2-opt (Croes 1958) reverses part of a route, and 2-opt* (Potvin and Rousseau 1995) exchanges the
tails of two.
"""

import math

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.routes import (
    extra_cost,
    leads_to,
    link,
    measure,
    remove,
    touch_route,
    update,
)
from psoma.extensions.fast.kernels.state import UNROUTED, Problem, State
from psoma.extensions.fast.kernels.time_warp import overrun, warp_joining
from psoma.search.jit import Array, inline, inner
from psoma.search.rng import Rng, below, uniform


@inner
def two_opt(problem: Problem, state: State, rng: Rng, window: Array, threshold: float) -> bool:
    """Try a few pairs of near customers, and join the first that costs less than `threshold`.

    A try costs O(1), and a change the size of its routes.
    """
    stops = state.stops
    neighbours = min(len(problem.near), tuning.PAIRED_NEIGHBOURS)
    for _ in range(tuning.PAIRS):
        one = window[below(rng, len(window))]
        other = problem.near[one, below(rng, neighbours)]
        # With `|` in place of `or`, the processor has one branch to guess and not two.
        if (stops[one].route == UNROUTED) | (stops[other].route == UNROUTED):
            continue
        draw = uniform(rng)  # One draw serves whichever case follows.

        if one == other:  # Try handing the rest of the route to an unused vehicle.
            unused = state.routes[int(draw * len(state.routes))]
            if unused.size:
                continue
            other = unused.end
            draw = uniform(rng)
            if problem.mixed:  # which may suit the whole of it better
                one = stops[one].previous

        if stops[one].route != stops[other].route:  # On two routes: 2-opt*.
            other = stops[other].previous
            cost = two_opt_star_cost(problem, state, one, other)
            cost += two_opt_star_cost(problem, state, other, one)
            size = state.routes[stops[one].route].size
            kicked = draw * max(size, tuning.KICKED_STOPS) < tuning.KICK
            if cost < threshold or kicked:
                two_opt_star(problem, state, one, other)
                return True
            continue

        # On one route: leave out the stops between them, or else reverse them by 2-opt.
        if stops[one].rank > stops[other].rank:
            one, other = other, one
        worthwhile = loop_cost(problem, state, one, other) < threshold
        if worthwhile and leads_to(problem, stops, one, other):
            index = stops[one].route
            while stops[one].next != other:
                remove(problem, state, stops[one].next)
            update(problem, state, index)
            return True
        if draw < tuning.TURNING:  # Turning a whole route round opens up other exchanges of tails.
            route = state.routes[stops[one].route]
            one = route.start
            other = stops[route.end].previous
        elif draw < 0.5:  # The pair is joined as well by replacing the legs that lead to them.
            one = stops[one].previous
            other = stops[other].previous
        if (
            stops[one].next != other
            and two_opt_cost(problem, state, one, other) < threshold
            and uniform(rng) * (stops[other].rank - stops[one].rank) < tuning.LONG_REVERSAL
            and leads_to(problem, stops, one, other)
        ):
            reverse(problem, state, one, other)
            return True
    return False


@inline
def loop_cost(problem: Problem, state: State, one: int, other: int) -> float:
    """The cost of leaving out all stops between two, such as a cluster that does not pay."""
    first = state.stops[one]
    last = state.stops[other]
    route = state.routes[first.route]
    loop = last.along - first.along
    if last.rank - first.rank < tuning.SHORTEST_LOOP or loop > tuning.LONGEST_LOOP * route.length:
        return math.inf
    saved = loop - problem.travel[first.place, last.place]
    lost = last.earned - last.profit - first.earned
    return lost - route.time_weight * saved


@inline
def two_opt_cost(problem: Problem, state: State, one: int, other: int) -> float:
    """The cost of reversing the stops after `one` up to `other`.

    With windows or one-way travel it is a guess, which the step checks afterwards.
    """
    stops, travel = state.stops, problem.travel
    first = stops[one]
    last = stops[other]
    route = state.routes[first.route]
    added = travel[first.place, last.place] - first.leg - last.leg
    added += travel[stops[first.next].place, stops[last.next].place]
    warp = overrun(route, route.length + added)
    if problem.timed:  # only the lateness at the stop that ends up last
        second = stops[first.next]
        time = max(first.time + travel[first.place, last.place], last.open)
        missed_by = time + last.along - second.along - second.close
        warp = max(missed_by, warp if problem.flexible else 0.0)
    return extra_cost(problem, route, added, 0.0, warp)


@inner
def reverse(problem: Problem, state: State, one: int, other: int) -> None:
    """Reverse the stops after `one` up to `other`."""
    stops = state.stops
    index = stops[one].route
    touch_route(state, index)
    at = stops[one].next
    new_next = stops[other].next
    added = -stops[one].leg
    while new_next != other:
        old_next = stops[at].next
        old_leg = stops[at].leg
        link(problem, state, at, new_next)
        added = added + stops[at].leg - old_leg
        new_next = at
        at = old_next
    link(problem, state, one, other)
    state.routes[index].length += added + stops[one].leg
    update(problem, state, index)


@inline
def two_opt_star_cost(problem: Problem, state: State, one: int, other: int) -> float:
    """The cost to the route of `one` of going on with the stops after `other`.

    With windows and vehicles that differ it is a guess, as the tail's times are another vehicle's.
    """
    stops = state.stops
    stop = stops[one]
    route = state.routes[stop.route]
    giver = stops[other]
    source = state.routes[giver.route]
    tail = stops[giver.next]
    leg = problem.travel[stop.place, tail.place]
    length = stop.along + leg + source.length - tail.along
    if problem.mixed:  # The route keeps its own end.
        end = stops[route.end]
        if giver.next == source.end:  # The tail has no customers.
            tail = end
            leg = problem.travel[stop.place, end.place]
            length = stop.along + leg
        else:
            last = stops[stops[source.end].previous]
            length += problem.travel[last.place, end.place] - last.leg
    load = stop.carried + source.load - giver.carried
    warp = overrun(route, length)
    if problem.timed:
        forecast = warp_joining(route.span, length, stop, leg, tail)
        warp = max(forecast, warp) if problem.mixed else forecast
    return extra_cost(problem, route, length - route.length, load - route.load, warp)


@inner
def two_opt_star(problem: Problem, state: State, one: int, other: int) -> None:
    """Let each of two stops on different routes go on with what followed the other."""
    stops = state.stops
    ones_tail = stops[one].next
    others_tail = stops[other].next
    for at, tail in ((one, others_tail), (other, ones_tail)):
        touch_route(state, stops[at].route)
        link(problem, state, at, tail)
    if problem.mixed:  # The ends went with the tails, so they change back.
        ones_end = state.routes[stops[one].route].end
        others_end = state.routes[stops[other].route].end
        ones_last = stops[others_end].previous
        others_last = stops[ones_end].previous
        link(problem, state, ones_last, ones_end)
        link(problem, state, others_last, others_end)
    for at in (one, other):
        index = stops[at].route
        measure(problem, stops, state.routes[index], index)
