"""What is worked out once from the travel matrix: who is near whom."""

import numpy as np

from psoma.kernels.jit import Array, Floats, kernel
from psoma.kernels.rng import Rng, below, uniform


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
            slot, clearly = min(seen, count), distance * (1 + 1e-9)
            while slot and distances[slot - 1] > clearly:
                if slot < count:
                    distances[slot], row[slot] = distances[slot - 1], row[slot - 1]
                slot -= 1
            if slot < count:
                distances[slot], row[slot] = distance, other


@kernel
def wander(near: Array, rng: Rng, order: Array) -> None:
    """Fill `order` with a random walk that mostly goes on to the nearest customer not yet seen."""
    n = len(order)
    position = np.empty(n, np.int64)
    for customer in range(n):
        order[customer] = position[customer] = customer
    for filled in range(n):
        chosen = order[filled + below(rng, n - filled)]
        if filled:
            for other in near[order[filled - 1]]:
                if position[other] >= filled and uniform(rng) < 0.9:
                    chosen = other
                    break
        moved = order[filled]
        order[position[chosen]], position[moved] = moved, position[chosen]
        order[filled], position[chosen] = chosen, filled
