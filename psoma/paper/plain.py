"""PSOMA in plain Python, with the names of the paper (Dang, Guibadj and Moukrim 2011).

This solves a `Problem`, which we always call `top`, for "team orienteering problem":

    settings = Settings()
    rng = Random(1)
    S = list(new_swarm(top, settings, rng))
    for _ in fly(top, S, settings, rng):
        pass
    print(best(S).tours)

The five parts below are explained by notebooks 01 to 05. The paper takes the split, the local
search and IDCH from Bouly, Dang and Moukrim (2010); the crossover and the swarm's rules are its
own. docs/paper.md lists the choices that it leaves open. `method="paper"` is the same method made
fast, and `psoma.variant` runs it with any of these functions replaced by your own.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise
from math import fsum
from random import Random
from typing import NamedTuple

# ---- 1. The problem ----

Tour = list[int]  # the customers of one vehicle, in the sequence of its visits


class Problem(NamedTuple):
    """A team orienteering problem (section 1). Places are numbered from 0."""

    V: list[int]  # the customers
    P: list[float]  # P[i] is the profit of place i
    C: list[list[float]]  # C[i][j] is the length of the way from i to j
    d: int  # the start, where every tour departs
    a: int  # the end, where every tour arrives
    m: int  # the number of vehicles
    L: float  # the limit on the length of a tour


def profit(top: Problem, tour: Tour) -> float:
    """What the customers of a tour pay."""
    return fsum([top.P[i] for i in tour])


def length(top: Problem, tour: Tour) -> float:
    """The way from the start, through the customers of a tour, to the end."""
    legs = pairwise([top.d, *tour, top.a])
    return fsum([top.C[i][j] for i, j in legs])


def accessible(top: Problem) -> list[int]:
    """The customers who have a profit, and whom a vehicle could visit alone."""
    return [i for i in top.V if top.P[i] > 0 and length(top, [i]) <= top.L]


# ---- 2. The split ----

Order = list[int]  # every accessible customer once: the paper's permutation π


def saturated_tour(top: Problem, order: Order, i: int) -> Tour:
    """Follow the order from index i for as long as the tour stays within the limit."""
    tour = []
    here = top.d
    travelled = 0.0
    for customer in order[i:]:
        travelled += top.C[here][customer]
        way_to_end = top.C[customer][top.a]
        if travelled + way_to_end > top.L:
            break
        tour.append(customer)
        here = customer
    return tour


class Position(NamedTuple):
    """An order, the tours that are cut out of it, and their total profit and length."""

    order: Order
    tours: list[Tour]
    profit: float
    length: float


def performance(position: Position) -> tuple[float, float]:
    """Greater is better: more profit or, at equal profit, less length."""
    return position.profit, -position.length


def split(top: Problem, order: Order) -> Position:
    """Evaluate an order: choose the best m saturated tours that do not overlap (section 2.1)."""
    n = len(order)
    no_tours = Position(order, tours=[], profit=0, length=0)
    # B[k][i] is the best that k vehicles can make of the order from index i on.
    B = [[no_tours] * (n + 1) for _ in range(top.m + 1)]
    for i in reversed(range(n)):
        tour = saturated_tour(top, order, i)
        gain = profit(top, tour)
        cost = length(top, tour)
        for k in range(1, top.m + 1):
            # Either skip index i, or take its tour and leave what follows to the other vehicles.
            skip = B[k][i + 1]
            rest = B[k - 1][i + len(tour)]
            take = Position(order, [tour, *rest.tours], gain + rest.profit, cost + rest.length)
            B[k][i] = max(skip, take, key=performance)
    return B[top.m][0]


def as_order(tours: list[Tour], order: Order) -> Order:
    """The tours one after another, and then the other customers as they stand in `order`."""
    served = [i for tour in tours for i in tour]
    taken = set(served)
    unserved = [i for i in order if i not in taken]
    return served + unserved


# ---- 3. The local search, and IDCH ----


def shuffled(items: Iterable, rng: Random) -> list:
    """A new list of the items, in random sequence."""
    return sorted(items, key=lambda _: rng.random())


def shift(top: Problem, position: Position, rng: Random) -> Iterator[Order]:
    """Every order made by moving one customer to another index."""
    indices = range(len(position.order))
    for i in shuffled(indices, rng):
        others = position.order.copy()
        customer = others.pop(i)
        for j in indices:
            if j != i:
                yield [*others[:j], customer, *others[j:]]


def swap(top: Problem, position: Position, rng: Random) -> Iterator[Order]:
    """Every order made by exchanging two customers."""
    indices = range(len(position.order))
    for i, j in combinations(shuffled(indices, rng), 2):
        order = position.order.copy()
        order[i], order[j] = order[j], order[i]
        yield order


def destroy(tours: list[Tour], most: int, rng: Random) -> list[Tour]:
    """The tours without some of their customers: from 1 to `most`, chosen at random."""
    served = [i for tour in tours for i in tour]
    candidates = shuffled(served, rng)
    removed = candidates[: rng.randint(1, most)]
    return [[i for i in tour if i not in removed] for tour in tours]


def best_insertion(top: Problem, tours: list[Tour], customers: list[int]) -> list[Tour]:
    """While any unserved customer fits, insert the one that adds least length per profit."""
    tours = [tour.copy() for tour in tours]
    while len(tours) < top.m:
        tours.append([])  # an idle vehicle
    unserved = set(customers).difference(*tours)
    while True:
        insertions = []
        for k, tour in enumerate(tours):
            slack = top.L - length(top, tour)
            legs = pairwise([top.d, *tour, top.a])
            for index, (u, v) in enumerate(legs):
                for i in unserved:
                    added = top.C[u][i] + top.C[i][v] - top.C[u][v]
                    if added <= slack:
                        ratio = added / top.P[i]
                        insertions.append((ratio, k, index, i))
        if not insertions:
            return tours
        ratio, k, index, i = min(insertions)
        tours[k].insert(index, i)
        unserved.remove(i)


def destroy_and_repair(top: Problem, position: Position, rng: Random) -> Iterator[Order]:
    """One order, made by removing up to n/m customers from the tours and refilling them."""
    n = len(position.order)
    thinned = destroy(position.tours, max(1, n // top.m), rng)
    refilled = best_insertion(top, thinned, position.order)
    yield as_order(refilled, position.order)


Neighbourhood = Callable[[Problem, Position, Random], Iterable[Order]]


def neighbourhoods() -> list[Neighbourhood]:
    """The kinds of move that the local search tries."""
    return [shift, swap, destroy_and_repair]


def first_improvement(
    top: Problem, position: Position, neighbourhood: Neighbourhood, rng: Random
) -> Position:
    """The first neighbour that performs better or, if none does, the position itself."""
    for order in neighbourhood(top, position, rng):
        neighbour = split(top, order)
        if performance(neighbour) > performance(position):
            return neighbour
    return position


def local_search(top: Problem, position: Position, rng: Random) -> Position:
    """Take the first improvement and start again, until no neighbourhood has one (section 2.1)."""
    untried = shuffled(neighbourhoods(), rng)
    while untried:
        neighbour = first_improvement(top, position, untried.pop(), rng)
        if performance(neighbour) > performance(position):
            position = neighbour
            untried = shuffled(neighbourhoods(), rng)  # From here, any of them may help again.
    return position


def two_opt(top: Problem, tour: Tour) -> Tour:
    """Reverse stretches of a tour for as long as that shortens it."""
    shortened = True
    while shortened:
        shortened = False
        for i, j in combinations(range(len(tour) + 1), 2):
            turned = [*tour[:i], *reversed(tour[i:j]), *tour[j:]]
            if length(top, turned) < length(top, tour):
                tour = turned
                shortened = True
    return tour


def idch(top: Problem, position: Position, rng: Random) -> Position:
    """The iterative destruction/construction heuristic, which makes a good start (section 2.4).

    Each round destroys a little, shortens the tours by 2-opt and refills them. It ends after n
    rounds in a row that gain nothing.
    """
    most_removed = 3  # so few that a round keeps most of what the earlier ones built
    tours = position.tours  # Each round goes on from the last one's tours, even if they are worse.
    idle_rounds = 0
    while idle_rounds < len(position.order):
        tours = destroy(tours, most_removed, rng)
        tours = [two_opt(top, tour) for tour in tours]
        tours = best_insertion(top, tours, position.order)
        rebuilt = split(top, as_order(tours, position.order))
        if performance(rebuilt) > performance(position):
            position = rebuilt
            idle_rounds = 0
        else:
            idle_rounds += 1
    return position


# ---- 4. The crossover ----


def extract(order: Order, r: int, size: int, M: set[int]) -> list[int]:
    """Cut a segment of `size` customers out of an order, from index r rightwards.

    M holds the customers who are taken already. They are passed over, and the segment joins them.
    """
    free_from_r = [i for i in order[r:] if i not in M]
    segment = free_from_r[:size]
    missing = size - len(segment)
    if missing > 0:  # The order has ended, so the segment grows leftwards from r.
        free_before_r = [i for i in order[:r] if i not in M]
        segment = free_before_r[-missing:] + segment
    M.update(segment)
    return segment


def crossover(parents: list[Order], w: float, c1: float, c2: float, rng: Random) -> Order:
    """A child of three parents: a position, its local best and the swarm's best (section 2.2)."""
    n = len(parents[0])
    cognitive = c1 * rng.random()
    social = c2 * rng.random()
    from_position = round(w * n)
    from_lbest = round((n - from_position) * cognitive / (cognitive + social))
    from_best = n - from_position - from_lbest
    sizes = [from_position, from_lbest, from_best]

    M: set[int] = set()
    segments = []
    for parent, size in shuffled(zip(parents, sizes, strict=True), rng):
        r = rng.randrange(n)
        segments.append(extract(parent, r, size, M))

    child = []
    for segment in shuffled(segments, rng):
        child += segment
    return child


