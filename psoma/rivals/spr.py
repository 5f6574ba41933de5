"""`method="spr"`: our reconstruction of the slow path relinking of Souffriau et al. (2010)."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial

import numpy as np

from psoma.errors import check_known, number, whole
from psoma.rivals import common
from psoma.rivals.common import NONE, Plan, Search, coarse, insert, instead, remove, score
from psoma.search.jit import Ints, inline, inner, lean_kernel
from psoma.search.rng import Rng, below, uniform

SEARCH_VERSION = 1
draw = lean_kernel(uniform)


@dataclass(frozen=True)
class Parameters:
    patience: int = 300  # iterations without a new best
    elites: int = 5
    similarity: float = 0.95  # an elite that is at least this similar is not linked
    queue: str = "routes"  # a link takes customers in the guide's order, or by "rating"

    def __post_init__(self) -> None:
        whole("patience", self.patience, 1)
        whole("elites", self.elites, 1)
        number("similarity", self.similarity, 0, 1)
        check_known("queue", [self.queue], ("routes", "rating"))


@dataclass(eq=False)
class Elite:
    plan: Plan
    profit: int
    served: list[int]  # route by route
    age: int = 0


Finding = Generator[tuple[Plan, bool], None, Elite]  # a `Search` that returns a solution


def explore(plan: Plan, parameters: Parameters, rng: Rng) -> Search:
    """Build a solution, improve it, link it with each elite and update the pool, over and over."""
    pool: list[Elite] = []
    record, idle = 0, 0
    while idle < parameters.patience:
        greed = draw(rng)
        while build(plan, greed, rng):
            yield plan, False
        best = built = yield from descend(plan, None)
        for index, elite in enumerate(pool):
            shared = len(set(built.served).intersection(elite.served))
            if 2 * shared / (len(built.served) + len(elite.served)) < parameters.similarity:
                elite.age += 1
                if all(elite.plan is not twin.plan for twin in pool[:index]):  # or it would repeat
                    best = yield from link(built, elite, best, parameters.queue == "rating")
                    best = yield from link(elite, built, best, parameters.queue == "rating")
        pool = [*(elite for elite in pool if elite.age < max(10, idle // 10)), best]
        if len(pool) > parameters.elites:
            pool.remove(min(reversed(pool), key=lambda elite: elite.profit))
        record, idle = (best.profit, 0) if best.profit > record else (record, idle + 1)
        clear(plan)


def link(origin: Elite, guide: Elite, best: Elite, by_rating: bool) -> Finding:
    """Walk from `origin` towards `guide`. Return the richest solution met, or else `best`."""
    if origin.profit > best.profit:
        best = Elite(origin.plan, origin.profit, origin.served)
    plan, queue = origin.plan.copy(), np.array(guide.served)
    while (queue := queue[plan.route_of[queue] == NONE]).size:
        queue = queue[relink(plan, queue, by_rating) :]
        best = yield from descend(plan, best)
    return best


def descend(plan: Plan, best: Elite | None) -> Finding:
    """Run the local search, which is one evaluation. Return its result if richer than `best`."""
    while improve(plan):
        yield plan, False
    yield plan, True
    profit = score(plan)[0]
    if best and best.profit >= profit:
        return best
    tours = (plan.stops[route, 1 : size + 1] for route, size in enumerate(plan.routes["size"]))
    return Elite(plan.copy(), profit, np.concatenate(list(tours)).tolist())


@lean_kernel
def clear(plan: Plan) -> None:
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


@inner
def survey(plan: Plan) -> tuple[float, float, int, int]:
    """The lowest and highest rating of an insertion, and the highest one's route and customer."""
    common.price(plan)
    low, high, best_route, best_customer = np.inf, 0.0, NONE, NONE
    for route in range(plan.vehicles):
        for customer in range(len(plan.profit)):
            value = offer(plan, route, customer)
            if value > high:
                high, best_route, best_customer = value, route, customer
            low = min(low, value) if value else low
    return low, high, best_route, best_customer


