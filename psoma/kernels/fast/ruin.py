"""The main step: cut strings out near a customer, insert customers there, drop what does not pay.

The strings and the blinks are those of Christiaens and Vanden Berghe (2020). A step looks only at
the customers and legs near its centre, so its cost does not grow with the instance.
"""

from psoma.kernels.fast.routes import (
    excess,
    extra_cost,
    insert,
    late_inserting,
    late_joining,
    overrun,
    remove,
    update,
)
from psoma.kernels.fast.state import TIE, UNROUTED, Problem, State
from psoma.kernels.jit import inline, inner
from psoma.kernels.rng import Rng, below, uniform

BLINK = 0.02


@inner
def ruin(problem: Problem, state: State, rng: Rng, centre: int) -> None:
    """Cut a string of customers from each of the few routes nearest to `centre`."""
    stops, tally, n = state.stops, state.tally[0], len(problem.near)
    k = state.k
    strings = 1 + below(rng, int(k[0]))
    longest = 1 + below(rng, int(k[1]))
    for at in problem.near[centre]:
        index = stops[at].route
        if index == UNROUTED:
            continue
        route = state.routes[index]
        if route.touched and abs(stops[at].rank - stops[route.cut].rank) <= 2 * longest:
            continue
        size = 1 + below(rng, longest)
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
def write_gap(state: State, slot: int, after: int) -> None:
    stop, gap = state.stops[after], state.gaps[slot]
    gap.after, gap.tail, gap.head, gap.leg = (
        after,
        stop.place,
        state.stops[stop.next].place,
        stop.leg,
    )
    gap.rent = state.tally[0].rent * state.routes[stop.route].price


@inline
def list_gap(state: State, after: int) -> None:
    if not state.stops[after].listed:
        state.stops[after].listed = True
        write_gap(state, state.tally[0].gaps, after)
        state.tally[0].gaps += 1


@inner
def gather(problem: Problem, state: State, rng: Rng, centre: int) -> None:
    """List the unrouted customers and the legs near `centre`, and put the customers in order."""
    stops, tally, candidates = state.stops, state.tally[0], state.candidates
    k = state.k
    for at in state.touched[: tally.touched]:
        if stops[at].route != UNROUTED:
            list_gap(state, at)
    other = state.routes[below(rng, len(state.routes))]
    list_gap(state, other.start)
    list_gap(state, stops[other.end].previous)
    reach = k[2] + uniform(rng) * k[3] if uniform(rng) > k[4] else 1000
    for at in problem.near[centre, : int(reach)]:
        stop = stops[at]
        if stop.route != UNROUTED:
            list_gap(state, at)
            list_gap(state, stop.previous)
        elif not stop.touched:
            candidates[tally.candidates].stop = at
            tally.candidates += 1
    by_profit = uniform(rng) < k[5]
    for filled in range(tally.candidates):
        customer, slot = candidates[filled].stop, filled
        if by_profit:
            stop = stops[customer]
            key = stop.profit * (1 + k[6] * uniform(rng)) / (stop.demand + stop.service + k[20])
            while slot and candidates[slot - 1].key < key:
                candidates[slot] = candidates[slot - 1]
                slot -= 1
            candidates[slot].key = key
        else:
            slot = below(rng, filled + 1)
            candidates[filled] = candidates[slot]
        candidates[slot].stop = customer


@inner
def recreate(problem: Problem, state: State, rng: Rng, greed: float, forced: int) -> None:
    """Insert each candidate into its cheapest gap, if that costs less than `greed` times its profit."""
    stops, tally, travel = state.stops, state.tally[0], problem.travel
    for turn in range(-1, tally.candidates):
        customer = forced if turn < 0 else state.candidates[turn].stop
        if customer < 0 or stops[customer].route != UNROUTED:
            continue
        stop = stops[customer]
        place, demand = stop.place, stop.demand
        cheapest, chosen = (1e300 if turn < 0 else greed * stop.profit), -1
        for slot in range(tally.gaps):
            gap = state.gaps[slot]
            added = travel[gap.tail, place] + travel[place, gap.head] - gap.leg
            if gap.rent * (added + demand) >= cheapest:
                continue
            before = stops[gap.after]
            route = state.routes[before.route]
            if problem.timed:
                late = late_inserting(problem, before, stop, stops[before.next])
            else:
                late = overrun(problem, route.length + added)
            cost = extra_cost(problem, tally.rent, route, added, demand, late)
            if cost < cheapest - TIE and uniform(rng) > BLINK:
                cheapest, chosen = cost, slot
        if chosen >= 0:
            after = state.gaps[chosen].after
            insert(problem, state, customer, after)
            update(problem, state, stop.route)
            write_gap(state, chosen, after)
            list_gap(state, customer)
            state.routes[stop.route].cut = customer
    for slot in range(tally.gaps):
        stops[state.gaps[slot].after].listed = False
    tally.gaps = tally.candidates = 0


@inner
def trim(problem: Problem, state: State, index: int, spared: int) -> None:
    """While a route has excess, drop the customer near its cut whose going gains most."""
    stops, route, n = state.stops, state.routes[index], len(problem.near)
    k = state.k
    while excess(problem, route.late, route.load) > 0:
        first = stops[route.start].next
        if route.size > k[7]:
            first = route.cut if route.cut < n else first
            for _ in range(int(k[7]) // 2):
                if stops[first].previous < n:
                    first = stops[first].previous
        best, chosen, at = 1.0, -1, first
        for _ in range(int(k[7])):
            if at >= n:
                break
            stop = stops[at]
            before, after = stops[stop.previous], stops[stop.next]
            shortcut = problem.travel[before.place, after.place]
            added = shortcut - before.leg - stop.leg
            if problem.timed:
                late = late_joining(before, shortcut, after)
            else:
                late = overrun(problem, route.length + added)
            saved = -extra_cost(problem, state.tally[0].rent, route, added, -stop.demand, late)
            if saved > best * stop.profit + TIE and at != spared:
                best, chosen = saved / (stop.profit + TIE), at
            at = stop.next
        if chosen < 0:
            return
        if chosen == route.cut:
            route.cut = stops[chosen].previous
        remove(problem, state, chosen)
        update(problem, state, index)
