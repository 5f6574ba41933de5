"""The main step: cut strings out near a customer, insert customers there, drop what does not pay.

The strings and the blinks are those of Christiaens and Vanden Berghe (2020). A step looks only at
the customers and legs near its centre, so its cost does not grow with the instance.
"""

import math

from psoma.fast.kernels.lateness import late_choosing, late_inserting, late_joining, overrun
from psoma.fast.kernels.routes import extra_cost, feasible, insert, load_cost, remove, update
from psoma.fast.kernels.state import TIE, UNROUTED, Problem, State
from psoma.search.jit import inline, inner
from psoma.search.rng import Rng, below, uniform

STRINGS = 3  # at most
REACH = 16  # A step looks at this many near customers, or up to twice as many, or rarely at all.
ORDERLY = 0.85  # the share of steps that insert the most profitable first, not at random
BLINK = 0.02  # the chance of overlooking a gap
LONG_ROUTE = 60  # stops


@inner
def ruin(problem: Problem, state: State, rng: Rng, centre: int) -> None:
    """Cut a string of customers from each of the few routes nearest to `centre`."""
    stops, tally, n = state.stops, state.tally[0], len(problem.near)
    strings = 1 + below(rng, STRINGS)
    longest = 1 + below(rng, problem.longest)
    for at in problem.near[centre]:
        index = stops[at].route
        if index == UNROUTED:
            continue
        route = state.routes[index]
        if route.touched and abs(stops[at].rank - stops[route.cut].rank) <= 2 * longest:
            continue
        size = 1 + below(rng, min(longest, 1 + route.size // 2))
        for _ in range(below(rng, size)):
            if stops[at].previous < n:
                at = stops[at].previous
        cut = stops[at].previous
        while size and at < n:
            remove(problem, state, at)
            state.candidates[tally.candidates].stop = at
            tally.candidates += 1
            at, size = stops[at].next, size - 1
        route.cut = cut
        update(problem, state, index)
        strings -= 1
        if not strings:
            break


@inline
def write_gap(state: State, slot: int, before: int) -> None:
    stop, gap = state.stops[before], state.gaps[slot]
    gap.before, gap.after, gap.route, gap.leg = before, stop.next, stop.route, stop.leg
    gap.tail, gap.head = stop.place, state.stops[stop.next].place


@inline
def list_gap(state: State, before: int) -> None:
    if not state.stops[before].listed:
        state.stops[before].listed = True
        write_gap(state, state.tally[0].gaps, before)
        state.tally[0].gaps += 1


@inline
def list_nearest_legs(problem: Problem, state: State, centre: int) -> None:
    """List the legs at the nearest routed customer, so that a remote cluster can be taken in."""
    stops, nearest, least = state.stops, -1, math.inf
    for at in range(len(problem.near)):
        leg = problem.travel[stops[centre].place, stops[at].place]
        if leg < least and stops[at].route != UNROUTED:
            nearest, least = at, leg * (1 - TIE)
    if nearest >= 0:
        list_gap(state, nearest)
        list_gap(state, stops[nearest].previous)


@inner
def gather(problem: Problem, state: State, rng: Rng, centre: int) -> None:
    """List the legs and the unrouted customers near `centre`, and put the customers in order."""
    stops, tally, candidates = state.stops, state.tally[0], state.candidates
    for at in state.touched[: tally.touched]:
        if stops[at].route != UNROUTED:
            list_gap(state, at)
    route = state.routes[below(rng, len(state.routes))]
    list_gap(state, route.start)
    list_gap(state, stops[route.end].previous)
    reach = REACH + below(rng, REACH) if uniform(rng) > 0.01 else len(problem.near)
    if reach == len(problem.near):
        list_nearest_legs(problem, state, centre)
    for at in problem.near[centre, :reach]:
        stop = stops[at]
        if stop.route != UNROUTED:
            list_gap(state, at)
            list_gap(state, stop.previous)
        elif not stop.touched:
            candidates[tally.candidates].stop = at
            tally.candidates += 1
    orderly = uniform(rng) < ORDERLY
    for filled in range(tally.candidates):
        customer, slot = candidates[filled].stop, filled
        if orderly:
            stop = stops[customer]
            cost = route.time_price * (stop.service + problem.spacing)
            key = stop.profit * (1 + 0.6 * uniform(rng)) / (cost + route.load_price * stop.demand)
            while slot and candidates[slot - 1].key < key:
                candidates[slot] = candidates[slot - 1]
                slot -= 1
            candidates[slot].key = key
        else:
            slot = below(rng, filled + 1)
            candidates[filled] = candidates[slot]
        candidates[slot].stop = customer


@inline
def cheapest_gap(
    problem: Problem, state: State, rng: Rng, customer: int, ceiling: float, ruled: bool
) -> int:
    """The listed gap that takes the customer at least cost, or -1 if none is under `ceiling`."""
    stops, stop, chosen = state.stops, state.stops[customer], -1
    place, demand, hours = stop.place, stop.demand, problem.hours[stop.place]
    for slot in range(state.tally[0].gaps):
        gap = state.gaps[slot]
        route = state.routes[gap.route]
        there, back = problem.travel[gap.tail, place], problem.travel[place, gap.head]
        added = there + back - gap.leg
        if ruled and problem.choosing:
            before, after, length = stops[gap.before], stops[gap.after], route.length + added
            later = max(before.time + there + back - after.latest, length - route.span, 0.0)
            if route.time_rent * added + route.time_price * (later - route.late) >= ceiling:
                continue  # too dear in any window
            later = late_choosing(hours, route.span, length, before, there, back, after)
            later -= route.late
        elif ruled and problem.timed:
            later = late_inserting(stops[gap.before], there, stop, back, stops[gap.after])
            later -= route.late
        else:
            later = max(added - route.room, 0.0)
        cost = route.time_rent * added + route.time_price * later
        if ruled and problem.loaded:
            cost += load_cost(route, demand)
        if cost < ceiling and uniform(rng) > BLINK:
            ceiling, chosen = cost - TIE, slot
    return chosen


@inner
def recreate(problem: Problem, state: State, rng: Rng, forced: int) -> None:
    """Insert `forced` at any cost, then each candidate that costs at most a few times its profit.

    Customers that pay only together get in this way. `trim` takes out those that never do.
    """
    stops, tally = state.stops, state.tally[0]
    greed = 1 + 1.5 * uniform(rng) ** 2
    for turn in range(-1, tally.candidates):
        customer = forced if turn < 0 else state.candidates[turn].stop
        if customer < 0 or stops[customer].route != UNROUTED:
            continue
        ceiling = math.inf if turn < 0 else greed * stops[customer].profit + TIE
        if problem.timed or problem.loaded:  # Two calls, so that one is compiled without the rules.
            slot = cheapest_gap(problem, state, rng, customer, ceiling, True)
        else:
            slot = cheapest_gap(problem, state, rng, customer, ceiling, False)
        if slot >= 0:
            gap = state.gaps[slot]
            insert(problem, state, customer, gap.before)
            update(problem, state, gap.route)
            write_gap(state, slot, gap.before)
            list_gap(state, customer)
    for slot in range(tally.gaps):
        stops[state.gaps[slot].before].listed = False
    tally.gaps = tally.candidates = 0


@inner
def trim(problem: Problem, state: State, index: int, spared: int) -> None:
    """Drop customers who cost more than they bring, the dearest for its profit first.

    On a short route that is done while it breaks a rule. On a long one, where the rent is high,
    it is always done, but only among the stops that the step has touched.
    """
    stops, route, n = state.stops, state.routes[index], len(problem.near)
    long = route.size > LONG_ROUTE
    while state.tally[0].touched < 2 * LONG_ROUTE if long else not feasible(route):
        at, worst, chosen = route.start, 1.0, -1
        for turn in range(state.tally[0].touched if long else n):
            at = state.touched[turn] if long else stops[at].next
            stop = stops[at]
            if at >= n and not long:
                break
            if at >= n or stop.route != index or at == spared:
                continue
            before, after = stops[stop.previous], stops[stop.next]
            shortcut = problem.travel[before.place, after.place]
            added = shortcut - before.leg - stop.leg
            if problem.timed:
                late = late_joining(route.span, route.length + added, before, shortcut, after)
            else:
                late = overrun(route, route.length + added)
            saved = -extra_cost(problem, route, added, -stop.demand, late)
            if saved > worst * (stop.profit + TIE):
                worst, chosen = saved / (stop.profit + TIE) * (1 + TIE), at
        if chosen < 0:
            return
        remove(problem, state, chosen)
        update(problem, state, index)
