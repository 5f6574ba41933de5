"""`method="svns"`: our reconstruction of the slow variable neighbourhood search of Archetti et al.

Every customer is on a route. The m richest routes are *counted*, and the others are *spare*.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from psoma.errors import check_known, number, whole
from psoma.rivals import common
from psoma.rivals.common import FAR, NONE, Plan, Search, coarse, insert, remove
from psoma.search.jit import Ints, inline, inner, lean_kernel
from psoma.search.rng import Rng, below, shuffle, uniform

SEARCH_VERSION = 1
Worth = tuple[int, int]  # of one or more routes: the profit and the negated length
Rank = tuple[int, int, int, int]  # of a plan; the higher is the better
LOWEST = (-1, 0, 0, 0)


@dataclass(frozen=True)
class Parameters:
    patience: int = 10  # rounds through all sizes of jump without a better solution
    largest_jump: float = 2 / 3  # as a share of the customers
    tabu_patience: int = 25  # moves without a new best
    tenure: float = 1  # θ: a return is tabu for (1/4 + U(0, θ))·√b moves
    tie_break: str = "spares"  # at equal profit: fewer "spares" first, or counted "length" first

    def __post_init__(self) -> None:
        whole("patience", self.patience, 1)
        number("largest_jump", self.largest_jump, 0, 1)
        whole("tabu_patience", self.tabu_patience, 0, 10**9)
        number("tenure", self.tenure, 0, 1000)
        check_known("tie_break", [self.tie_break], ("spares", "length"))


class Tabu(NamedTuple):
    until: Ints  # [route, customer]: the last move at which the customer may not enter the route
    lengths: Ints  # [ours, theirs]: that of our route if our customer leaves and theirs enters
    patience: int
    shortest: float  # tenure
    spread: float
    spares_first: bool


def explore(plan: Plan, parameters: Parameters, rng: Rng) -> Search:
    """Jump from the incumbent, repair and search, with ever larger jumps while that fails."""
    yield from fill(plan)
    n, spares_first = len(plan.profit), parameters.tie_break == "spares"
    record, incumbent = standing(plan, spares_first), plan
    yield incumbent, True
    root = np.sqrt(n * np.count_nonzero(plan.routes["size"]))
    rules = int(parameters.tabu_patience), root / 4, root * float(parameters.tenure), spares_first
    largest, failures = max(1, int(parameters.largest_jump * n + 1e-9)), 0
    lengths = np.empty((n, n), int)
    while failures < parameters.patience * largest:
        plan, tabu = incumbent.copy(), Tabu(np.zeros_like(plan.added), lengths, *rules)
        plan.routes["priced"] = False  # `lengths` is still that of the last search.
        counted = plan.order.argsort()[plan.route_of] < plan.vehicles
        jump(plan, failures % largest + 1, np.flatnonzero(counted), np.flatnonzero(~counted), rng)
        best, moves, idle, failures = LOWEST, 0, 0, failures + 1
        while idle <= tabu.patience:
            best, moves, idle = tabu_search(plan, tabu, record, best, moves, idle, rng)
            if best > record:
                record, incumbent, failures = best, plan.copy(), 0
            yield incumbent, idle > tabu.patience


def fill(plan: Plan) -> Search:
    """Fill new routes one by one by cheapest insertion, each from the farthest customer left."""
    route = plan.route_of.max() + 1
    while (left := np.flatnonzero(plan.route_of == NONE)).size:
        common.price(plan)
        added, totals = plan.added[route], plan.routes[route]
        customer = left[np.argmin(coarse(added[left]) * (1 if totals.size else -1))]
        if totals.length + added[customer] > plan.limit:
            route += 1
        else:
            insert(plan, route, customer)
        if len(left) % plan.steps == 0:
            yield plan, False


@inner
def settle(plan: Plan, customer: int, routes: Ints) -> None:
    """Move a customer to that of `routes` where it adds least excess, and then least length.

    Excess is the sum of the squared overruns. Of the routes where it fits, an empty one comes last.
    """
    remove(plan, customer)
    least, choice = (np.inf, False, FAR), NONE
    for route in routes:
        added = common.cheapest(plan, route, customer)[0]
        over = plan.routes[route].length - plan.limit
        rise = float(coarse(over + added)) ** 2 - float(coarse(max(over, 0))) ** 2
        rise = max(rise, 1.0) if over + added > 0 else 0.0
        cost = rise, plan.routes[route].size == 0, coarse(added)
        if cost < least:
            least, choice = cost, route
    insert(plan, choice, customer)


@lean_kernel
def jump(plan: Plan, size: int, served: Ints, unserved: Ints, rng: Rng) -> None:
    """Bring `size` spare customers in, or trade `size` counted ones for their profit. Repair."""
    counted, spare = plan.order[: plan.vehicles], plan.order[plan.vehicles :]
    shuffle(rng, served, len(served))
    shuffle(rng, unserved, len(unserved))
    trade, owed = uniform(rng) < 0.5, 0
    for customer in served[: size if trade else 0]:
        settle(plan, customer, spare)
        owed += plan.profit[customer]
    for brought, customer in enumerate(unserved):
        if owed > 0 if trade else brought < size:
            settle(plan, customer, counted)
            owed -= plan.profit[customer]
    for route in counted:
        while plan.routes[route].length > plan.limit:
            settle(plan, plan.stops[route, 1 + below(rng, plan.routes[route].size)], plan.order)


@lean_kernel
def tabu_search(
    plan: Plan, tabu: Tabu, record: Rank, best: Rank, moves: int, idle: int, rng: Rng
) -> tuple[Rank, int, int]:
    """Go on with a tabu search, until it pauses, beats the `record` or `idle` exceeds patience."""
    for _ in range(plan.steps):
        if standing(plan, tabu.spares_first) > best:
            common.two_opt(plan)
            best, idle = standing(plan, tabu.spares_first), 0
            if best > record:
                break
        moves, idle = moves + 1, idle + 1
        if idle > tabu.patience:
            break
        one, ours, two, theirs = best_move(plan, tabu, best, moves)
        for route, customer in ((one, ours), (two, theirs)):
            if customer != NONE:
                remove(plan, customer)
                tabu.until[route, customer] = moves + int(
                    tabu.shortest + tabu.spread * uniform(rng)
                )
        for route, customer in ((two, ours), (one, theirs)):
            if customer != NONE:
                insert(plan, route, customer)
    return best, moves, idle


@inline
def ranked(spares_first: bool, profit: int, length: int, used: int, total: int) -> Rank:
    """A rank, from the counted profit and length, the routes in use and their total length."""
    second, third = (used, length) if spares_first else (length, used)
    return profit, -second, -third, -coarse(total)


@lean_kernel
def standing(plan: Plan, spares_first: bool) -> Rank:
    """Put the routes in order, the richest and then the shortest first, and return their rank."""
    order, routes = plan.order, plan.routes
    for at in range(1, len(order)):
        while at:
            ours, ahead = routes[order[at]], routes[order[at - 1]]
            if (ours.profit, coarse(ahead.length - ours.length)) <= (ahead.profit, 0):
                break
            order[at - 1], order[at], at = order[at], order[at - 1], at - 1
    (profit, shortness), (used, total) = common.score(plan), tally(plan)
    return ranked(spares_first, profit, -shortness, used, total)


@inline
def tally(plan: Plan) -> tuple[int, int]:
    """The number of routes in use, and the total length."""
    used, total = 0, 0
    for totals in plan.routes:
        used, total = used + (totals.size > 0), total + totals.length
    return used, total


@inline
def richest(plan: Plan, one: int, two: int) -> tuple[int, int, Worth, Worth]:
    """Of the m richest routes but these two: profit, length, and the last two's worths."""
    profit, length, wanted, last_but_one, last = 0, 0, plan.vehicles, (FAR, 0), (FAR, 0)
    for route in plan.order:
        if route != one and route != two:
            last_but_one, last = last, (plan.routes[route].profit, -plan.routes[route].length)
            profit, length, wanted = profit + last[0], length - last[1], wanted - 1
            if not wanted:
                break
    return profit, length, last_but_one, last


