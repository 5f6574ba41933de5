"""PSOMA in plain Python, with the names of the paper (Dang, Guibadj and Moukrim 2011).

To solve a `Problem`, which we call `top`, make a list S from `new_swarm`, run `fly` to its end, and
take `best(S)`. The parts come in the sequence of notebooks 01 to 05, which explain them: the
problem, the split, the local search, the crossover and the swarm. docs/paper.md lists the choices
that the paper leaves open, and `method="paper"` is the same method made fast.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise
from math import fsum, inf
from random import Random
from typing import NamedTuple

Tour = list[int]  # the customers of one vehicle, in the sequence of its visits
Order = list[int]  # every accessible customer once: the paper's permutation π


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
    return fsum([top.P[i] for i in tour])


def length(top: Problem, tour: Tour) -> float:
    return fsum([top.C[i][j] for i, j in pairwise([top.d, *tour, top.a])])


def accessible(top: Problem) -> list[int]:
    """The customers who have a profit, and whom a vehicle could visit alone."""
    return [i for i in top.V if top.P[i] > 0 and length(top, [i]) <= top.L]


def saturated_tour(top: Problem, order: Order, i: int) -> Tour:
    """Follow the order from index i for as long as the tour stays within the limit."""
    tour, last, travelled = [], top.d, 0.0
    for customer in order[i:]:
        travelled += top.C[last][customer]
        if travelled + top.C[customer][top.a] > top.L:
            break
        tour.append(customer)
        last = customer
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
    # B[k][i] is the best that k vehicles can make of the order from index i on.
    B = [[Position(order, [], 0, 0)] * (len(order) + 1) for _ in range(top.m + 1)]
    for i in reversed(range(len(order))):
        tour = saturated_tour(top, order, i)
        gain, cost = profit(top, tour), length(top, tour)
        for k in range(1, top.m + 1):
            skip, rest = B[k][i + 1], B[k - 1][i + len(tour)]
            take = Position(order, [tour, *rest.tours], gain + rest.profit, cost + rest.length)
            B[k][i] = max(skip, take, key=performance)
    return B[top.m][0]


def as_order(tours: list[Tour], order: Order) -> Order:
    """The tours one after another, and then the other customers as they stand in `order`."""
    served = [i for tour in tours for i in tour]
    return served + [i for i in order if i not in served]


def shuffled(items: Iterable, rng: Random) -> list:
    return sorted(items, key=lambda _: rng.random())


def shift(top: Problem, position: Position, rng: Random) -> Iterator[Order]:
    """Every order made by moving one customer to another index."""
    order = position.order
    for i in shuffled(range(len(order)), rng):
        rest = order[:i] + order[i + 1 :]
        yield from ([*rest[:j], order[i], *rest[j:]] for j in range(len(order)) if j != i)


def swap(top: Problem, position: Position, rng: Random) -> Iterator[Order]:
    """Every order made by exchanging two customers."""
    for i, j in combinations(shuffled(range(len(position.order)), rng), 2):
        order = position.order.copy()
        order[i], order[j] = order[j], order[i]
        yield order


def destroy(tours: list[Tour], most: int, rng: Random) -> list[Tour]:
    """The tours without some of their customers: from 1 to `most`, chosen at random."""
    removed = shuffled((i for tour in tours for i in tour), rng)[: rng.randint(1, most)]
    return [[i for i in tour if i not in removed] for tour in tours]


def best_insertion(top: Problem, tours: list[Tour], customers: list[int]) -> list[Tour]:
    """While any unserved customer fits, insert the one that adds least length per profit."""
    tours = [tour.copy() for tour in tours] + [[] for _ in range(top.m - len(tours))]
    while True:
        unserved, options = set(customers).difference(*tours), []
        for k, tour in enumerate(tours):
            slack = top.L - length(top, tour)
            for index, (u, v) in enumerate(pairwise([top.d, *tour, top.a])):
                for i in unserved:
                    if (added := top.C[u][i] + top.C[i][v] - top.C[u][v]) <= slack:
                        options.append((added / top.P[i], k, index, i))
        if not options:
            return tours
        _, k, index, i = min(options)
        tours[k].insert(index, i)


def destroy_and_repair(top: Problem, position: Position, rng: Random) -> Iterator[Order]:
    """One order, made by removing up to n/m customers from the tours and refilling them."""
    tours = destroy(position.tours, max(1, len(position.order) // top.m), rng)
    yield as_order(best_insertion(top, tours, position.order), position.order)


def local_search(top: Problem, position: Position, rng: Random) -> Position:
    """Take the first improvement and start again, until no neighbourhood has one (section 2.1)."""
    neighbourhoods = [shift, swap, destroy_and_repair]
    untried = shuffled(neighbourhoods, rng)
    while untried:
        neighbourhood = untried.pop()
        for order in neighbourhood(top, position, rng):
            if performance(neighbour := split(top, order)) > performance(position):
                position, untried = neighbour, shuffled(neighbourhoods, rng)
                break
    return position


def two_opt(top: Problem, tour: Tour) -> Tour:
    """Reverse stretches of a tour for as long as that shortens it."""
    before = inf
    while length(top, tour) < before:
        before = length(top, tour)
        for i, j in combinations(range(len(tour) + 1), 2):
            turned = tour[:i] + tour[i:j][::-1] + tour[j:]
            tour = turned if length(top, turned) < length(top, tour) else tour
    return tour


def idch(top: Problem, position: Position, rng: Random) -> Position:
    """Destroy a little, untangle and refill, until n rounds in a row gain nothing (section 2.4)."""
    tours, idle = position.tours, 0
    while idle < len(position.order):
        tours = [two_opt(top, tour) for tour in destroy(tours, 3, rng)]
        tours = best_insertion(top, tours, position.order)
        new, idle = split(top, as_order(tours, position.order)), idle + 1
        if performance(new) > performance(position):
            position, idle = new, 0
    return position


def extract(order: Order, r: int, size: int, M: set[int]) -> list[int]:
    """Take `size` customers who are not in M, from index r rightwards and then leftwards."""
    right = [i for i in order[r:] if i not in M][:size]
    left = [i for i in reversed(order[:r]) if i not in M][: size - len(right)]
    M.update(left, right)
    return left[::-1] + right


def crossover(parents: list[Order], w: float, c1: float, c2: float, rng: Random) -> Order:
    """A child of three parents: a position, its local best and the swarm's best (section 2.2)."""
    n = len(parents[0])
    cognitive, social = c1 * rng.random(), c2 * rng.random()
    own = round(w * n)
    local = round((n - own) * cognitive / (cognitive + social))
    cuts = shuffled(zip(parents, [own, local, n - own - local], strict=True), rng)
    M: set[int] = set()
    segments = [extract(parent, rng.randrange(n), size, M) for parent, size in cuts]
    return [i for segment in shuffled(segments, rng) for i in segment]


