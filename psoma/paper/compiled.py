"""`method="paper"`: PSOMA on compiled kernels.

It is the method of `plain.py`, but not step for step. It draws other random numbers, may break a
tie the other way, and stops at a tighter upper bound.

`search` is the whole run as Python sees it. The main loop itself is `fly`, in `kernels/swarm.py`,
and `kernels/__init__.py` says which kernel does what.
"""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from psoma.errors import InputError, check_known, flag, number, shown, whole
from psoma.paper.assumptions import require_one_worker, require_plain
from psoma.paper.kernels.improvement import (
    BY_NAME,
    UNSTARTED,
    evaluate,
    idch,
    new_workspace,
    permute,
)
from psoma.paper.kernels.problem import Problem, Units, prepare, upper_bound
from psoma.paper.kernels.split import Position, better
from psoma.paper.kernels.swarm import FALLING, Settings, fly, new_swarm
from psoma.problem.instance import Instance
from psoma.problem.result import Result, Routes
from psoma.search.rng import new_rng
from psoma.search.stopping import StoppingCriterion

SEARCH_VERSION = 1

# A kernel returns to Python after so much work, which takes some hundredths of a second. Less would
# waste time on calls, and more would make a time limit or Ctrl-C wait. The routes are the same.
WORK_PER_CALL = 50_000_000
_STEP_OVERHEAD = 50  # A step on n customers is about (n + this)² units of work.
_UNLIMITED = 2**62  # evaluations, as a whole number that a kernel can take


@dataclass(frozen=True)
class Population:
    """The parameters that PSOMA shares with MA. Those with a symbol have section 3.1's values."""

    particles: int = 40  # N, the size of the swarm
    idch_particles: int = 5  # K, the local bests that IDCH makes; the others are random
    local_search_rate: float | None = None  # pm, the chance of one; None for 1 - iter/itermax
    similarity: float = 0.01  # δ: at equal profit, lengths closer than this count as the same
    repair_trials: int = 1  # the failures after which destruction and repair gives up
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
        rate = FALLING if self.local_search_rate is None else float(self.local_search_rate)
        return Settings(
            itermax=customers_per_vehicle,
            local_search_rate=rate,
            similarity=self.similarity * units.length,
            repair_trials=int(self.repair_trials),
        )


@dataclass(frozen=True)
class Parameters(Population):
    """PSOMA's own parameters, with the values of section 3.1."""

    inertia: float = 0.07  # w, the share of a new order that comes from the particle's last one
    cognitive: float = 1.41  # c1, the weight of its local best in the rest
    social: float = 1.41  # c2, the weight of the swarm's best
    patience: float = 10  # it stops after itermax = patience·n/m evaluations without a discovery
    circular: bool = False  # whether a crossover's segment wraps round the end of its parent
    neighbourhoods: Sequence[str] = tuple(BY_NAME)  # those that the local search tries
    update_rules: bool = True  # section 2.3; if False, a particle updates only its own local best

    def __post_init__(self) -> None:
        super().__post_init__()
        number("inertia", self.inertia, 0, 1)
        number("cognitive", self.cognitive)
        number("social", self.social)
        number("patience", self.patience)
        flag("circular", self.circular)
        flag("update_rules", self.update_rules)
        given = self.neighbourhoods
        names = [given] if isinstance(given, str) else given
        if not isinstance(names, list | tuple | set):
            raise InputError(f"neighbourhoods must be a list of names, not {shown(given)}")
        check_known("neighbourhood", names, BY_NAME)
        vars(self)["neighbourhoods"] = tuple(name for name in BY_NAME if name in names)

    def settings(self, customers_per_vehicle: float, units: Units) -> Settings:
        shared = super().settings(customers_per_vehicle, units)
        return shared._replace(
            itermax=self.patience * customers_per_vehicle,
            inertia=float(self.inertia),
            cognitive=float(self.cognitive),
            social=float(self.social),
            circular=bool(self.circular),
            neighbourhoods=sum(BY_NAME[name] for name in self.neighbourhoods),
            rules=bool(self.update_rules),
        )


def problem_of(instance: Instance) -> tuple[Problem, Units]:
    """An instance in the kernels' terms. It must be within the paper's assumptions."""
    end = require_plain(instance)
    return prepare(
        instance.travel, instance.profits, instance.vehicles, instance.limit, instance.start, end
    )


def routes_of(position: Position, units: Units) -> Routes:
    """The tours of a position's split, in the caller's terms."""
    tours = position.tours[: position.score[0].tours]
    return [units.route_of(position.order[tour.begin : tour.end]) for tour in tours]


