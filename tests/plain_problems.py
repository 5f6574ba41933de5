"""Small problems within the paper's assumptions, and brute force to solve them."""

import math
from functools import cache
from itertools import pairwise, permutations

import numpy as np

import psoma


def scattered(seed, customers=None):
    """Points at random or, so that there are ties and duplicates, on a coarse grid."""
    rng = np.random.RandomState(seed)
    size = (rng.randint(1, 28) if customers is None else customers) + 2
    xy = rng.uniform(0, 10, (size, 2))
    if seed % 3 == 0:
        xy = 2 * np.round(xy / 2)
    if seed % 4 == 0:
        xy[-1] = xy[0]
    profits = rng.randint(1, rng.choice([2, 4, 30]), size) / (10 if seed % 5 == 0 else 1)
    return psoma.Instance.from_coordinates(xy, profits, rng.randint(1, 6), rng.randint(8, 34))


def field(customers=60, vehicles=3, limit=110):
    """One problem too large for a run to reach its upper bound. Its distances are exact."""
    rng = np.random.RandomState(7)
    xy = rng.randint(0, 80, (customers + 2, 2))
    xy[[0, -1]] = [30, 40], [50, 40]
    return psoma.Instance.from_coordinates(xy, rng.randint(1, 40, customers + 2), vehicles, limit)


def fits(instance, stops):
    legs = pairwise([instance.start, *stops, instance.end])
    return math.fsum(instance.travel[leg] for leg in legs) <= instance.limit * (1 + 1e-11)


def best_split(instance, order):
    """The best profit over every choice of runs of `order`, saturated or not."""

    @cache
    def best(begin, vehicles):
        if begin == len(order) or vehicles == 0:
            return 0
        return max(
            best(begin + 1, vehicles),
            *(
                instance.profits[order[begin:end]].sum() + best(end, vehicles - 1)
                for end in range(begin + 1, len(order) + 1)
                if fits(instance, order[begin:end])
            ),
        )

    return best(0, instance.vehicles)


def optimum(instance):
    """The best profit over every set of routes."""
    customers = instance.customers
    tours = {
        frozenset(stops)
        for size in range(1, len(customers) + 1)
        for stops in permutations(customers, size)
        if fits(instance, stops)
    }
    served = {frozenset()}
    for _ in range(instance.vehicles):
        served |= {done | tour for done in served for tour in tours}
    return max(instance.profits[list(done)].sum() for done in served)
