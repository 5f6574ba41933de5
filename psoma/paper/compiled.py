"""`method="paper"`: PSOMA, as `plain.py` has it, on compiled kernels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from psoma.errors import InputError, number, whole
from psoma.paper.assumptions import require_one_worker, require_plain
from psoma.paper.kernels.improvement import evaluate, idch, new_desk, permute
from psoma.paper.kernels.problem import Problem, Units, prepare, upper_bound
from psoma.paper.kernels.split import Position, better
from psoma.paper.kernels.swarm import Settings, fly, new_swarm
from psoma.problem.instance import Instance
from psoma.problem.result import Result, Routes
from psoma.search.jit import Array
from psoma.search.rng import new_rng
from psoma.search.watch import Watch

SEARCH_VERSION = 1
WORK_PER_CALL = 50_000_000  # a step costs about n², and a call some hundredths of a second


@dataclass(frozen=True)
class Population:
    """The parameters that PSOMA shares with the memetic algorithm."""

    particles: int = 40  # N
    idch_particles: int = 5  # K
    local_search_rate: float | None = None  # pm; None for 1 - iter/itermax
    similarity: float = 0.01  # δ
    repair_trials: int = 1
    idch_patience: int = 1  # IDCH stops after idch_patience·n rounds without gain

    def __post_init__(self) -> None:
        whole("particles", self.particles, 1, 100_000)
        whole("idch_particles", self.idch_particles)
        whole("idch_patience", self.idch_patience, 1, 10**9)
        number("similarity", self.similarity)
        whole("repair_trials", self.repair_trials, 0, 1000)
        if self.local_search_rate is not None:
            number("local_search_rate", self.local_search_rate, 0, 1)

    def settings(self, customers_per_vehicle: float, units: Units) -> Settings:
        """These parameters for the kernels, with itermax at n/m. Each method adds its own."""
        rate = -1.0 if self.local_search_rate is None else float(self.local_search_rate)
        similarity = self.similarity * units.length
        return Settings(customers_per_vehicle, rate, similarity, int(self.repair_trials))


@dataclass(frozen=True)
class Parameters(Population):
    inertia: float = 0.07  # w
    cognitive: float = 1.41  # c1
    social: float = 1.41  # c2
    patience: float = 10  # itermax is patience·n/m
    circular: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        number("inertia", self.inertia, 0, 1)
        number("cognitive", self.cognitive)
        number("social", self.social)
        number("patience", self.patience)
        if self.circular not in (True, False):
            raise InputError(f"circular must be True or False, not {self.circular!r}")

    def settings(self, customers_per_vehicle: float, units: Units) -> Settings:
        shared = super().settings(customers_per_vehicle, units)
        return shared._replace(
            itermax=self.patience * shared.itermax,
            inertia=float(self.inertia),
            cognitive=float(self.cognitive),
            social=float(self.social),
            circular=bool(self.circular),
        )


def problem_of(instance: Instance) -> tuple[Problem, Units]:
    """An instance in the kernels' terms. It must be within the paper's assumptions."""
    end = require_plain(instance)
    fleet = instance.vehicles, instance.limit
    return prepare(instance.travel, instance.profits, *fleet, instance.start, end)


def routes_of(position: Position, units: Units) -> Routes:
    """The tours of a position's split, in the caller's terms."""
    start, end = units.places[-2:].tolist()
    tours = position.tours[: position.score[0].tours]
    return [[start, *units.places[position.order[t.begin : t.end]].tolist(), end] for t in tours]


class Flight:
    """One run of the swarm, which its owner advances a fraction of a second at a time."""

    def __init__(self, instance: Instance, parameters: Population, seed: int) -> None:
        self.problem, self.units = problem_of(instance)
        self.n = len(self.problem.profit)
        self.bound = upper_bound(self.problem)
        self.parameters = parameters
        self.settings = parameters.settings(self.n / self.problem.vehicles, self.units)
        self.swarm = new_swarm(int(parameters.particles), self.n)
        self.state = self.swarm.state[0]
        self.desk = new_desk(self.problem)
        self.rng = new_rng(seed)
        self.steps = max(1, WORK_PER_CALL // (self.n + 50) ** 2)

    @property
    def profit(self) -> int:
        """The best local best's profit, in the kernels' unit."""
        return int(self.swarm.scores["profit"][self.state["best"]])

    @property
    def finished(self) -> str | None:
        """Why the paper would stop here, if it would."""
        if self.profit >= self.bound:
            return "bound"
        return "converged" if self.state["converged"] else None

    def initialise(self, initial: Routes | None = None) -> Iterator[None]:
        """Make random positions and local bests, the first few by IDCH, pausing often."""
        position, patience = self.desk.position, int(self.parameters.idch_patience) * self.n
        for particle, local_best in enumerate(self.swarm.local_bests):
            permute(self.rng, self.swarm.positions[particle])
            permute(self.rng, position.order)
            if initial and particle == 0:
                position.order[:] = self._leading(initial, position.order)
            evaluate(self.problem, position)
            self.state["evaluations"] += 1
            idle = -1 if particle < self.parameters.idch_particles else patience
            while True:
                local_best[:], self.swarm.scores[particle] = position.order, position.score[0]
                if better(position.score[0], self.swarm.scores[self.state["best"]]):
                    self.state["best"] = particle
                yield
                if idle >= patience:
                    break
                idle = idch(self.problem, self.desk, idle, patience, self.steps, self.rng)

    def advance(self, until: float = math.inf) -> None:
        """Run the main loop a little further, and not past `until` evaluations."""
        last = int(min(until, 2**62))
        fly(self.problem, self.settings, self.swarm, self.desk, self.steps, last, self.rng)

    def routes(self) -> Routes:
        """The best solution so far."""
        position = self.desk.trial
        position.order[:] = self.swarm.local_bests[self.state["best"]]
        evaluate(self.problem, position)
        return routes_of(position, self.units)

    def _leading(self, routes: Routes, order: Array) -> Array:
        customer_at = {place: index for index, place in enumerate(self.units.places[:-2])}
        served = [customer_at[stop] for route in routes for stop in route if stop in customer_at]
        return np.append(served, order[~np.isin(order, served)])


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    instance = Instance.from_coordinates([[0, 0], [1, 0], [0, 0]], [0, 1, 0], vehicles=1, limit=2)
    run = Flight(instance, Parameters(particles=1), seed=0)
    list(run.initialise())
    run.advance()


def search(
    instance: Instance,
    parameters: Population,
    seed: int,
    watch: Watch,
    workers: int,
    initial: Routes | None,
) -> Routes:
    require_one_worker(workers)
    run = Flight(instance, parameters, seed)
    if run.n == 0:
        watch.report(0, 0, "bound")
        return []

    exact: dict[int, float] = {}  # the kernels round profits, and a target may be exact

    def stopped() -> bool:
        if run.profit not in exact:
            exact[run.profit] = Result(instance, run.routes()).profit
        return watch.report(exact[run.profit], int(run.state["evaluations"]), run.finished)

    try:
        if not any(stopped() for _ in run.initialise(initial)):
            while not stopped():
                run.advance(watch.max_evaluations)
    except KeyboardInterrupt:
        watch.stop = "interrupted"
    return run.routes() if run.profit else initial or []