def steps_per_call(work: int, n: int) -> int:
    """How many steps on n customers make up so much work."""
    return max(1, work // (n + _STEP_OVERHEAD) ** 2)


class Run:
    """One run of the swarm, which its owner advances a fraction of a second at a time."""

    def __init__(self, instance: Instance, parameters: Population, seed: int) -> None:
        self.problem, self.units = problem_of(instance)
        self.n = len(self.problem.profit)
        self.bound = upper_bound(self.problem)
        self.parameters = parameters
        self.settings = parameters.settings(self.n / self.problem.vehicles, self.units)
        self.swarm = new_swarm(int(parameters.particles), self.n)
        self.state = self.swarm.state[0]
        self.workspace = new_workspace(self.problem)
        self.rng = new_rng(seed)
        self.steps = steps_per_call(WORK_PER_CALL, self.n)

    @property
    def profit(self) -> int:
        """The best local best's profit, in the kernels' unit."""
        return int(self.swarm.scores["profit"][self.state["best"]])

    @property
    def finished(self) -> str | None:
        """Why the run must stop here, if it must."""
        if self.profit >= self.bound:
            return "bound"
        if self.workspace.solution.cancelled[0]:
            return "time"
        return "converged" if self.state["converged"] else None

    def initialise(self, initial: Routes | None = None) -> Iterator[None]:
        """Make random positions and local bests, the first few by IDCH, pausing often."""
        position = self.workspace.position
        for particle in range(len(self.swarm.positions)):
            permute(self.rng, self.swarm.positions[particle])
            permute(self.rng, position.order)
            if initial and particle == 0:
                self._lead_with(initial)
            evaluate(self.problem, position)
            self.state["evaluations"] += 1
            self._keep_as_local_best(particle)
            yield
            if particle < self.parameters.idch_particles:
                yield from self._run_idch(particle)

    def advance(self, until: float = math.inf) -> None:
        """Run the main loop a little further, and not past `until` evaluations."""
        last = int(min(until, _UNLIMITED))
        fly(self.problem, self.settings, self.swarm, self.workspace, self.steps, last, self.rng)

    @contextmanager
    def deadline(self, seconds: float) -> Iterator[None]:
        """Cut the running kernel short after so many seconds.

        On thousands of customers, a single best insertion can outlast the whole time limit.
        """
        timer = threading.Timer(seconds, self.workspace.solution.cancelled.fill, [True])
        if seconds < threading.TIMEOUT_MAX:
            timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def keep_unfinished(self) -> bool:
        """Keep the position whose search was broken off if it is the best, and say if it is."""
        position = self.workspace.position
        evaluate(self.problem, position)
        if position.score[0].profit <= self.profit:
            return False
        self._keep_as_local_best(self.state["best"])
        return True

    def routes(self) -> Routes:
        """The best solution so far."""
        position = self.workspace.trial  # The other position may be in the middle of a search.
        position.order[:] = self.swarm.local_bests[self.state["best"]]
        evaluate(self.problem, position)
        return routes_of(position, self.units)

    def _lead_with(self, routes: Routes) -> None:
        """Bring the customers of these routes to the front of the order, route by route."""
        order = self.workspace.position.order
        served = [customer for tour in self.units.tours_of(routes) for customer in tour]
        order[:] = np.append(served, order[~np.isin(order, served)])

    def _run_idch(self, particle: int) -> Iterator[None]:
        """Improve the position by IDCH. At each pause it is the particle's local best."""
        patience = int(self.parameters.idch_patience) * self.n
        idle = UNSTARTED
        while idle < patience:
            idle = idch(self.problem, self.workspace, idle, patience, self.steps, self.rng)
            self._keep_as_local_best(particle)
            yield

    def _keep_as_local_best(self, particle: int) -> None:
        """Make the workspace's position a particle's local best."""
        position = self.workspace.position
        self.swarm.local_bests[particle] = position.order
        self.swarm.scores[particle] = position.score[0]
        if better(position.score[0], self.swarm.scores[self.state["best"]]):
            self.state["best"] = particle


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    instance = Instance.from_coordinates([[0, 0], [1, 0], [0, 0]], [0, 1, 0], vehicles=1, limit=2)
    run = Run(instance, Parameters(particles=1), seed=0)
    list(run.initialise())
    run.advance()


def search(
    instance: Instance,
    parameters: Population,
    seed: int,
    stopping: StoppingCriterion,
    workers: int,
    initial: Routes | None,
) -> Routes:
    """Run PSOMA or MA, whichever the parameters are for, until it or `stopping` says to stop."""
    require_one_worker(workers)
    run = Run(instance, parameters, seed)
    if run.n == 0:
        stopping.report(0, 0, "bound")
        return []

    # The kernels round profits, and a target may be exact. So each new best is added up afresh.
    true_profits: dict[int, float] = {}

    def stopped() -> bool:
        if run.profit not in true_profits:
            true_profits[run.profit] = Result(instance, run.routes()).profit
        return stopping.report(
            true_profits[run.profit], int(run.state["evaluations"]), run.finished
        )

    try:
        with run.deadline(stopping.time_limit - stopping.seconds):
            stopped_early = any(stopped() for _ in run.initialise(initial))
            while not stopped_early and not stopped():
                run.advance(stopping.max_evaluations)
    except KeyboardInterrupt:
        stopping.stop = "interrupted"
    reason = stopping.stop
    if reason in ("time", "interrupted") and run.keep_unfinished():
        stopped()  # for the history
        stopping.stop = reason
    return run.routes()
