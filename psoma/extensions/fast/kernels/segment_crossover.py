"""The step by which particles learn from each other: copy a segment of another's route.

The segment begins where the two part ways and mostly ends where they meet again, as in partition
crossover (Whitley, Hains and Howe 2009). So a region is judged by itself, and poor routes may still
have good parts to give.

The others' routes lie in one array, `donors`, with a number that is no customer's before and after
each. A segment lies between two positions of it, `begin` and `end`, and is read forwards or
backwards: its `way` is 1 or -1. It replaces what lies between our own stops `first` and `last`.
"""

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.routes import insert, leads_to, remove, update
from psoma.extensions.fast.kernels.state import NONE, UNROUTED, Problem, State
from psoma.search.jit import Array, Record, inline, inner
from psoma.search.rng import Rng, below, uniform


@inner
def copy_segment(problem: Problem, state: State, rng: Rng, donors: Array) -> int:
    """Put a segment of the `donors` in place of our own. Returns a customer on it or NONE."""
    stops = state.stops
    n = len(problem.near)
    for _ in range(tuning.SEGMENT_TRIES):
        at = below(rng, len(donors))
        if donors[at] >= n:
            continue
        way = 1 if problem.timed or uniform(rng) < 0.5 else -1  # Windows fix the direction.
        begin = at - way
        first = int(donors[begin])
        if first >= n:  # The donor route sets out here, so any of our starts will do.
            first = n + below(rng, len(state.routes))
        if stops[first].route == UNROUTED or adjacent(stops[first], donors[at]):
            continue  # The routes do not part ways here.

        route = state.routes[stops[first].route]
        end = follow(stops, n, rng, donors, begin, way, stops[first])
        last = int(donors[end])
        if last >= n:  # The donor route goes home, so ours does too, at one of its two ends.
            forwards = way > 0 or first >= n or uniform(rng) < 0.5
            last = int(route.end if forwards else route.start)
        replaced = abs(stops[last].rank - stops[first].rank)
        if stops[last].route != stops[first].route or replaced > tuning.LONGEST_SEGMENT:
            continue
        if last != route.end and stops[last].rank < stops[first].rank and not problem.timed:
            first, last = last, first  # Our route runs the other way.
            begin, end = end, begin
            way = -way
        if leads_to(problem, stops, first, last):
            replace_segment(problem, state, first, last, donors, begin, end, way)
            return int(donors[at])
    return NONE


@inline
def adjacent(stop: Record, other: int) -> bool:
    return other == stop.next or other == stop.previous


@inline
def follow(
    stops: Array, n: int, rng: Rng, donors: Array, begin: int, way: int, first: Record
) -> int:
    """Follow a donor route until it is back on the route of `first`, and return that position.

    It also stops at the donor route's end, and when the segment has grown too long.
    """
    end = begin + way
    while donors[end] < n and abs(end - begin) < tuning.LONGEST_SEGMENT:
        stop = stops[donors[end]]
        most_replaced = tuning.REPLACED_PER_COPIED * abs(end - begin) + tuning.REPLACED_ANYWAY
        if stop.route == first.route and abs(stop.rank - first.rank) < most_replaced:
            meeting = adjacent(stop, donors[end + way])
            chance = tuning.END_AT_MEETING if meeting else tuning.END_AT_CROSSING
            if uniform(rng) < chance:
                break
        end += way
    return end


@inline
def replace_segment(
    problem: Problem,
    state: State,
    first: int,
    last: int,
    donors: Array,
    begin: int,
    end: int,
    way: int,
) -> None:
    """Replace our stops between `first` and `last` by the donor's between `begin` and `end`."""
    stops = state.stops
    tally = state.tally[0]
    while stops[first].next != last:
        displaced = stops[first].next
        state.candidates[tally.candidates].stop = displaced  # It may fit elsewhere.
        tally.candidates += 1
        remove(problem, state, displaced)
    for position in range(begin + way, end, way):
        customer = donors[position]
        if stops[customer].route != UNROUTED:
            remove(problem, state, customer)
        insert(problem, state, customer, stops[last].previous)
    for index in state.touched_routes[: tally.touched_routes]:
        update(problem, state, index)
