"""`method="spr"`: our reconstruction of the slow path relinking of Souffriau et al. (2010).

It is GRASP (Feo and Resende 1995) with path relinking to a pool of elite solutions.
`explore` is the main loop. It and the generators that it calls are Python, and the rest is kernels.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from psoma.errors import check_known, number, whole
from psoma.rivals import common
from psoma.rivals.common import NONE, Solution, coarse, detour_at, insert, remove, score
from psoma.rivals.driver import Pause, Rival, Search
from psoma.search.jit import Flags, Ints, inline, inner, lean_kernel
from psoma.search.rng import Rng, below, uniform

SEARCH_VERSION = 2

# An elite leaves the pool at this age, so that links do not keep leading to the same solutions.
LIFETIME = 10
# In a search that has stalled it stays longer: an iteration for every so many without gain.
IDLE_PER_LIFETIME = 10


@dataclass(frozen=True)
class Parameters:
    """docs/rivals.md says where each value comes from. None of them is tuned."""

    patience: int = 300  # it stops after so many iterations without a new best
    elites: int = 5  # the size of the pool
    similarity: float = 0.95  # an elite that is at least this similar is not linked
    queue: str = "routes"  # a link takes customers in the guide's order, or by "rating"

    def __post_init__(self) -> None:
        whole("patience", self.patience, 1)
        whole("elites", self.elites, 1)
        number("similarity", self.similarity, 0, 1)
        check_known("queue", [self.queue], ("routes", "rating"))


@dataclass(eq=False)
class Elite:
    """A solution that is in the pool, or may join it. Its solution is never edited."""

    solution: Solution
    profit: int
    served: list[int]  # route by route
    age: int = 0  # the iterations in which it was linked


Subsearch = Generator[Pause, None, Elite]  # a `Search` that returns a solution


def explore(solution: Solution, parameters: Parameters, rng: Rng) -> Search:
    """Build a solution, improve it, link it with each elite and update the pool, over and over."""
    pool: list[Elite] = []
    best_profit = 0
    idle = 0  # the iterations since it last rose
    while idle < parameters.patience:
        greed = draw(rng)
        while build(solution, greed, rng):
            yield Pause(solution, evaluated=False)
        built = yield from descend(solution, None)
        best = yield from link_with_pool(built, pool, parameters)
        pool = renewed(pool, best, idle, parameters.elites)
        if best.profit > best_profit:
            best_profit = best.profit
            idle = 0
        else:
            idle += 1
        clear(solution)


def link_with_pool(built: Elite, pool: list[Elite], parameters: Parameters) -> Subsearch:
    """Link a solution both ways with each elite that is unlike it. Return the richest one met."""
    by_rating = parameters.queue == "rating"
    best = built
    for index, elite in enumerate(pool):
        if similarity(built, elite) >= parameters.similarity:
            continue
        elite.age += 1
        if any(earlier.solution is elite.solution for earlier in pool[:index]):
            continue  # The links with a copy would find the same again.
        best = yield from link(built, elite, best, by_rating)
        best = yield from link(elite, built, best, by_rating)
    return best


def similarity(one: Elite, other: Elite) -> float:
    """From 0, if two solutions have no customer in common, to 1 if they serve the same."""
    shared = set(one.served).intersection(other.served)
    return 2 * len(shared) / (len(one.served) + len(other.served))


def renewed(pool: list[Elite], newcomer: Elite, idle: int, size: int) -> list[Elite]:
    """The pool without its old elites, and with the newcomer if there is room or it is richer."""
    lifetime = max(LIFETIME, idle // IDLE_PER_LIFETIME)
    kept = [elite for elite in pool if elite.age < lifetime]
    kept.append(newcomer)
    if len(kept) > size:
        poorest = min(reversed(kept), key=lambda elite: elite.profit)  # the latest, in a tie
        kept.remove(poorest)
    return kept


def link(origin: Elite, guide: Elite, best: Elite, by_rating: bool) -> Subsearch:
    """Walk from `origin` towards `guide`. Return the richest solution met, or else `best`."""
    if origin.profit > best.profit:
        best = Elite(origin.solution, origin.profit, origin.served)  # a copy, whose age is 0
    solution = origin.solution.copy()
    queue = np.array(guide.served)
    brought = np.zeros(
        len(solution.profit), bool
    )  # for each customer: whether this link forced it in
    while True:
        queue = queue[
            solution.route_of[queue] == NONE
        ]  # Those that are served need not be brought in.
        if len(queue) == 0:
            return best
        taken = relink(solution, queue, brought, by_rating)
        queue = queue[taken:]
        best = yield from descend(solution, best)


def descend(solution: Solution, best: Elite | None) -> Subsearch:
    """Run the local search, which is one evaluation. Return its result if richer than `best`."""
    while improve(solution):
        yield Pause(solution, evaluated=False)
    yield Pause(solution, evaluated=True)
    profit = score(solution).profit
    if best is not None and best.profit >= profit:
        return best
    served = np.concatenate([solution.tour(route) for route in range(solution.vehicles)])
    return Elite(solution.copy(), profit, served.tolist())


draw = lean_kernel(uniform)  # for Python to call


@lean_kernel
def clear(solution: Solution) -> None:
    """Empty all routes."""
    for customer in range(len(solution.profit)):
        if solution.route_of[customer] != NONE:
            remove(solution, customer)


@inline
def rating(solution: Solution, customer: int, added: int) -> float:
    """A customer's profit per length that it adds."""
    return solution.profit[customer] / max(coarse(added), 1)


