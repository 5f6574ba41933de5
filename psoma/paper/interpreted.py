"""`method="plain"`: runs `plain.py` under the limits, progress bar and Ctrl-C of `solve`."""

from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from psoma.errors import InputError
from psoma.paper import compiled, plain
from psoma.paper.assumptions import require_one_worker
from psoma.problem.instance import Instance
from psoma.problem.result import Result, Routes
from psoma.search.watch import Watch

SEARCH_VERSION = 1
_PAPER = plain.Settings()


@dataclass(frozen=True)
class Parameters:
    """`plain.Settings`, field by field, under the names that `method="paper"` gives them."""

    particles: int = _PAPER.N
    idch_particles: int = _PAPER.K
    inertia: float = _PAPER.w
    cognitive: float = _PAPER.c1
    social: float = _PAPER.c2
    similarity: float = _PAPER.delta
    patience: float = _PAPER.patience

    def __post_init__(self) -> None:
        compiled.Parameters(**vars(self))  # That class knows the range of each.
        if self.cognitive == self.social == 0:
            raise InputError("cognitive and social cannot both be 0, since their ratio counts")

    def settings(self, length_unit: float) -> plain.Settings:
        """These parameters as `plain.py` takes them."""
        return plain.Settings(
            N=int(self.particles),
            K=int(self.idch_particles),
            w=self.inertia,
            c1=self.cognitive,
            c2=self.social,
            delta=self.similarity * length_unit,
            patience=self.patience,
        )


class Terms(NamedTuple):
    """An instance as `plain.py` takes it, and the way back."""

    top: plain.Problem
    places: list[int]  # the instance's number for each place of `top`
    length_unit: float  # how many of top's units of length make one of the instance's


def in_whole_numbers(instance: Instance) -> Terms:
    """The instance as the kernels have it. Sums that should be equal are then exactly equal."""
    problem, units = compiled.problem_of(instance)
    n = len(problem.profit)
    top = plain.Problem(
        V=list(range(n)),
        P=problem.profit.tolist(),
        C=problem.travel.tolist(),
        d=n,
        a=n + 1,
        m=problem.vehicles,
        L=problem.limit,
    )
    return Terms(top, units.places.tolist(), units.length)


class Run:
    """One swarm, from its making to its stop. It reports to the watch after each evaluation."""

    def __init__(self, instance: Instance, terms: Terms, watch: Watch) -> None:
        self.instance = instance
        self.terms = terms
        self.watch = watch
        self.swarm: list[plain.Particle] = []

    def search(self, parameters: Parameters, seed: int, initial: Routes | None) -> Routes:
        """The best routes at the time when the search ends, for whatever reason."""
        settings = parameters.settings(self.terms.length_unit)
        try:
            self._fly(settings, Random(seed), initial)
        except TimeoutError:
            self.watch.stop = "time"
        except KeyboardInterrupt:
            self.watch.stop = "interrupted"
        return self._best_routes()

    def _fly(self, settings: plain.Settings, rng: Random, initial: Routes | None) -> None:
        top = self._timed_problem()
        for particle in plain.new_swarm(top, settings, rng):
            if initial and not self.swarm:
                given = plain.split(top, plain.as_order(self._tours_of(initial), top.V))
                particle.lbest = max(particle.lbest, given, key=plain.performance)
            self.swarm.append(particle)
            if self._must_stop():
                return
        for _ in plain.fly(top, self.swarm, settings, rng):
            if self._must_stop():
                return
        all_served = plain.best(self.swarm).profit == plain.profit(top, top.V)
        self.watch.stop = "bound" if all_served else "converged"

    def _must_stop(self) -> bool:
        """Report one more evaluation, and say whether a limit of the caller's is reached."""
        profit = Result(self.instance, self._best_routes()).profit
        return self.watch.report(profit, self.watch.evaluations + 1)

    def _timed_problem(self) -> plain.Problem:
        """One local search can take minutes, so the clock is read whenever a tour is begun."""
        run = self

        class Timed(plain.Problem):
            @property
            def d(self) -> int:  # type: ignore[override]
                if run.swarm and run.watch.seconds >= run.watch.time_limit:
                    raise TimeoutError
                return run.terms.top.d

        return Timed(*self.terms.top)

    def _tours_of(self, routes: Routes) -> list[plain.Tour]:
        customer_at = {self.terms.places[i]: i for i in self.terms.top.V}
        return [[customer_at[stop] for stop in route if stop in customer_at] for route in routes]

    def _best_routes(self) -> Routes:
        top, places, _ = self.terms
        tours = plain.best(self.swarm).tours if self.swarm else []
        return [[places[i] for i in (top.d, *tour, top.a)] for tour in tours]


def warm_up() -> None:
    """There is nothing to compile."""


def search(
    instance: Instance,
    parameters: Parameters,
    seed: int,
    watch: Watch,
    workers: int,
    initial: Routes | None,
) -> Routes:
    require_one_worker(workers)
    return Run(instance, in_whole_numbers(instance), watch).search(parameters, seed, initial)
