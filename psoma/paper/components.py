"""The parts of the paper's method, one at a time, in the compiled form that `solve` runs.

An *order* is a list of the `accessible` customers, each given by its number in the instance.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from psoma.errors import InputError, check_known, whole
from psoma.paper import compiled
from psoma.paper.kernels import improvement, reference
from psoma.paper.kernels import problem as problems
from psoma.paper.kernels.reference import Arc, Tour
from psoma.paper.kernels.split import LENGTH_BITS
from psoma.problem.instance import Instance
from psoma.problem.result import Result
from psoma.search import crossover as crossing
from psoma.search.jit import Array, Floats
from psoma.search.rng import new_rng
from psoma.solve import parameters_of, warm_up

__all__ = [
    "Arc",
    "Child",
    "Step",
    "Sweep",
    "Tour",
    "accessible",
    "auxiliary_graph",
    "crossover",
    "idch",
    "local_optimum",
    "local_search",
    "random_order",
    "repair",
    "saturated_tours",
    "shift",
    "split",
    "split_by_longest_path",
    "split_table",
    "swap",
    "swarm",
    "upper_bound",
]

_NEIGHBOURHOODS = {
    "shift": improvement.SHIFT,
    "swap": improvement.SWAP,
    "repair": improvement.REPAIR,
}


class Step(NamedTuple):
    """A position on the way to a better one, with the move that led to it and its split."""

    move: str
    order: list[int]
    result: Result


class Child(NamedTuple):
    """A new position. Each of `parents` is 0 (position), 1 (local best) or 2 (swarm's best)."""

    order: list[int]
    parents: list[int]


class Sweep(NamedTuple):
    """The swarm after a generation, in which every particle has moved once."""

    evaluations: int
    iter: int
    local_search_rate: float  # pm
    profits: list[float]  # of the local bests
    lengths: list[float]
    best: Result


class _Bench:
    """An instance and an order in the kernels' terms."""

    def __init__(self, instance: Instance, order: Sequence[int]) -> None:
        self.instance = instance
        self.problem, self.units = compiled.problem_of(instance)
        self.places = self.units.places[:-2]
        if sorted(order) != sorted(self.places):
            raise InputError("an order must list each accessible customer exactly once")
        warm_up("paper")
        self.desk = improvement.new_desk(self.problem)
        self.position = self.desk.position
        self.position.order[np.argsort(order)] = np.argsort(self.places)
        improvement.evaluate(self.problem, self.position)

    def step(self, move: str) -> Step:
        routes = compiled.routes_of(self.position, self.units)
        return Step(move, self.places[self.position.order].tolist(), Result(self.instance, routes))

    def saturated_tours(self) -> list[Tour]:
        return reference.saturated_tours(self.problem, self.position.order.tolist())

    def in_callers_units(self, tour: Tour) -> Tour:
        profit, length = tour.profit / self.units.profit, tour.length / self.units.length
        return tour._replace(profit=profit, length=length)


def accessible(instance: Instance) -> list[int]:
    """The customers that have a profit and that a vehicle could visit alone (section 1)."""
    return sorted(compiled.problem_of(instance)[1].places[:-2].tolist())


def upper_bound(instance: Instance) -> float:
    """A profit that no solution exceeds. The search stops if it gets there (section 2.4)."""
    problem, units = compiled.problem_of(instance)
    return problems.upper_bound(problem) / units.profit


def random_order(instance: Instance, seed: int = 1) -> list[int]:
    """The accessible customers in random order."""
    rng = np.random.RandomState(whole("seed", seed) % 2**32)
    return rng.permutation(accessible(instance)).tolist()


def split(instance: Instance, order: Sequence[int]) -> Result:
    """The best routes that are stretches of consecutive customers in `order`. Costs O(mn)."""
    return _Bench(instance, order).step("split").result


def split_table(instance: Instance, order: Sequence[int]) -> Floats:
    """The table that `split` fills: at [k, i], the best profit of k tours from index i on."""
    bench = _Bench(instance, order)
    return -(-bench.position.table >> LENGTH_BITS) / bench.units.profit


def saturated_tours(instance: Instance, order: Sequence[int]) -> list[Tour]:
    """For each index of `order`, the longest feasible tour that begins there."""
    bench = _Bench(instance, order)
    return [bench.in_callers_units(tour) for tour in bench.saturated_tours()]


def auxiliary_graph(instance: Instance, order: Sequence[int]) -> list[Arc]:
    """The graph whose longest path of 2m + 1 arcs is the paper's form of the split."""
    return reference.auxiliary_graph(saturated_tours(instance, order))


def split_by_longest_path(instance: Instance, order: Sequence[int]) -> Result:
    """The split as the paper gives it, in plain Python. Costs O(mn²)."""
    bench = _Bench(instance, order)
    graph = reference.auxiliary_graph(bench.saturated_tours())
    start, end = bench.units.places[-2:].tolist()
    tours = reference.longest_path(graph, bench.problem.vehicles)
    return Result(instance, [[start, *map(int, order[t.begin : t.end]), end] for t in tours])


def local_search(
    instance: Instance,
    order: Sequence[int],
    seed: int = 1,
    neighbourhoods: Sequence[str] = ("shift", "swap", "repair"),
) -> list[Step]:
    """The start, and then each improvement until no neighbourhood finds one (section 2.1)."""
    return list(_descend(instance, order, seed, neighbourhoods))


def local_optimum(instance: Instance, order: Sequence[int], seed: int = 1) -> Step:
    """The last step of `local_search`, without the cost of recording the others."""
    bench, rng = _Bench(instance, order), new_rng(whole("seed", seed))
    while len(order) and improvement.improve(bench.problem, bench.desk, improvement.ALL, 1, rng):
        pass
    return bench.step("local search")


def shift(instance: Instance, order: Sequence[int], seed: int = 1) -> Step | None:
    """An improvement that moves one customer, or None if the scan finds none."""
    return _first_improvement(instance, order, seed, "shift")


def swap(instance: Instance, order: Sequence[int], seed: int = 1) -> Step | None:
    """An improvement that exchanges two customers, or None if the scan finds none."""
    return _first_improvement(instance, order, seed, "swap")


def repair(instance: Instance, order: Sequence[int], seed: int = 1) -> Step | None:
    """One trial of destruction and repair, or None if it brings no improvement."""
    return _first_improvement(instance, order, seed, "repair")


def idch(instance: Instance, seed: int = 1) -> list[Step]:
    """A random start, and then each improvement that the initialiser makes (section 2.4)."""
    bench, rng = _Bench(instance, random_order(instance, seed)), new_rng(seed)
    steps, idle = [bench.step("start")], -1
    while len(bench.places) > max(idle, 0):
        before = bench.position.score.copy()
        idle = improvement.idch(bench.problem, bench.desk, idle, len(bench.places), 1, rng)
        if before != bench.position.score:
            steps.append(bench.step("idch"))
    return steps


def crossover(
    position: Sequence[int],
    local_best: Sequence[int],
    swarm_best: Sequence[int],
    seed: int = 1,
    *,
    inertia: float = 0.07,
    cognitive: float = 1.41,
    social: float = 1.41,
    circular: bool = False,
) -> Child:
    """A particle's next position, made of a segment of each of three orders (section 2.2)."""
    compiled.Parameters(inertia=inertia, cognitive=cognitive, social=social, circular=circular)
    customers = np.unique(position)
    if any(sorted(parent) != list(customers) for parent in (position, local_best, swarm_best)):
        raise InputError("the three parents must be orders of the same customers")
    own, local, best = (np.searchsorted(customers, p) for p in (position, local_best, swarm_best))
    child, taken, rng = np.empty_like(own), np.empty_like(own), new_rng(whole("seed", seed))
    with np.errstate(over="ignore"):  # the generator wraps round on purpose
        crossing.crossover(
            rng, own, local, best, inertia, cognitive, social, circular, child, taken
        )
    return Child(customers[child].tolist(), taken[child].tolist())


def swarm(
    instance: Instance, seed: int = 1, *, rules: bool = True, **parameters: Any
) -> Iterator[Sweep]:
    """The run of `solve(instance, "paper", seed, **parameters)`, a generation at a time.

    With `rules=False` each particle updates only its own local best, as in standard PSO, instead
    of following section 2.3.
    """
    chosen = parameters_of("paper", parameters)
    run = compiled.Flight(instance, chosen, whole("seed", seed))
    run.settings = run.settings._replace(rules=bool(rules))
    if run.n == 0:
        return
    warm_up("paper")
    list(run.initialise())
    while True:
        evaluations, idle = int(run.state["evaluations"]), int(run.state["iter"])
        falling = max(0, 1 - idle / run.settings.itermax) if run.settings.itermax else 0
        scores: Array = run.swarm.scores
        yield Sweep(
            evaluations,
            idle,
            falling if chosen.local_search_rate is None else chosen.local_search_rate,
            (scores["profit"] / run.units.profit).tolist(),
            (scores["length"] / run.units.length).tolist(),
            Result(instance, run.routes(), "paper", seed, dataclasses.asdict(chosen)),
        )
        if run.finished:
            return
        while run.state["evaluations"] < evaluations + chosen.particles and not run.finished:
            run.advance(evaluations + chosen.particles)


def _descend(
    instance: Instance, order: Sequence[int], seed: int, neighbourhoods: Sequence[str]
) -> Iterator[Step]:
    check_known("neighbourhood", neighbourhoods, _NEIGHBOURHOODS)
    names = {_NEIGHBOURHOODS[name]: name for name in neighbourhoods}
    bench, rng = _Bench(instance, order), new_rng(whole("seed", seed))
    yield bench.step("start")
    while len(order) and (
        move := improvement.improve(bench.problem, bench.desk, sum(names), 1, rng)
    ):
        yield bench.step(names[move])


def _first_improvement(
    instance: Instance, order: Sequence[int], seed: int, neighbourhood: str
) -> Step | None:
    return next(islice(_descend(instance, order, seed, [neighbourhood]), 1, None), None)