@lean_kernel
def build(plan: Plan, greed: float, rng: Rng) -> bool:
    """Make random insertions among the well rated. Return whether more may fit."""
    for _ in range(plan.steps):
        low, high, route, customer = survey(plan)
        if route == NONE:
            return False
        while True:
            route, customer = below(rng, plan.vehicles), below(rng, len(plan.profit))
            if offer(plan, route, customer) - low >= greed * (high - low):
                break
        insert(plan, route, customer)
    return True


@lean_kernel
def improve(plan: Plan) -> bool:
    """Cycle through 2-opt, swap, replacement and insertion. Return whether another cycle is due."""
    for _ in range(plan.steps):
        changed = common.two_opt(plan) | swap(plan) | replace(plan)
        _, _, route, customer = survey(plan)
        if route != NONE:
            insert(plan, route, customer)
        elif not changed:
            return False
    return True


@inner
def swap(plan: Plan) -> bool:
    """Let the two customers of different routes trade places for whom that saves most length."""
    stops, routes, most, a, i, b, j = plan.stops, plan.routes, 0, 0, 0, 0, 0
    for one in range(plan.vehicles):
        for here in range(1, routes[one].size + 1):
            ours, freed = stops[one, here], instead(plan, one, here, stops[one, here])
            for two in range(one):
                for there in range(1, routes[two].size + 1):
                    theirs = stops[two, there]
                    first = instead(plan, one, here, theirs) - freed
                    if routes[one].length + first <= plan.limit:
                        second = instead(plan, two, there, ours) - instead(plan, two, there, theirs)
                        saved = coarse(-first - second)
                        if saved > most and routes[two].length + second <= plan.limit:
                            most, a, i, b, j = saved, one, here, two, there
    if most:
        stops[a, i], stops[b, j] = stops[b, j], stops[a, i]
        common.measure(plan, a)
        common.measure(plan, b)
    return most > 0


@inner
def replace(plan: Plan) -> bool:
    """Replace a served customer by the unserved one that gains most and fits."""
    common.price(plan)
    most, best_route, leaver, newcomer = 0, NONE, NONE, NONE
    for customer in range(len(plan.profit)):
        if plan.route_of[customer] == NONE and plan.profit[customer] > most:
            for route in range(plan.vehicles):
                for place in range(1, plan.routes[route].size + 1):
                    served = plan.stops[route, place]
                    gain = plan.profit[customer] - plan.profit[served]
                    if gain > most and common.exchanged(plan, route, place, customer) <= plan.limit:
                        most, best_route, leaver, newcomer = gain, route, served, customer
    if most:
        remove(plan, leaver)
        insert(plan, best_route, newcomer)
    return most > 0


@lean_kernel
def relink(plan: Plan, queue: Ints, by_rating: bool) -> int:
    """Insert from the queue until all routes are too long, then trim them. Count the insertions."""
    taken = 0
    while taken < len(queue):
        high, best_route, chosen = 0.0, NONE, NONE
        for at in range(taken, len(queue) if by_rating else taken + 1):
            for route in range(plan.vehicles):
                value = rating(plan, queue[at], common.cheapest(plan, route, queue[at])[0])
                if value > high and plan.routes[route].length <= plan.limit:
                    high, best_route, chosen = value, route, at
        if chosen == NONE:
            break
        insert(plan, best_route, queue[chosen])
        queue[chosen], taken = queue[taken], taken + 1
    for route in range(plan.vehicles):
        while plan.routes[route].length > plan.limit:
            low, worst = np.inf, NONE
            for place in range(1, plan.routes[route].size + 1):
                customer = plan.stops[route, place]
                value = rating(plan, customer, instead(plan, route, place, customer))
                if value < low:
                    low, worst = value, customer
            remove(plan, worst)
    return taken


search = partial(common.drive, explore, False)
warm_up = partial(common.rehearse, explore, False, Parameters(patience=20))