@inline
def insertion_rating(solution: Solution, route: int, customer: int) -> float:
    """An unserved customer's rating in a route where it fits, and otherwise 0."""
    added = solution.added[route, customer]
    fits = (
        solution.routes[route].length + added <= solution.limit
        and solution.route_of[customer] == NONE
    )
    return rating(solution, customer, added) if fits else 0.0


class Ratings(NamedTuple):
    """The range of the ratings of all insertions that fit, and the best rated one."""

    lowest: float
    highest: float
    route: int  # or NONE, if nothing fits
    customer: int


@inner
def rate_insertions(solution: Solution) -> Ratings:
    """Rate every unserved customer in every route."""
    common.cache_costs(solution)
    lowest = np.inf
    highest = 0.0
    best_route = best_customer = NONE
    for route in range(solution.vehicles):
        for customer in range(len(solution.profit)):
            value = insertion_rating(solution, route, customer)
            if value > highest:
                highest, best_route, best_customer = value, route, customer
            if value > 0:
                lowest = min(lowest, value)
    return Ratings(lowest, highest, best_route, best_customer)


@lean_kernel
def build(solution: Solution, greed: float, rng: Rng) -> bool:
    """Make random insertions from GRASP's restricted candidate list. Say whether more may fit.

    At a `greed` of 0 every insertion that fits is listed, and near 1 only the best are. The
    threshold is linear in the *cost*, which is added length per profit. Ratings soar where a
    customer adds almost nothing, so a threshold that was linear in them would pass few others.
    """
    for _ in range(solution.steps):
        ratings = rate_insertions(solution)
        if ratings.route == NONE:
            return False
        least_cost = 1 / ratings.highest
        greatest_cost = 1 / ratings.lowest
        allowance = (1 - greed) * (greatest_cost - least_cost)
        while True:  # Drawing until one passes gives each of those that pass the same chance.
            route = below(rng, solution.vehicles)
            customer = below(rng, len(solution.profit))
            value = insertion_rating(solution, route, customer)
            if value > 0 and 1 / value - least_cost <= allowance:
                break
        insert(solution, route, customer)
    return True


@lean_kernel
def improve(solution: Solution) -> bool:
    """Cycle through 2-opt, swap, replacement and insertion. Return whether another cycle is due."""
    for _ in range(solution.steps):
        shortened = common.two_opt(solution)
        swapped = swap(solution)
        replaced = replace(solution)
        ratings = rate_insertions(solution)
        if ratings.route != NONE:
            insert(solution, ratings.route, ratings.customer)
        elif not (shortened or swapped or replaced):
            return False
    return True