@inline
def joined(others: tuple[int, int, Worth, Worth], one: Worth, two: Worth) -> tuple[int, int]:
    """The counted profit and length once two routes compete with the `richest` others, in O(1)."""
    profit, length, last_but_one, last = others
    high, low = (one, two) if one > two else (two, one)
    if high > last:
        profit, length = profit + high[0] - last[0], length - high[1] + last[1]
    if low > last_but_one:
        profit, length = profit + low[0] - last_but_one[0], length - low[1] + last_but_one[1]
    return profit, coarse(length)


@inner
def price_exchanges(plan: Plan, lengths: Ints) -> None:
    """Bring `lengths` and `plan.added` up to date, at O(n) for each stop of a changed route.

    A newcomer takes the leaver's place or a leg on one side of it, so each end begins a sweep.
    """
    for route, totals in enumerate(plan.routes):
        stops, least = plan.stops[route], plan.added[route]
        for sweep in range(0 if totals.priced else 2):
            least[:], step = FAR, 1 - 2 * sweep
            for passed in range(totals.size):
                place = totals.size - passed if sweep else passed + 1
                ours, behind, ahead = stops[place], stops[place - step], stops[place + step]
                row, here = lengths[ours], plan.travel[ours]
                before, after = plan.travel[behind], plan.travel[ahead]
                leg, bridge = here[behind], before[ahead]
                rest = totals.length - leg - here[ahead]
                for theirs in range(len(row)):
                    added = min(least[theirs] + bridge, before[theirs] + after[theirs])
                    row[theirs] = min(row[theirs] if sweep else FAR, rest + added)
                    least[theirs] = min(least[theirs], before[theirs] + here[theirs] - leg)
    common.price(plan)


