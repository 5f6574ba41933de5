"""Neighbour lists, and the walks from which new routes are split."""

import numpy as np

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.state import NONE, TIE, Problem
from psoma.search.jit import Array, Flags, Floats, Ints, Record, inner, kernel, unsigned
from psoma.search.rng import Rng, shuffle, uniform


@kernel
def nearest(travel: Floats, places: Array, symmetric: bool, near: Array) -> None:
    """Fill each row of `near` with the customers nearest to that one, in either direction."""
    n, count = near.shape
    distances = np.empty(count)
    for customer in range(n):
        here = places[customer]
        row = near[customer]
        # Files often list near places together, so looking outwards leaves less to sort.
        for seen in range(n):
            other = customer + (seen + 1) // 2 if seen % 2 else customer - seen // 2
            if other < 0:
                other += n
            elif other >= n:
                other -= n
            distance = travel[here, places[other]]
            if not symmetric:
                distance = min(distance, travel[places[other], here])
            # One round of an insertion sort, in which the farthest falls off the end of the row.
            slot = min(seen, count)
            clearly_farther = distance * (1 + TIE)
            while slot and distances[slot - 1] > clearly_farther:
                if slot < count:
                    distances[slot] = distances[slot - 1]
                    row[slot] = row[slot - 1]
                slot -= 1
            if slot < count:
                distances[slot] = distance
                row[slot] = other


@kernel
def nearest_neighbour_walk(
    problem: Problem, stops: Array, rng: Rng, order: Array, begin: int, end: int
) -> None:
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
            unseen = position[other] >= at
            if unseen and leg <= problem.limit and uniform(rng) < tuning.NEAREST_NEXT:
                displaced = order[at]
                order[position[other]] = displaced
                position[displaced] = position[other]
                order[at] = other
                position[other] = at
                break


@kernel
def shortest_path_route(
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
    time = np.empty(n + 1)  # These three go by position in `order`, and n stands for the end.
    came_from = np.empty(n + 1, np.int64)
    done = np.empty(n + 1, np.bool_)
    path = np.empty(n, unsigned)
    here = stops[route.start].place
    now = route.earliest
    for leg in range(more + 2):
        homewards = leg == more + 1
        for at in range(begin, n + 1):
            time[at] = np.inf
            done[at] = False
        reached = NONE
        arrived = False
        while not arrived:
            soonest = NONE
            for at in range(begin, n + 1 if homewards else n):
                if not done[at]:
                    stop = stops[order[at] if at < n else route.end]
                    arrival = max(now + problem.travel[here, stop.place], stop.open)
                    if arrival < time[at] * (1 - TIE) and arrival <= stop.close:
                        time[at] = arrival
                        came_from[at] = reached
                    if soonest == NONE or time[at] < time[soonest] * (1 - TIE):
                        soonest = at
            if soonest == NONE or time[soonest] == np.inf:
                return begin
            if soonest == n:
                break
            reached = soonest
            done[reached] = True
            now = time[reached]
            customer = order[reached]
            here = stops[customer].place
            if not homewards:
                arrived = customer == first if leg == 0 else goals[customer]
        last = came_from[n] if homewards else reached
        begin = _bring_forward(order, begin, came_from, last, path)
    return begin


@inner
def _bring_forward(order: Array, begin: int, came_from: Ints, last: int, path: Array) -> int:
    """Move the path that ends at position `last` to position `begin`, and return where it ends."""
    size = 0
    at = last
    while at != NONE:
        path[size] = order[at]
        size += 1
        at = came_from[at]
    for step in range(size - 1, -1, -1):
        at = begin
        while order[at] != path[step]:
            at += 1
        order[at] = order[begin]
        order[begin] = path[step]
        begin += 1
    return begin