@inner
def swap(solution: Solution) -> bool:
    """Let the two customers of different routes trade places for whom that saves most length."""
    stops, routes = solution.stops, solution.routes
    most_saved = 0
    best = (NONE, NONE, NONE, NONE)
    for one in range(solution.vehicles):
        for here in range(1, routes[one].size + 1):
            ours = stops[one, here]
            freed = detour_at(solution, one, here, ours)
            for two in range(one):
                for there in range(1, routes[two].size + 1):
                    theirs = stops[two, there]
                    added_here = detour_at(solution, one, here, theirs) - freed
                    if routes[one].length + added_here > solution.limit:
                        continue
                    added_there = detour_at(solution, two, there, ours)
                    added_there -= detour_at(solution, two, there, theirs)
                    saved = coarse(-added_here - added_there)
                    if saved > most_saved and routes[two].length + added_there <= solution.limit:
                        most_saved = saved
                        best = (one, here, two, there)
    if most_saved == 0:
        return False
    one, here, two, there = best
    stops[one, here], stops[two, there] = stops[two, there], stops[one, here]
    common.measure(solution, one)
    common.measure(solution, two)
    return True


@inner
def replace(solution: Solution) -> bool:
    """Replace a served customer by the unserved one that gains most and fits."""
    common.cache_costs(solution)
    most_gain = 0
    best_route = leaver = newcomer = NONE
    for customer in range(len(solution.profit)):
        if solution.route_of[customer] != NONE or solution.profit[customer] <= most_gain:
            continue
        for route in range(solution.vehicles):
            for place in range(1, solution.routes[route].size + 1):
                served = solution.stops[route, place]
                gain = solution.profit[customer] - solution.profit[served]
                if gain <= most_gain:
                    continue
                if common.exchanged(solution, route, place, customer) <= solution.limit:
                    most_gain = gain
                    best_route, leaver, newcomer = route, served, customer
    if most_gain == 0:
        return False
    remove(solution, leaver)
    insert(solution, best_route, newcomer)
    return True


@lean_kernel
def relink(solution: Solution, queue: Ints, brought: Flags, by_rating: bool) -> int:
    """Insert from the queue until all routes are too long, then trim them.

    Returns the number of insertions. The customers that are still to come follow so many entries.
    Those that came are marked in `brought`.
    """
    taken = 0
    while taken < len(queue):
        candidates = len(queue) - taken if by_rating else 1
        highest = 0.0
        best_route = chosen = NONE
        for at in range(taken, taken + candidates):
            for route in range(solution.vehicles):
                if solution.routes[route].length > solution.limit:
                    continue
                added, _place = common.cheapest(solution, route, queue[at])
                value = rating(solution, queue[at], added)
                if value > highest:
                    highest, best_route, chosen = value, route, at
        if chosen == NONE:
            break
        insert(solution, best_route, queue[chosen])
        brought[queue[chosen]] = True
        queue[chosen] = queue[taken]
        taken += 1
    for route in range(solution.vehicles):
        while solution.routes[route].length > solution.limit:
            remove(solution, next_to_leave(solution, route, brought))
    return taken


@inner
def next_to_leave(solution: Solution, route: int, brought: Flags) -> int:
    """The customer of a route that has least profit per length that it costs there.

    Those that the link has brought in leave last, or else a step could undo itself.
    """
    lowest = (True, np.inf)
    worst = NONE
    for place in range(1, solution.routes[route].size + 1):
        customer = solution.stops[route, place]
        value = rating(solution, customer, detour_at(solution, route, place, customer))
        key = (brought[customer], value)
        if key < lowest:
            lowest, worst = key, customer
    return worst


_SPR = Rival(explore, spares=False)
search = _SPR.search


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    _SPR.warm_up(Parameters(patience=20))  # long enough to come to a link
