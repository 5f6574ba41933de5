"""`method="spr"`: our reconstruction of the slow path relinking of Souffriau et al. (2010).

`explore` is the main loop. It and the generators that it calls are Python, and the rest is kernels.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from psoma.errors import check_known, number, whole
from psoma.rivals import common
from psoma.rivals.common import NONE, Plan, coarse, insert, instead, remove, score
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
    """A solution that is in the pool, or may join it. Its plan is never edited."""

    plan: Plan
    profit: int
    served: list[int]  # route by route
    age: int = 0  # the iterations in which it was linked


Finding = Generator[Pause, None, Elite]  # a `Search` that returns a solution


def explore(plan: Plan, parameters: Parameters, rng: Rng) -> Search:
    """Build a solution, improve it, link it with each elite and update the pool, over and over."""
    pool: list[Elite] = []
    record = 0  # the best profit so far
    idle = 0  # the iterations since then
    while idle < parameters.patience:
        greed = draw(rng)
        while build(plan, greed, rng):
            yield Pause(plan, evaluated=False)
        built = yield from descend(plan, None)
        best = yield from link_with_pool(built, pool, parameters)
        pool = renewed(pool, best, idle, parameters.elites)
        if best.profit > record:
            record = best.profit
            idle = 0
        else:
            idle += 1
        clear(plan)


def link_with_pool(built: Elite, pool: list[Elite], parameters: Parameters) -> Finding:
    """Link a solution both ways with each elite that is unlike it. Return the richest one met."""
    by_rating = parameters.queue == "rating"
    best = built
    for index, elite in enumerate(pool):
        if similarity(built, elite) >= parameters.similarity:
            continue
        elite.age += 1
        if any(earlier.plan is elite.plan for earlier in pool[:index]):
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


def link(origin: Elite, guide: Elite, best: Elite, by_rating: bool) -> Finding:
    """Walk from `origin` towards `guide`. Return the richest solution met, or else `best`."""
    if origin.profit > best.profit:
        best = Elite(origin.plan, origin.profit, origin.served)  # a copy, whose age is 0
    plan = origin.plan.copy()
    queue = np.array(guide.served)
    brought = np.zeros(len(plan.profit), bool)  # for each customer: whether this link forced it in
    while True:
        queue = queue[plan.route_of[queue] == NONE]  # Those that are served need not be brought in.
        if len(queue) == 0:
            return best
        taken = relink(plan, queue, brought, by_rating)
        queue = queue[taken:]
        best = yield from descend(plan, best)


def descend(plan: Plan, best: Elite | None) -> Finding:
    """Run the local search, which is one evaluation. Return its result if richer than `best`."""
    while improve(plan):
        yield Pause(plan, evaluated=False)
    yield Pause(plan, evaluated=True)
    profit = score(plan).profit
    if best is not None and best.profit >= profit:
        return best
    served = np.concatenate([plan.tour(route) for route in range(plan.vehicles)])
    return Elite(plan.copy(), profit, served.tolist())


draw = lean_kernel(uniform)  # for Python to call


@lean_kernel
def clear(plan: Plan) -> None:
    """Empty all routes."""
    for customer in range(len(plan.profit)):
        if plan.route_of[customer] != NONE:
            remove(plan, customer)


@inline
def rating(plan: Plan, customer: int, added: int) -> float:
    """A customer's profit per length that it adds."""
    return plan.profit[customer] / max(coarse(added), 1)


@inline
def offer(plan: Plan, route: int, customer: int) -> float:
    """An unserved customer's rating in a priced route where it fits, and otherwise 0."""
    added = plan.added[route, customer]
    fits = plan.routes[route].length + added <= plan.limit and plan.route_of[customer] == NONE
    return rating(plan, customer, added) if fits else 0.0


class Offers(NamedTuple):
    """The range of the ratings of all insertions that fit, and the best rated one."""

    lowest: float
    highest: float
    route: int  # or NONE, if nothing fits
    customer: int


@inner
def survey(plan: Plan) -> Offers:
    """Rate every unserved customer in every route."""
    common.price(plan)
    lowest = np.inf
    highest = 0.0
    best_route = best_customer = NONE
    for route in range(plan.vehicles):
        for customer in range(len(plan.profit)):
            value = offer(plan, route, customer)
            if value > highest:
                highest, best_route, best_customer = value, route, customer
            if value > 0:
                lowest = min(lowest, value)
    return Offers(lowest, highest, best_route, best_customer)