# ---- 5. The swarm ----


@dataclass
class Particle:
    """One member of the swarm, which the paper calls S."""

    pos: Position  # where it is now
    lbest: Position  # its local best: a good position that it remembers


def best(S: list[Particle]) -> Position:
    """The swarm's best: the best of all the local bests."""
    return max([x.lbest for x in S], key=performance)


def update_lbest(S: list[Particle], pos: Position, delta: float) -> bool:
    """Offer a position to the local bests, and say whether it is a discovery (section 2.3)."""
    worst = min(S, key=lambda x: performance(x.lbest))
    # Rule 1: a position that is no better than the worst local best is dropped.
    if performance(pos) <= performance(worst.lbest):
        return False
    # Rule 2: one that is similar to a local best takes the place of that one.
    for x in S:
        if x.lbest.profit == pos.profit and abs(x.lbest.length - pos.length) < delta:
            x.lbest = pos
            return False
    # Rule 3: any other takes the place of the worst, and is a discovery.
    worst.lbest = pos
    return True


class Settings(NamedTuple):
    """The parameters, with the values of section 3.1."""

    N: int = 40  # particles
    K: int = 5  # local bests that IDCH makes
    w: float = 0.07  # inertia
    c1: float = 1.41  # cognitive factor
    c2: float = 1.41  # social factor
    delta: float = 0.01  # δ: lengths closer than this are similar
    patience: float = 10  # itermax is patience·n/m


