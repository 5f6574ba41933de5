"""The parts of the paper's method, one at a time, in the compiled form that `solve` runs.

An *order* is a list of the `accessible` customers, each given by its number in the instance.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from psoma.errors import InputError, whole
from psoma.paper import compiled
from psoma.paper.kernels import improvement
from psoma.paper.kernels import problem as problems
from psoma.paper.kernels.improvement import BY_NAME
from psoma.paper.kernels.split import stretch_length, stretch_profit
from psoma.paper.kernels.swarm import chance_of_search
from psoma.problem.instance import Instance
from psoma.problem.result import Result
from psoma.search import crossover as crossing
from psoma.search.rng import Rng, new_rng
from psoma.solve import parameters_of, warm_up

_PAPER = compiled.Parameters()


class Tour(NamedTuple):
    """The customers at indices `begin` to `end` - 1 of an order."""

    begin: int
    end: int
    profit: float
    length: float


class Step(NamedTuple):
    """A position on the way to a better one, with the move that led to it and its split."""

    move: str
    order: list[int]
    result: Result


class Child(NamedTuple):
    """A new position. Each of `parents` is 0 (position), 1 (local best) or 2 (swarm's best)."""

    order: list[int]
    parents: list[int]


class Generation(NamedTuple):
    """The swarm after a generation, in which every particle has moved once."""

    evaluations: int
    iter: int
    local_search_rate: float  # pm
    profits: list[float]  # of the local bests
    lengths: list[float]
    best: Result


class _Loaded:
    """An instance and an order, loaded into the kernels' arrays."""

    def __init__(self, instance: Instance, order: Sequence[int]) -> None:
        self.instance = instance
        self.problem, self.units = compiled.problem_of(instance)
        self.places = self.units.customers
        if sorted(order) != sorted(self.places):
            raise InputError("an order must list each accessible customer exactly once")
        warm_up("paper")
        self.workspace = improvement.new_workspace(self.problem)
        self.position = self.workspace.position
        self.position.order[:] = self.units.tours_of([order])[0]
        improvement.evaluate(self.problem, self.position)

    def step(self, move: str) -> Step:
        """The position as it is now, in the caller's terms."""
        order = self.places[self.position.order].tolist()
        routes = compiled.routes_of(self.position, self.units)
        return Step(move, order, Result(self.instance, routes))

    def improve(self, neighbourhoods: int, rng: Rng) -> int:
        """Take one step of the local search, as `improvement.improve` does."""
        if len(self.places) == 0:
            return improvement.NO_GAIN
        trials = _PAPER.repair_trials
        return improvement.improve(self.problem, self.workspace, neighbourhoods, trials, rng)


def accessible(instance: Instance) -> list[int]:
    """The customers that have a profit and that a vehicle could visit alone (section 1)."""
    _problem, units = compiled.problem_of(instance)
    return sorted(units.customers.tolist())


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
    return _Loaded(instance, order).step("split").result


def saturated_tours(instance: Instance, order: Sequence[int]) -> list[Tour]:
    """For each index of `order`, the longest feasible tour that begins there."""
    loaded = _Loaded(instance, order)
    cells = loaded.position.cells
    tours = []
    for begin in range(len(order)):
        end = int(cells[begin].tour_end)
        profit = int(stretch_profit(cells, begin, end)) / loaded.units.profit
        length = int(stretch_length(cells, begin, end)) / loaded.units.length
        tours.append(Tour(begin, end, profit, length))
    return tours


def local_search(
    instance: Instance,
    order: Sequence[int],
    seed: int = 1,
    neighbourhoods: Sequence[str] = _PAPER.neighbourhoods,
) -> list[Step]:
    """The start, and then each improvement until no neighbourhood finds one (section 2.1)."""
    chosen = compiled.Parameters(neighbourhoods=neighbourhoods).neighbourhoods
    name_of_bit = {BY_NAME[name]: name for name in chosen}
    loaded = _Loaded(instance, order)
    rng = new_rng(whole("seed", seed))
    steps = [loaded.step("start")]
    while (move := loaded.improve(sum(name_of_bit), rng)) != improvement.NO_GAIN:
        steps.append(loaded.step(name_of_bit[move]))
    return steps


def local_optimum(instance: Instance, order: Sequence[int], seed: int = 1) -> Step:
    """The last step of `local_search`, without the cost of recording the others."""
    loaded = _Loaded(instance, order)
    rng = new_rng(whole("seed", seed))
    while loaded.improve(improvement.ALL, rng) != improvement.NO_GAIN:
        pass
    return loaded.step("local search")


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
    loaded = _Loaded(instance, random_order(instance, seed))
    rng = new_rng(seed)
    steps = [loaded.step("start")]
    if len(loaded.places) == 0:
        return steps
    patience = _PAPER.idch_patience * len(loaded.places)
    idle = improvement.UNSTARTED
    while idle < patience:
        before = loaded.position.score.copy()
        idle = improvement.idch(loaded.problem, loaded.workspace, idle, patience, rounds=1, rng=rng)
        if before != loaded.position.score:
            steps.append(loaded.step("idch"))
    return steps


def crossover(
    position: Sequence[int],
    local_best: Sequence[int],
    swarm_best: Sequence[int],
    seed: int = 1,
    *,
    inertia: float = _PAPER.inertia,
    cognitive: float = _PAPER.cognitive,
    social: float = _PAPER.social,
    circular: bool = _PAPER.circular,
) -> Child:
    """A particle's next position, made of a segment of each of three orders (section 2.2)."""
    # Making the parameters checks them.
    compiled.Parameters(inertia=inertia, cognitive=cognitive, social=social, circular=circular)
    customers = np.unique(position)
    parents = (position, local_best, swarm_best)
    if any(sorted(parent) != list(customers) for parent in parents):
        raise InputError("the three parents must be orders of the same customers")
    # The kernel takes customers that are numbered from 0.
    own, local, best = (np.searchsorted(customers, parent) for parent in parents)
    child = np.empty_like(own)
    taken = np.empty_like(own)
    rng = new_rng(whole("seed", seed))
    with np.errstate(over="ignore"):  # the generator wraps round on purpose
        crossing.crossover(
            rng, own, local, best, inertia, cognitive, social, circular, child, taken
        )
    return Child(customers[child].tolist(), taken[child].tolist())


def swarm(instance: Instance, seed: int = 1, **parameters: Any) -> Iterator[Generation]:
    """The run of `solve(instance, "paper", seed, **parameters)`, a generation at a time."""
    chosen = parameters_of("paper", parameters)
    run = compiled.Run(instance, chosen, whole("seed", seed))
    if run.n == 0:
        return
    warm_up("paper")
    list(run.initialise())
    while True:
        evaluations = int(run.state["evaluations"])
        iter = int(run.state["iter"])
        yield Generation(
            evaluations,
            iter,
            local_search_rate=chance_of_search(run.settings, iter),
            profits=(run.swarm.scores["profit"] / run.units.profit).tolist(),
            lengths=(run.swarm.scores["length"] / run.units.length).tolist(),
            best=Result(instance, run.routes(), "paper", seed, dataclasses.asdict(chosen)),
        )
        if run.finished:
            return
        end_of_generation = evaluations + chosen.particles
        while run.state["evaluations"] < end_of_generation and not run.finished:
            run.advance(end_of_generation)


def _first_improvement(
    instance: Instance, order: Sequence[int], seed: int, neighbourhood: str
) -> Step | None:
    loaded = _Loaded(instance, order)
    move = loaded.improve(BY_NAME[neighbourhood], new_rng(whole("seed", seed)))
    return None if move == improvement.NO_GAIN else loaded.step(neighbourhood)