@lean_kernel
def build(plan: Plan, greed: float, rng: Rng) -> bool:
    """Make random insertions among the well rated. Return whether more may fit.

    At a `greed` of 0 every insertion that fits is well rated, and near 1 only the best are. The
    threshold is linear in the *cost*, which is added length per profit. Ratings soar where a
    customer adds almost nothing, so a threshold that was linear in them would pass few others.
    """
    for _ in range(plan.steps):
        offers = survey(plan)
        if offers.route == NONE:
            return False
        least_cost = 1 / offers.highest
        greatest_cost = 1 / offers.lowest
        allowance = (1 - greed) * (greatest_cost - least_cost)
        while True:  # Drawing until one passes gives each of those that pass the same chance.
            route = below(rng, plan.vehicles)
            customer = below(rng, len(plan.profit))
            value = offer(plan, route, customer)
            if value > 0 and 1 / value - least_cost <= allowance:
                break
        insert(plan, route, customer)
    return True


@lean_kernel
def improve(plan: Plan) -> bool:
    """Cycle through 2-opt, swap, replacement and insertion. Return whether another cycle is due."""
    for _ in range(plan.steps):
        untangled = common.two_opt(plan)
        swapped = swap(plan)
        replaced = replace(plan)
        offers = survey(plan)
        if offers.route != NONE:
            insert(plan, offers.route, offers.customer)
        elif not (untangled or swapped or replaced):
            return False
    return True


@inner
def swap(plan: Plan) -> bool:
    """Let the two customers of different routes trade places for whom that saves most length."""
    stops, routes = plan.stops, plan.routes
    most_saved = 0
    best = (NONE, NONE, NONE, NONE)
    for one in range(plan.vehicles):
        for here in range(1, routes[one].size + 1):
            ours = stops[one, here]
            freed = instead(plan, one, here, ours)
            for two in range(one):
                for there in range(1, routes[two].size + 1):
                    theirs = stops[two, there]
                    added_here = instead(plan, one, here, theirs) - freed
                    if routes[one].length + added_here > plan.limit:
                        continue
                    added_there = instead(plan, two, there, ours)
                    added_there -= instead(plan, two, there, theirs)
                    saved = coarse(-added_here - added_there)
                    if saved > most_saved and routes[two].length + added_there <= plan.limit:
                        most_saved = saved
                        best = (one, here, two, there)
    if most_saved == 0:
        return False
    one, here, two, there = best
    stops[one, here], stops[two, there] = stops[two, there], stops[one, here]
    common.measure(plan, one)
    common.measure(plan, two)
    return True


@inner
def replace(plan: Plan) -> bool:
    """Replace a served customer by the unserved one that gains most and fits."""
    common.price(plan)
    most_gain = 0
    best_route = leaver = newcomer = NONE
    for customer in range(len(plan.profit)):
        if plan.route_of[customer] != NONE or plan.profit[customer] <= most_gain:
            continue
        for route in range(plan.vehicles):
            for place in range(1, plan.routes[route].size + 1):
                served = plan.stops[route, place]
                gain = plan.profit[customer] - plan.profit[served]
                if gain <= most_gain:
                    continue
                if common.exchanged(plan, route, place, customer) <= plan.limit:
                    most_gain = gain
                    best_route, leaver, newcomer = route, served, customer
    if most_gain == 0:
        return False
    remove(plan, leaver)
    insert(plan, best_route, newcomer)
    return True


@lean_kernel
def relink(plan: Plan, queue: Ints, brought: Flags, by_rating: bool) -> int:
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
            for route in range(plan.vehicles):
                if plan.routes[route].length > plan.limit:
                    continue
                added, _place = common.cheapest(plan, route, queue[at])
                value = rating(plan, queue[at], added)
                if value > highest:
                    highest, best_route, chosen = value, route, at
        if chosen == NONE:
            break
        insert(plan, best_route, queue[chosen])
        brought[queue[chosen]] = True
        queue[chosen] = queue[taken]
        taken += 1
    for route in range(plan.vehicles):
        while plan.routes[route].length > plan.limit:
            remove(plan, next_to_leave(plan, route, brought))
    return taken


@inner
def next_to_leave(plan: Plan, route: int, brought: Flags) -> int:
    """The customer of a route that has least profit per length that it costs there.

    Those that the link has brought in leave last, or else a step could undo itself.
    """
    lowest = (True, np.inf)
    worst = NONE
    for place in range(1, plan.routes[route].size + 1):
        customer = plan.stops[route, place]
        value = rating(plan, customer, instead(plan, route, place, customer))
        standing = (brought[customer], value)
        if standing < lowest:
            lowest, worst = standing, customer
    return worst


_SPR = Rival(explore, spares=False)
search = _SPR.search


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    _SPR.rehearse(Parameters(patience=20))  # long enough to come to a link