def new_swarm(top: Problem, settings: Settings, rng: Random) -> Iterator[Particle]:
    """N particles of two random orders each. IDCH improves the last K local bests (section 2.4)."""
    customers = accessible(top)
    for number in range(settings.N):
        pos = split(top, shuffled(customers, rng))
        lbest = split(top, shuffled(customers, rng))
        if number >= settings.N - settings.K:
            lbest = idch(top, lbest, rng)
        yield Particle(pos, lbest)


def fly(top: Problem, S: list[Particle], settings: Settings, rng: Random) -> Iterator[int]:
    """Algorithm 1: move the swarm S until it stalls. Yields `iter` after each particle's move."""
    customers = accessible(top)
    upper_bound = profit(top, customers)  # No tours can earn more than all there is.
    itermax = settings.patience * len(customers) / top.m
    iter = 1  # counts the moves since the last discovery, from 1
    while iter <= itermax and best(S).profit < upper_bound:
        for x in S:
            parents = [x.pos.order, x.lbest.order, best(S).order]
            child = crossover(parents, settings.w, settings.c1, settings.c2, rng)
            x.pos = split(top, child)
            pm = 1 - iter / itermax  # the chance of a local search
            if rng.random() < pm:
                x.pos = local_search(top, x.pos, rng)
            discovery = update_lbest(S, x.pos, settings.delta)
            iter = 1 if discovery else iter + 1
            yield iter
