"""The split as a longest path, and scans with a split for every move, to test and time against."""

from collections.abc import Sequence
from typing import NamedTuple

from psoma.paper.kernels.improvement import Desk, improve
from psoma.paper.kernels.problem import Problem, signed
from psoma.paper.kernels.split import Position, copy, split
from psoma.search.jit import lean_kernel
from psoma.search.rng import Rng


class Tour(NamedTuple):
    """The customers at indices `begin` to `end` - 1 of an order."""

    begin: int
    end: int
    profit: float
    length: float


class Arc(NamedTuple):
    """An arc of the auxiliary graph. Only a "tour" arc has a profit and a length."""

    origin: tuple[str, int]
    destination: tuple[str, int]
    tour: Tour | None = None


def saturated_tours(problem: Problem, order: Sequence[int]) -> list[Tour]:
    """For each index, the longest feasible tour that begins there. Costs O(n²)."""
    n, tours = len(order), []
    for begin in range(n):
        last, travelled, profit = n, 0, 0
        for at in range(begin, n):
            travelled += int(problem.travel[last, order[at]])
            last = order[at]
            length = travelled + int(problem.travel[last, n + 1])
            if length > problem.limit:
                break
            profit += int(problem.profit[last])
            tour = Tour(begin, at + 1, profit, length)
        tours.append(tour)
    return tours


def auxiliary_graph(tours: Sequence[Tour]) -> list[Arc]:
    """The acyclic graph of section 2.1, with O(n²) arcs.

    Each saturated tour is an arc from its "begin" node to its "end" node. Free arcs lead from the
    source to every tour, from a tour to every one that begins after it, and from each to the sink.
    """
    source, sink = ("source", 0), ("sink", 0)
    arcs = [Arc(source, sink)]
    for tour in tours:
        begin, end = ("begin", tour.begin), ("end", tour.begin)
        arcs += [Arc(source, begin), Arc(begin, end, tour), Arc(end, sink)]
        arcs += [Arc(end, ("begin", later.begin)) for later in tours[tour.end :]]
    return arcs


def longest_path(arcs: Sequence[Arc], vehicles: int) -> list[Tour]:
    """The tours on the most profitable path of at most 2m + 1 arcs. Costs O(mn²)."""
    best: dict[tuple[str, int], tuple[float, float, list[Tour]]] = {("source", 0): (0, 0, [])}
    for _ in range(2 * vehicles + 1):
        shorter = dict(best)  # the best paths with one arc fewer
        for origin, destination, tour in arcs:
            if origin in shorter:
                profit, saved, tours = path = shorter[origin]
                if tour:
                    path = profit + tour.profit, saved - tour.length, [*tours, tour]
                if destination not in best or path[:2] > best[destination][:2]:
                    best[destination] = path
    return best["sink", 0][2]


@lean_kernel
def best_neighbour(problem: Problem, position: Position, trial: Position, swapping: bool) -> int:
    """The greatest profit after any one shift, or swap, found by a split for every move."""
    order, moved, best = position.order, trial.order, 0
    for at in range(len(order)):
        for other in range(at + 1 if swapping else 0, len(order)):
            copy(order, moved)
            if swapping:
                moved[at] = order[other]
            else:
                step = 1 if other > at else -1
                for between in range(at, other, step):
                    moved[between] = order[between + step]
            moved[other] = order[at]
            split(problem, trial)
            best = max(best, trial.score[0].profit)
    return best


@lean_kernel
def repeat_scan(problem: Problem, desk: Desk, neighbourhood: int, times: int, rng: Rng) -> None:
    """Scan one neighbourhood many times, so that a timing leaves out the call from Python."""
    for _ in range(times):
        improve(problem, desk, neighbourhood, signed(1), rng)