@inner
def best_move(plan: Plan, tabu: Tabu, record: Rank, now: int) -> tuple[int, int, int, int]:
    """The best feasible move that is not tabu or beats the `record`, on a plan in order, in O(n²).

    It is a route and the customer who leaves it, then the other route and its leaver or NONE.
    """
    price_exchanges(plan, tabu.lengths)
    (used, total), best, move = tally(plan), LOWEST, (NONE, NONE, NONE, NONE)
    for one in plan.order[:used]:
        for two in plan.order[: used + 1]:
            a, b, others = plan.routes[one], plan.routes[two], richest(plan, one, two)
            for here in range(1, a.size + 1 if one != two else 0):
                ours = plan.stops[one, here]
                for there in range(b.size + 1 if one < two else 1):  # At 0, nobody comes back.
                    theirs = plan.stops[two, there]
                    if there:
                        length_a, length_b = tabu.lengths[ours, theirs], tabu.lengths[theirs, ours]
                    else:
                        length_a = a.length - common.instead(plan, one, here, ours)
                        length_b = b.length + plan.added[two, ours]
                    if max(length_a, length_b) > plan.limit:
                        continue
                    moved = plan.profit[ours] - (plan.profit[theirs] if there else 0)
                    worths = (a.profit - moved, -length_a), (b.profit + moved, -length_b)
                    profit, counted = joined(others, worths[0], worths[1])
                    routes = used + (b.size == 0) - int(a.profit == moved)
                    length = total + length_a + length_b - a.length - b.length
                    rank = ranked(tabu.spares_first, profit, counted, routes, length)
                    if rank > best:
                        renumbers = a.size == 1 and b.size == min(there, 1)
                        until = max(tabu.until[two, ours], tabu.until[one, theirs] if there else 0)
                        if not renumbers and (until < now or rank > record):
                            best, move = rank, (one, ours, two, theirs if there else NONE)
    return move


search = partial(common.drive, explore, True)
warm_up = partial(common.rehearse, explore, True, Parameters(patience=1))