@dataclass
class Particle:
    pos: Position  # where it is now
    lbest: Position  # its local best


def best(S: list[Particle]) -> Position:
    return max((x.lbest for x in S), key=performance)


def update_lbest(S: list[Particle], pos: Position, delta: float) -> bool:
    """Offer a position to the local bests, and say whether it is a discovery (section 2.3)."""
    worst = min(S, key=lambda y: performance(y.lbest))
    if performance(pos) <= performance(worst.lbest):  # rule 1
        return False
    for y in S:
        if y.lbest.profit == pos.profit and abs(y.lbest.length - pos.length) < delta:  # rule 2
            y.lbest = pos
            return False
    worst.lbest = pos  # rule 3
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
    for x in range(settings.N):
        pos, lbest = (split(top, shuffled(accessible(top), rng)) for _ in range(2))
        yield Particle(pos, lbest if x < settings.N - settings.K else idch(top, lbest, rng))


def fly(top: Problem, S: list[Particle], settings: Settings, rng: Random) -> Iterator[int]:
    """Algorithm 1: move the swarm S until it stalls. Yields `iter` after each particle's move."""
    customers = accessible(top)
    iter, itermax = 1, settings.patience * len(customers) / top.m
    while iter <= itermax and best(S).profit < profit(top, customers):  # the upper bound
        for x in S:
            parents = [x.pos.order, x.lbest.order, best(S).order]
            x.pos = split(top, crossover(parents, settings.w, settings.c1, settings.c2, rng))
            pm = 1 - iter / itermax
            if rng.random() < pm:
                x.pos = local_search(top, x.pos, rng)
            iter = 1 if update_lbest(S, x.pos, settings.delta) else iter + 1
            yield iter
