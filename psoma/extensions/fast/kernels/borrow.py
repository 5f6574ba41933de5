"""The step by which particles learn from each other: take over a stretch of another's route.

The stretch begins where the two part ways and mostly ends where they meet again, as in partition
crossover. So a region is judged by itself, and poor routes may still have good parts to lend.

The others' routes lie in one array, `lent`, with a number that is no customer's before and after
each. A stretch lies between two positions of it, `begin` and `end`, and is read forwards or
backwards: its `way` is 1 or -1. It replaces what lies between our own stops `first` and `last`.
"""

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.routes import insert, leads_to, remove, update
from psoma.extensions.fast.kernels.state import NONE, UNROUTED, Problem, State
from psoma.search.jit import Array, Record, inline, inner
from psoma.search.rng import Rng, below, uniform


@inner
def borrow(problem: Problem, state: State, rng: Rng, lent: Array) -> int:
    """Put a stretch of the `lent` routes in place of our own. Returns a customer on it or NONE."""
    stops = state.stops
    n = len(problem.near)
    for _ in range(tuning.BORROWING_TRIES):
        at = below(rng, len(lent))
        if lent[at] >= n:
            continue
        way = 1 if problem.timed or uniform(rng) < 0.5 else -1  # Windows fix the direction.
        begin = at - way
        first = int(lent[begin])
        if first >= n:  # The lent route sets out here, so any of our starts will do.
            first = n + below(rng, len(state.routes))
        if stops[first].route == UNROUTED or adjacent(stops[first], lent[at]):
            continue  # The routes do not part ways here.

        route = state.routes[stops[first].route]
        end = follow(stops, n, rng, lent, begin, way, stops[first])
        last = int(lent[end])
        if last >= n:  # The lent route goes home, so ours does too, at one of its two ends.
            forwards = way > 0 or first >= n or uniform(rng) < 0.5
            last = int(route.end if forwards else route.start)
        replaced = abs(stops[last].rank - stops[first].rank)
        if stops[last].route != stops[first].route or replaced > tuning.LONGEST_LOAN:
            continue
        if last != route.end and stops[last].rank < stops[first].rank and not problem.timed:
            first, last = last, first  # Our route runs the other way.
            begin, end = end, begin
            way = -way
        if leads_to(problem, stops, first, last):
            take_over(problem, state, first, last, lent, begin, end, way)
            return int(lent[at])
    return NONE


@inline
def adjacent(stop: Record, other: int) -> bool:
    return other == stop.next or other == stop.previous


@inline
def follow(stops: Array, n: int, rng: Rng, lent: Array, begin: int, way: int, first: Record) -> int:
    """Follow a lent route until it is back on the route of `first`, and return that position.

    It also stops at the lent route's end, and when the stretch has grown too long.
    """
    end = begin + way
    while lent[end] < n and abs(end - begin) < tuning.LONGEST_LOAN:
        stop = stops[lent[end]]
        most_replaced = tuning.REPLACED_PER_LENT * abs(end - begin) + tuning.REPLACED_ANYWAY
        if stop.route == first.route and abs(stop.rank - first.rank) < most_replaced:
            meeting = adjacent(stop, lent[end + way])
            chance = tuning.END_AT_MEETING if meeting else tuning.END_AT_CROSSING
            if uniform(rng) < chance:
                break
        end += way
    return end


@inline
def take_over(
    problem: Problem,
    state: State,
    first: int,
    last: int,
    lent: Array,
    begin: int,
    end: int,
    way: int,
) -> None:
    """Replace our stops between `first` and `last` by the lent ones between `begin` and `end`."""
    stops = state.stops
    tally = state.tally[0]
    while stops[first].next != last:
        displaced = stops[first].next
        state.candidates[tally.candidates].stop = displaced  # It may fit elsewhere.
        tally.candidates += 1
        remove(problem, state, displaced)
    for position in range(begin + way, end, way):
        customer = lent[position]
        if stops[customer].route != UNROUTED:
            remove(problem, state, customer)
        insert(problem, state, customer, stops[last].previous)
    for index in state.touched_routes[: tally.touched_routes]:
        update(problem, state, index)
