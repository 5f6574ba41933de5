"""`method="svns"`: our reconstruction of the slow variable neighbourhood search of Archetti et al.

Every customer is on a route. The m richest routes are *counted*, and the others are *spare*.
`explore` is the main loop. This file has its first solution and its jumps, and `tabu` has the
search that follows each jump. A *jump* is the shaking step of Mladenović and Hansen (1997).
"""

from dataclasses import dataclass

import numpy as np

from psoma.errors import check_known, number, whole
from psoma.rivals import common
from psoma.rivals.common import FAR, NONE, Solution, coarse, insert, remove
from psoma.rivals.driver import Pause, Rival, Search
from psoma.rivals.tabu import LOWEST, Progress, Tabu, rank_routes, tabu_search
from psoma.search.jit import Ints, inner, lean_kernel
from psoma.search.rng import Rng, below, shuffle, uniform

SEARCH_VERSION = 1
TRADE_CHANCE = 0.5  # that a jump is a trade; the two kinds of jump are equally likely
SHORTEST_TENURE = 0.25  # in units of √b, where b is n times the routes of the first solution


@dataclass(frozen=True)
class Parameters:
    """docs/rivals.md says where each value comes from. None of them is tuned."""

    patience: int = 10  # it stops after so many passes through all sizes of jump without a gain
    largest_jump: float = 2 / 3  # as a share of the customers
    tabu_patience: int = 25  # a tabu search stops after so many moves without a new best
    tenure: float = 1  # θ: a return is tabu for (SHORTEST_TENURE + U(0, θ))·√b moves
    tie_break: str = "spares"  # at equal profit: fewer "spares" first, or counted "length" first

    def __post_init__(self) -> None:
        whole("patience", self.patience, 1)
        number("largest_jump", self.largest_jump, 0, 1)
        whole("tabu_patience", self.tabu_patience, 0, 10**9)
        number("tenure", self.tenure, 0, 1000)
        check_known("tie_break", [self.tie_break], ("spares", "length"))


def explore(solution: Solution, parameters: Parameters, rng: Rng) -> Search:
    """Jump from the incumbent, repair and search, with ever larger jumps while that fails."""
    yield from fill(solution)
    tabu = new_tabu(solution, parameters)
    incumbent = solution  # the best solution so far
    incumbent_rank = rank_routes(incumbent, tabu.spares_first)
    yield Pause(incumbent, evaluated=True)

    n = len(solution.profit)
    largest = max(1, int(parameters.largest_jump * n + 1e-9))  # A whole product is not cut by 1.
    failures = 0  # the rounds since it was found
    while failures < parameters.patience * largest:
        solution = incumbent.copy()
        tabu.forget(solution)
        jump(solution, failures % largest + 1, *served_and_unserved(solution), rng)
        failures += 1
        progress = Progress(best=LOWEST, moves=0, idle=0)
        while progress.idle <= tabu.patience:
            progress = tabu_search(solution, tabu, incumbent_rank, progress, rng)
            if progress.best > incumbent_rank:
                incumbent_rank = progress.best
                incumbent = solution.copy()
                failures = 0
            yield Pause(incumbent, evaluated=progress.idle > tabu.patience)


def fill(solution: Solution) -> Search:
    """Fill new routes one by one by cheapest insertion, each from the farthest customer left."""
    route = solution.route_of.max() + 1  # the first after any initial routes
    while len(left := np.flatnonzero(solution.route_of == NONE)) > 0:
        common.cache_costs(solution)
        added = solution.added[route]
        totals = solution.routes[route]
        choose = np.argmax if totals.size == 0 else np.argmin
        customer = left[choose(coarse(added[left]))]
        if totals.length + added[customer] > solution.limit:
            route += 1
        else:
            insert(solution, route, customer)
        if len(left) % solution.steps == 0:
            yield Pause(solution, evaluated=False)


def new_tabu(first: Solution, parameters: Parameters) -> Tabu:
    """The rules of all tabu searches, of which the tenure depends on the first solution."""
    n = len(first.profit)
    root_b = np.sqrt(n * np.count_nonzero(first.routes["size"]))
    return Tabu(
        until=np.zeros_like(first.added),
        lengths=np.empty((n, n), int),
        patience=int(parameters.tabu_patience),
        shortest=root_b * SHORTEST_TENURE,
        spread=root_b * float(parameters.tenure),
        spares_first=parameters.tie_break == "spares",
    )


def served_and_unserved(solution: Solution) -> tuple[Ints, Ints]:
    """The customers of the counted routes, and those of the spare ones."""
    place_in_order = solution.order.argsort()  # of each route
    counted = place_in_order[solution.route_of] < solution.vehicles
    return np.flatnonzero(counted), np.flatnonzero(~counted)


@lean_kernel
def jump(solution: Solution, size: int, served: Ints, unserved: Ints, rng: Rng) -> None:
    """Bring `size` spare customers in, or trade `size` counted ones for their profit. Repair."""
    counted = solution.order[: solution.vehicles]
    spare = solution.order[solution.vehicles :]
    shuffle(rng, served, len(served))
    shuffle(rng, unserved, len(unserved))
    if uniform(rng) < TRADE_CHANCE:
        owed = 0
        for customer in served[:size]:
            reinsert(solution, customer, spare)
            owed += solution.profit[customer]
        for customer in unserved:
            if owed <= 0:
                break
            reinsert(solution, customer, counted)
            owed -= solution.profit[customer]
    else:
        for customer in unserved[:size]:
            reinsert(solution, customer, counted)

    for route in counted:  # Random customers leave the routes that are now too long.
        while solution.routes[route].length > solution.limit:
            place = 1 + below(rng, solution.routes[route].size)
            reinsert(solution, solution.stops[route, place], solution.order)


@inner
def reinsert(solution: Solution, customer: int, routes: Ints) -> None:
    """Move a customer to that of `routes` where it adds least excess, and then least length.

    Excess is the sum of the squared overruns. Of the routes where it fits, an empty one comes last.
    """
    remove(solution, customer)
    least_cost = (np.inf, False, FAR)
    best_route = NONE
    for route in routes:
        added, _place = common.cheapest(solution, route, customer)
        overrun = solution.routes[route].length - solution.limit  # negative while there is room
        excess = 0.0
        if overrun + added > 0:
            before = float(coarse(max(overrun, 0))) ** 2
            after = float(coarse(overrun + added)) ** 2
            excess = max(after - before, 1.0)  # Even the slightest is worse than a fit.
        is_empty = solution.routes[route].size == 0
        cost = (excess, is_empty, coarse(added))
        if cost < least_cost:
            least_cost, best_route = cost, route
    insert(solution, best_route, customer)


_SVNS = Rival(explore, spares=True)
search = _SVNS.search


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    _SVNS.warm_up(Parameters(patience=1))
