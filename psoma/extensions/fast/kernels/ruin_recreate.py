"""Ruin and recreate: remove strings of stops near a customer, and insert customers there.

`ruin` removes, `gather` lists the insertion positions and the candidates for them, `recreate`
inserts, and `drop_unprofitable` ends every step. The string removal and the blinks are those of
SISR (Christiaens and Vanden Berghe 2020). Nearly every step looks only at the customers and legs
near its centre, so its cost hardly grows with the instance.
"""

import math

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.routes import (
    extra_cost,
    feasible,
    insert,
    load_cost,
    remove,
    update,
)
from psoma.extensions.fast.kernels.state import NONE, TIE, UNROUTED, Problem, State
from psoma.extensions.fast.kernels.time_warp import (
    overrun,
    warp_flexible,
    warp_inserting,
    warp_joining,
)
from psoma.search.jit import Array, Record, inline, inner
from psoma.search.rng import Rng, below, uniform


@inner
def ruin(problem: Problem, state: State, rng: Rng, centre: int) -> None:
    """Cut a string of customers from each of the few routes nearest to `centre`."""
    stops = state.stops
    tally = state.tally[0]
    n = len(problem.near)
    strings = 1 + below(rng, tuning.STRINGS)
    longest = 1 + below(rng, problem.longest_string)
    for at in problem.near[centre]:
        index = stops[at].route
        if index == UNROUTED:
            continue
        route = state.routes[index]
        if route.touched and abs(stops[at].rank - stops[route.cut].rank) <= 2 * longest:
            continue  # A route is cut again only where it passes a second time.
        size = 1 + below(rng, min(longest, 1 + route.size // 2))
        for _ in range(below(rng, size)):  # The near customer may lie anywhere in the string.
            if stops[at].previous < n:
                at = stops[at].previous
        route.cut = stops[at].previous
        while size and at < n:
            remove(problem, state, at)
            state.candidates[tally.candidates].stop = at
            tally.candidates += 1
            at = stops[at].next
            size -= 1
        update(problem, state, index)
        strings -= 1
        if not strings:
            break


@inner
def gather(problem: Problem, state: State, rng: Rng, centre: int) -> None:
    """List the legs and the unrouted customers near `centre`, and put the customers in order."""
    stops = state.stops
    tally = state.tally[0]
    for at in state.touched[: tally.touched]:
        if stops[at].route != UNROUTED:
            list_insertion(state, at)
    route = state.routes[below(rng, len(state.routes))]  # It may be empty, and so near nobody.
    list_insertion(state, route.start)
    list_insertion(state, stops[route.end].previous)

    reach = len(problem.near)
    if uniform(rng) > tuning.FULL_SCAN:
        reach = tuning.REACH + below(rng, tuning.REACH)
    if reach == len(problem.near):
        list_nearest_legs(problem, state, centre)
    for at in problem.near[centre, :reach]:
        stop = stops[at]
        if stop.route != UNROUTED:
            list_insertion(state, at)
            list_insertion(state, stop.previous)
        elif not stop.touched:  # Those that this step has cut out are candidates already.
            state.candidates[tally.candidates].stop = at
            tally.candidates += 1

    candidates = state.candidates[: tally.candidates]
    if uniform(rng) < tuning.SORTED_SHARE:
        sort_by_ratio(candidates, stops, route, problem.spacing, rng)
    else:
        shuffle_candidates(candidates, rng)


@inline
def list_insertion(state: State, before: int) -> None:
    """Offer the leg that leaves this stop for insertions, unless it is on offer already."""
    if not state.stops[before].listed:
        state.stops[before].listed = True
        write_insertion(state, state.tally[0].insertions, before)
        state.tally[0].insertions += 1


@inline
def write_insertion(state: State, slot: int, before: int) -> None:
    """Copy what an insertion needs to know of a leg, so that all those lie together in memory."""
    stop = state.stops[before]
    insertion = state.insertions[slot]
    insertion.before = before
    insertion.after = stop.next
    insertion.route = stop.route
    insertion.leg = stop.leg
    insertion.tail = stop.place
    insertion.head = state.stops[stop.next].place


@inline
def list_nearest_legs(problem: Problem, state: State, centre: int) -> None:
    """List the legs at the nearest routed customer, so that a remote cluster can be taken in."""
    stops = state.stops
    nearest = NONE
    to_beat = math.inf
    for at in range(len(problem.near)):
        leg = problem.travel[stops[centre].place, stops[at].place]
        if leg < to_beat and stops[at].route != UNROUTED:
            nearest = at
            to_beat = leg * (1 - TIE)
    if nearest != NONE:
        list_insertion(state, nearest)
        list_insertion(state, stops[nearest].previous)


@inline
def sort_by_ratio(candidates: Array, stops: Array, route: Record, leg: float, rng: Rng) -> None:
    """Sort by profit for the time and load that a visit takes, with noise and the best first.

    The visit is costed at the penalties of `route`, with one typical `leg` of travel.
    """
    for filled in range(len(candidates)):
        customer = candidates[filled].stop
        stop = stops[customer]
        cost = route.time_penalty * (stop.service + leg) + route.load_penalty * stop.demand
        key = stop.profit * (1 + tuning.ORDER_NOISE * uniform(rng)) / cost
        slot = filled
        while slot and candidates[slot - 1].key < key:
            candidates[slot] = candidates[slot - 1]
            slot -= 1
        candidates[slot].key = key
        candidates[slot].stop = customer


@inline
def shuffle_candidates(candidates: Array, rng: Rng) -> None:
    for filled in range(len(candidates)):
        customer = candidates[filled].stop
        slot = below(rng, filled + 1)
        candidates[filled].stop = candidates[slot].stop
        candidates[slot].stop = customer


@inner
def recreate(problem: Problem, state: State, rng: Rng, forced: int) -> None:
    """Insert `forced` at any cost, then each candidate that costs at most a few times its profit.

    Customers that pay only together get in this way. Those that never do are dropped afterwards.
    """
    stops = state.stops
    tally = state.tally[0]
    greed = 1 + tuning.GREED * uniform(rng) ** 2
    for turn in range(-1, tally.candidates):
        forcing = turn == -1  # It shares the loop, so that the insertion is not inlined twice.
        customer = forced if forcing else state.candidates[turn].stop
        if customer == NONE or stops[customer].route != UNROUTED:
            continue
        ceiling = math.inf if forcing else greed * stops[customer].profit + TIE
        if problem.timed or problem.loaded:  # Two calls, so that one is compiled without the rules.
            slot = cheapest_insertion(problem, state, rng, customer, ceiling, True)
        else:
            slot = cheapest_insertion(problem, state, rng, customer, ceiling, False)
        if slot != NONE:
            insertion = state.insertions[slot]
            insert(problem, state, customer, insertion.before)
            update(problem, state, insertion.route)
            write_insertion(state, slot, insertion.before)  # One leg has become two.
            list_insertion(state, customer)
    for slot in range(tally.insertions):
        stops[state.insertions[slot].before].listed = False
    tally.insertions = tally.candidates = 0


@inline
def cheapest_insertion(
    problem: Problem, state: State, rng: Rng, customer: int, ceiling: float, constrained: bool
) -> int:
    """The listed position that takes the customer at least cost under `ceiling`, or `NONE`.

    `constrained` says that there are windows or capacities. This is the innermost loop of the
    search.
    """
    stops = state.stops
    stop = stops[customer]
    place, demand = stop.place, stop.demand
    hours = problem.hours[place]
    cheapest = NONE
    for slot in range(state.tally[0].insertions):
        insertion = state.insertions[slot]
        route = state.routes[insertion.route]
        there = problem.travel[insertion.tail, place]
        back = problem.travel[place, insertion.head]
        added = there + back - insertion.leg
        if constrained and problem.flexible:
            before = stops[insertion.before]
            after = stops[insertion.after]
            length = route.length + added
            at_least = max(before.time + there + back - after.latest, length - route.span, 0.0)
            if route.time_weight * added + route.time_penalty * (at_least - route.warp) >= ceiling:
                continue  # too dear in any window
            warp = warp_flexible(hours, route.span, length, before, there, back, after)
            added_warp = warp - route.warp
        elif constrained and problem.timed:
            before = stops[insertion.before]
            warp = warp_inserting(before, there, stop, back, stops[insertion.after])
            added_warp = warp - route.warp
        else:
            added_warp = max(added - route.room, 0.0)
        cost = route.time_weight * added + route.time_penalty * added_warp
        if constrained and problem.loaded:
            cost += load_cost(route, demand)
        if cost < ceiling and uniform(rng) > tuning.BLINK:
            cheapest = slot
            ceiling = cost - TIE
    return cheapest


@inner
def drop_unprofitable(problem: Problem, state: State, index: int, spared: int) -> None:
    """Drop customers who cost more than they bring, the dearest for its profit first.

    On a short route that is done while it breaks a rule. On a long one, where length weighs much,
    it is always done, but only among the stops that the step has touched.
    """
    route = state.routes[index]
    long = route.size > tuning.LONG_ROUTE
    while True:
        dearest = NONE
        if long:
            touched = state.touched[: state.tally[0].touched]
            if len(touched) < tuning.MOST_TOUCHED:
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
    """The cost of length, load and penalties that the route would save without this stop."""
    before = stops[stop.previous]
    after = stops[stop.next]
    shortcut = problem.travel[before.place, after.place]
    added = shortcut - before.leg - stop.leg
    if problem.timed:
        warp = warp_joining(route.span, route.length + added, before, shortcut, after)
    else:
        warp = overrun(route, route.length + added)
    return -extra_cost(problem, route, added, -stop.demand, warp)
