"""The main step: cut strings of stops out near a customer, and insert customers there.

`ruin` cuts, `gather` lists the gaps and the candidates for them, and `recreate` inserts. The
strings and the blinks are those of Christiaens and Vanden Berghe (2020). Nearly every step looks
only at the customers and legs near its centre, so its cost hardly grows with the instance.
"""

import math

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.lateness import late_choosing, late_inserting
from psoma.extensions.fast.kernels.routes import insert, load_cost, remove, update
from psoma.extensions.fast.kernels.state import NONE, TIE, UNROUTED, Problem, State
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
            list_gap(state, at)
    route = state.routes[below(rng, len(state.routes))]  # It may be empty, and so near nobody.
    list_gap(state, route.start)
    list_gap(state, stops[route.end].previous)

    reach = len(problem.near)
    if uniform(rng) > tuning.FAR_SIGHT:
        reach = tuning.REACH + below(rng, tuning.REACH)
    if reach == len(problem.near):
        list_nearest_legs(problem, state, centre)
    for at in problem.near[centre, :reach]:
        stop = stops[at]
        if stop.route != UNROUTED:
            list_gap(state, at)
            list_gap(state, stop.previous)
        elif not stop.touched:  # Those that this step has cut out are candidates already.
            state.candidates[tally.candidates].stop = at
            tally.candidates += 1

    candidates = state.candidates[: tally.candidates]
    if uniform(rng) < tuning.ORDERLY:
        sort_by_worth(candidates, stops, route, problem.spacing, rng)
    else:
        shuffle_candidates(candidates, rng)


@inline
def list_gap(state: State, before: int) -> None:
    """Offer the leg that leaves this stop for insertions, unless it is on offer already."""
    if not state.stops[before].listed:
        state.stops[before].listed = True
        write_gap(state, state.tally[0].gaps, before)
        state.tally[0].gaps += 1


@inline
def write_gap(state: State, slot: int, before: int) -> None:
    """Copy what an insertion needs to know of a leg, so that the gaps lie together in memory."""
    stop = state.stops[before]
    gap = state.gaps[slot]
    gap.before = before
    gap.after = stop.next
    gap.route = stop.route
    gap.leg = stop.leg
    gap.tail = stop.place
    gap.head = state.stops[stop.next].place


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
        list_gap(state, nearest)
        list_gap(state, stops[nearest].previous)


@inline
def sort_by_worth(candidates: Array, stops: Array, route: Record, leg: float, rng: Rng) -> None:
    """Sort by profit for the time and load that a visit takes, with noise and the best first.

    The visit is costed at the prices of `route`, with one typical `leg` of travel.
    """
    for filled in range(len(candidates)):
        customer = candidates[filled].stop
        stop = stops[customer]
        cost = route.time_price * (stop.service + leg) + route.load_price * stop.demand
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

    Customers that pay only together get in this way. `trim` takes out those that never do.
    """
    stops = state.stops
    tally = state.tally[0]
    greed = 1 + tuning.GREED * uniform(rng) ** 2
    for turn in range(-1, tally.candidates):
        forcing = turn == -1  # It shares the loop, so that `cheapest_gap` is not inlined twice.
        customer = forced if forcing else state.candidates[turn].stop
        if customer == NONE or stops[customer].route != UNROUTED:
            continue
        ceiling = math.inf if forcing else greed * stops[customer].profit + TIE
        if problem.timed or problem.loaded:  # Two calls, so that one is compiled without the rules.
            slot = cheapest_gap(problem, state, rng, customer, ceiling, True)
        else:
            slot = cheapest_gap(problem, state, rng, customer, ceiling, False)
        if slot != NONE:
            gap = state.gaps[slot]
            insert(problem, state, customer, gap.before)
            update(problem, state, gap.route)
            write_gap(state, slot, gap.before)  # One gap has become two.
            list_gap(state, customer)
    for slot in range(tally.gaps):
        stops[state.gaps[slot].before].listed = False
    tally.gaps = tally.candidates = 0


@inline
def cheapest_gap(
    problem: Problem, state: State, rng: Rng, customer: int, ceiling: float, ruled: bool
) -> int:
    """The listed gap that takes the customer at least cost, or `NONE` if none is under `ceiling`.

    `ruled` says that there are windows or capacities. This is the innermost loop of the search.
    """
    stops = state.stops
    stop = stops[customer]
    place, demand = stop.place, stop.demand
    hours = problem.hours[place]
    cheapest = NONE
    for slot in range(state.tally[0].gaps):
        gap = state.gaps[slot]
        route = state.routes[gap.route]
        there = problem.travel[gap.tail, place]
        back = problem.travel[place, gap.head]
        added = there + back - gap.leg
        if ruled and problem.choosing:
            before = stops[gap.before]
            after = stops[gap.after]
            length = route.length + added
            at_least = max(before.time + there + back - after.latest, length - route.span, 0.0)
            if route.time_rent * added + route.time_price * (at_least - route.late) >= ceiling:
                continue  # too dear in any window
            late = late_choosing(hours, route.span, length, before, there, back, after)
            added_lateness = late - route.late
        elif ruled and problem.timed:
            late = late_inserting(stops[gap.before], there, stop, back, stops[gap.after])
            added_lateness = late - route.late
        else:
            added_lateness = max(added - route.room, 0.0)
        cost = route.time_rent * added + route.time_price * added_lateness
        if ruled and problem.loaded:
            cost += load_cost(route, demand)
        if cost < ceiling and uniform(rng) > tuning.BLINK:
            cheapest = slot
            ceiling = cost - TIE
    return cheapest
