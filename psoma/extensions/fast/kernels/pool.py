"""The kernels of the pool: collecting routes, and finding duals by the subgradient method.

../pool.py explains what they are for.
"""

import numpy as np

from psoma.extensions.fast.kernels.routes import feasible
from psoma.extensions.fast.kernels.state import NONE
from psoma.search.jit import Array, Floats, Ints, Record, inline, inner, lean_kernel


@inline
def bit_of(customer: int) -> np.uint64:
    return np.uint64(1) << np.uint64(customer)


@inner
def add_to_pool(stops: Array, route: Record, tally: Record, pooled: Array) -> None:
    """Write a route into `pooled` if it is feasible. When that is full, the oldest make way."""
    at = stops[route.start].next
    if at == route.end or not feasible(route):
        return
    entry = pooled[tally.pooled % len(pooled)]
    tally.pooled += 1
    entry.vehicle_type = route.vehicle_type
    entry.customers = entry.size = 0
    while at != route.end:
        entry.customers |= bit_of(at)
        entry.order[entry.size] = at
        entry.size += 1
        at = stops[at].next


@inline
def route_sum(route: Record, by_customer: Floats) -> float:
    total = 0.0
    for position in range(route.size):
        total += by_customer[route.order[position]]
    return total


@lean_kernel
def sum_by_route(routes: Array, by_customer: Floats, sums: Floats) -> None:
    """Fill in each route's sum of a number that is given for each customer."""
    for index in range(len(routes)):
        sums[index] = route_sum(routes[index], by_customer)


@lean_kernel
def subgradient_steps(
    routes: Array,
    starts: Ints,
    vehicles: Ints,
    profits: Floats,
    reduced_profits: Floats,
    steps: Floats,
) -> None:
    """Move the duals, and so the `reduced_profits`, towards the lowest Lagrangian bound.

    This is the subgradient method (Held, Wolfe and Crowder 1974). In each of the `steps`, all
    vehicles of a type take its best route. The dual of a customer whom several take rises, and that
    of one whom none takes falls, down to 0. The routes of type k are those from `starts[k]` to
    `starts[k + 1]`.
    """
    for step in steps:
        for vehicle_type in range(len(vehicles)):
            taken = NONE
            highest = 0.0
            for index in range(starts[vehicle_type], starts[vehicle_type + 1]):
                reduced_cost = route_sum(routes[index], reduced_profits)
                if reduced_cost > highest:
                    taken = index
                    highest = reduced_cost
            if taken != NONE:
                route = routes[taken]
                for position in range(route.size):
                    reduced_profits[route.order[position]] -= vehicles[vehicle_type] * step
        for customer in range(len(reduced_profits)):
            reduced_profits[customer] = min(reduced_profits[customer] + step, profits[customer])
