"""The step by which particles learn from each other: take over a stretch of another's route.

The stretch begins where the two part ways and mostly ends where they meet again, as in partition
crossover. So a region is judged by itself, and poor routes may still have good parts to lend.
"""

from psoma.fast.kernels.routes import insert, leads_to, remove, update
from psoma.fast.kernels.state import UNROUTED, Problem, State
from psoma.search.jit import Array, inline, inner
from psoma.search.rng import Rng, below, uniform

TRIES = 30  # to find a place where the routes differ
LONGEST = 150  # stops
ENDING = 0.1, 0.7  # the chance that the stretch ends where they cross, and where they meet again


@inline
def adjacent(state: State, one: int, other: int) -> bool:
    return other == state.stops[one].next or other == state.stops[one].previous


@inner
def borrow(problem: Problem, state: State, rng: Rng, lent: Array) -> int:
    """Put a stretch of the `lent` routes in place of our own. Returns a customer on it, or -1.

    In `lent`, a number that is no customer's stands before and after each route.
    """
    stops, n, tally = state.stops, len(problem.near), state.tally[0]
    for _ in range(TRIES):
        at = below(rng, len(lent))
        if lent[at] >= n:
            continue
        way = 1 if problem.timed or uniform(rng) < 0.5 else -1
        begin, end, first = at - way, at, int(lent[at - way])
        if first >= n:
            first = n + below(rng, len(state.routes))
        index = stops[first].route
        if index == UNROUTED or adjacent(state, first, lent[at]):
            continue
        while lent[end] < n and abs(end - begin) < LONGEST:
            stop = stops[lent[end]]
            close = abs(stop.rank - stops[first].rank) < 3 * abs(end - begin) + 10
            meeting = int(adjacent(state, lent[end], lent[end + way]))
            if stop.route == index and close and uniform(rng) < ENDING[meeting]:
                break
            end += way
        route, last = state.routes[index], int(lent[end])
        if last >= n:
            last = int(route.end if way > 0 or first >= n or uniform(rng) < 0.5 else route.start)
        if stops[last].route != index or abs(stops[last].rank - stops[first].rank) > LONGEST:
            continue
        if last != route.end and stops[last].rank < stops[first].rank and not problem.timed:
            first, last, begin, end, way = last, first, end, begin, -way
        if not leads_to(problem, stops, first, last):
            continue
        while stops[first].next != last:  # They may fit elsewhere.
            state.candidates[tally.candidates].stop = stops[first].next
            tally.candidates += 1
            remove(problem, state, stops[first].next)
        for position in range(begin + way, end, way):
            if stops[lent[position]].route != UNROUTED:
                remove(problem, state, lent[position])
            insert(problem, state, lent[position], stops[last].previous)
        for index in state.touched_routes[: tally.touched_routes]:
            update(problem, state, index)
        return int(lent[at])
    return -1
