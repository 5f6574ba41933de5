"""The kernels of the pool: noting routes, and finding what each customer is worth to a route.

A customer's *worth* is its profit less its price, and a route's *value* is the worth of its
customers together. pool.py explains what they are for.
"""

import numpy as np

from psoma.extensions.fast.kernels.routes import feasible
from psoma.extensions.fast.kernels.state import NONE
from psoma.search.jit import Array, Floats, Ints, Record, inline, inner, lean_kernel


@inline
def bit_of(customer: int) -> np.uint64:
    return np.uint64(1) << np.uint64(customer)


@inner
def note(stops: Array, route: Record, tally: Record, met: Array) -> None:
    """Write a route into `met` if it keeps the rules. When that is full, the oldest make way."""
    at = stops[route.start].next
    if at == route.end or not feasible(route):
        return
    entry = met[tally.met % len(met)]
    tally.met += 1
    entry.kind = route.kind
    entry.customers = entry.size = 0
    while at != route.end:
        entry.customers |= bit_of(at)
        entry.order[entry.size] = at
        entry.size += 1
        at = stops[at].next


@inline
def value_of(route: Record, worth: Floats) -> float:
    value = 0.0
    for position in range(route.size):
        value += worth[route.order[position]]
    return value


@lean_kernel
def appraise(routes: Array, worth: Floats, values: Floats) -> None:
    """Fill in the value of each route."""
    for index in range(len(routes)):
        values[index] = value_of(routes[index], worth)


@lean_kernel
def haggle(
    routes: Array, starts: Ints, vehicles: Ints, profits: Floats, worth: Floats, steps: Floats
) -> None:
    """Move the `worth` towards the prices that give the lowest bound, by the subgradient method.

    In each of the `steps`, all vehicles of a kind take its most valuable route. A customer whom
    several take becomes dearer, and one whom none takes becomes cheaper, down to a price of 0.
    The routes of kind k are those from `starts[k]` to `starts[k + 1]`.
    """
    for step in steps:
        for kind in range(len(vehicles)):
            taken = NONE
            highest = 0.0
            for index in range(starts[kind], starts[kind + 1]):
                value = value_of(routes[index], worth)
                if value > highest:
                    taken = index
                    highest = value
            if taken != NONE:
                route = routes[taken]
                for position in range(route.size):
                    worth[route.order[position]] -= vehicles[kind] * step
        for customer in range(len(worth)):
            worth[customer] = min(worth[customer] + step, profits[customer])
