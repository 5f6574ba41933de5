"""Who is near whom, and the walks from which new routes are cut."""

import numpy as np

from psoma.fast.kernels.state import TIE, Problem
from psoma.search.jit import Array, Flags, Floats, Ints, Record, inner, kernel, unsigned
from psoma.search.rng import Rng, shuffle, uniform


@kernel
def nearest(travel: Floats, places: Array, symmetric: bool, near: Array) -> None:
    """Fill each row of `near` with the customers nearest to that one, in either direction."""
    n, count = near.shape
    distances = np.empty(count)
    for customer in range(n):
        here, row = places[customer], near[customer]
        # Files often list near places together, so looking outwards leaves less to sort.
        for seen in range(n):
            other = customer + (seen + 1) // 2 if seen % 2 else customer - seen // 2
            other += n * ((other < 0) - (other >= n))
            distance = travel[here, places[other]]
            if not symmetric:
                distance = min(distance, travel[places[other], here])
            slot, clearly = min(seen, count), distance * (1 + TIE)
            while slot and distances[slot - 1] > clearly:
                if slot < count:
                    distances[slot], row[slot] = distances[slot - 1], row[slot - 1]
                slot -= 1
            if slot < count:
                distances[slot], row[slot] = distance, other


@kernel
def wander(problem: Problem, stops: Array, rng: Rng, order: Array, begin: int, end: int) -> None:
    """Shuffle `order` from `begin` on, and make it a walk up to `end`.

    The walk mostly goes on to the nearest customer it has not seen.
    """
    n = len(order)
    shuffle(rng, order[begin:], n - begin)
    position = np.empty(n, np.int64)
    for at in range(n):
        position[order[at]] = at
    for at in range(begin + 1, min(end, n)):
        here = order[at - 1]
        for other in problem.near[here]:
            leg = problem.travel[stops[here].place, stops[other].place]
            if position[other] >= at and leg <= problem.limit and uniform(rng) < 0.9:
                moved = order[at]
                order[position[other]], position[moved] = moved, position[other]
                order[at], position[other] = other, at
                break


@kernel
def pave(
    problem: Problem,
    stops: Array,
    route: Record,
    order: Array,
    begin: int,
    first: int,
    goals: Flags,
    more: int,
) -> int:
    """Bring a route of quickest paths to position `begin` of `order`, and return where it ends.

    It goes to `first`, `more` times to the nearest of the `goals`, and home, using only customers
    from `begin` on. This finds those who can be reached only through others, however many.
    Each path is by Dijkstra's algorithm, in O(n) for every customer nearer than its goal.
    """
    n = len(order)
    time, came_from = np.empty(n + 1), np.empty(n + 1, np.int64)  # by position; n is the end
    done, path = np.empty(n + 1, np.bool_), np.empty(n, unsigned)
    here, now = stops[route.start].place, route.earliest
    for leg in range(more + 2):
        homewards = leg == more + 1
        for at in range(begin, n + 1):
            time[at], done[at] = np.inf, False
        reached, arrived = -1, False
        while not arrived:
            soonest = -1
            for at in range(begin, n + homewards):
                if not done[at]:
                    stop = stops[order[at] if at < n else route.end]
                    arrival = max(now + problem.travel[here, stop.place], stop.open)
                    if arrival < time[at] * (1 - TIE) and arrival <= stop.close:
                        time[at], came_from[at] = arrival, reached
                    if soonest < 0 or time[at] < time[soonest] * (1 - TIE):
                        soonest = at
            if soonest < 0 or time[soonest] == np.inf:
                return begin
            if soonest == n:
                break
            reached, done[soonest], now = soonest, True, time[soonest]
            customer = order[reached]
            here = stops[customer].place
            arrived = not homewards and (goals[customer] if leg else customer == first)
        last = came_from[n] if homewards else reached
        begin = _bring_forward(order, begin, came_from, last, path)
    return begin


@inner
def _bring_forward(order: Array, begin: int, came_from: Ints, last: int, path: Array) -> int:
    """Move the path that ends at position `last` to position `begin`, and return where it ends."""
    size, at = 0, last
    while at >= 0:
        path[size], size, at = order[at], size + 1, came_from[at]
    for step in range(size - 1, -1, -1):
        at = begin
        while order[at] != path[step]:
            at += 1
        order[begin], order[at] = order[at], order[begin]
        begin += 1
    return begin
