"""`method="plain"`: runs `plain.py` under the limits, progress bar and Ctrl-C of `solve`.

The variants share its `Run`.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from random import Random
from types import ModuleType
from typing import Any, NamedTuple

from psoma.errors import InputError
from psoma.failures import Failure
from psoma.paper import compiled, plain
from psoma.paper.assumptions import require_one_worker, require_plain
from psoma.paper.kernels.problem import OVERRUN
from psoma.paper.variants.dispatch import copy_of_plain
from psoma.paper.variants.parts import Function
from psoma.problem.checker import check
from psoma.problem.instance import Instance
from psoma.problem.result import Result, Routes
from psoma.search.stopping import StoppingCriterion

SEARCH_VERSION = 1
_PAPER = plain.Settings()
_ORIGINAL = copy_of_plain()  # During a variant's run, `plain` itself leads to the variant.

# Is shown the swarm when it is made, and again after each generation.
Observer = Callable[[list[plain.Particle]], None]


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


class Encoding(NamedTuple):
    """An instance as `plain.py` takes it, and the way back."""

    top: plain.Problem
    places: list[int]  # the instance's number for each place of `top`
    length_unit: float  # how many of top's units of length make one of the instance's


def as_problem(instance: Instance) -> plain.Problem:
    """An instance in its own numbers. Like the kernels, this forgives a rounding error in L."""
    return plain.Problem(
        V=list(instance.customers),
        P=instance.profits.tolist(),
        C=instance.travel.tolist(),
        d=instance.start,
        a=require_plain(instance),
        m=instance.vehicles,
        L=instance.limit * (1 + OVERRUN),
    )


def in_whole_numbers(instance: Instance) -> Encoding:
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
    return Encoding(top, units.places.tolist(), units.length)


class _OutOfTime(BaseException):
    """Breaks into a search. Like Ctrl-C, it passes a reader's `except Exception`."""


class Run:
    """One swarm, from its making to its stop. It reports to `stopping` after each evaluation.

    The search calls a variant's functions. Its outcome is judged by the originals.
    """

    def __init__(
        self,
        instance: Instance,
        encoding: Encoding,
        stopping: StoppingCriterion,
        observe: Observer | None = None,
    ) -> None:
        self._observe = observe or (lambda swarm: None)
        self.instance = instance
        self.encoding = encoding
        self.stopping = stopping
        self.swarm: list[plain.Particle] = []
        # The first local best that had the highest profit so far. A variant's pool may lose it.
        self._incumbent: plain.Position | None = None
        self._incumbent_profit = 0.0  # as the checker has it

    def read_clock(self) -> None:
        """Break off the search if its time is up, and it has something to show."""
        limit = self.stopping.time_limit
        if limit < math.inf and self._incumbent and self.stopping.seconds >= limit:
            raise _OutOfTime

    def timed(self, function: Function) -> Function:
        """The function, with a reading of the clock before each call if there is a time limit."""

        @wraps(function, updated=())
        def after_clock(*arguments: Any, **keywords: Any) -> Any:
            self.read_clock()
            return function(*arguments, **keywords)

        return after_clock if self.stopping.time_limit < math.inf else function

    def search(
        self, parts: ModuleType, parameters: Parameters, seed: int, initial: Routes | None
    ) -> Routes:
        """The best routes when the search ends. `parts` is a copy of `plain`."""
        settings = parameters.settings(self.encoding.length_unit)
        try:
            self._fly(parts, settings, Random(seed), initial)
        except _OutOfTime:
            self.stopping.stop = "time"
        except KeyboardInterrupt:
            self.stopping.stop = "interrupted"
        if self._incumbent is None:
            return []
        last = _ORIGINAL.best(self.swarm)
        return self._routes_of(last if last.profit >= self._incumbent.profit else self._incumbent)

    def _fly(
        self, parts: ModuleType, settings: plain.Settings, rng: Random, initial: Routes | None
    ) -> None:
        top = self.encoding.top
        for particle in parts.new_swarm(top, settings, rng):
            if initial and not self.swarm:
                customers = particle.lbest.order
                at = {self.encoding.places[i]: i for i in customers}
                tours = [[at[stop] for stop in route if stop in at] for route in initial]
                given = parts.split(top, _ORIGINAL.as_order(tours, sorted(customers)))
                particle.lbest = max(particle.lbest, given, key=_ORIGINAL.performance)
            self.swarm.append(particle)
            if self._must_stop():
                return
        if not self.swarm:
            raise Failure(["new_swarm"], "it yielded no particle")
        self._observe(self.swarm)
        for moves, _ in enumerate(parts.fly(top, self.swarm, settings, rng), 1):
            if moves % len(self.swarm) == 0:
                self._observe(self.swarm)
            if self._must_stop():
                return
        self._update_incumbent()  # A variant's `fly` may go on after its last `yield`.
        served = sum(len(tour) for tour in _ORIGINAL.best(self.swarm).tours)
        reason = "bound" if served == len(top.V) else "converged"
        self.stopping.report(self._incumbent_profit, self.stopping.evaluations, reason)

    def _must_stop(self) -> bool:
        """Report one more evaluation, and say whether a limit of the caller's is reached."""
        self._update_incumbent()
        return self.stopping.report(self._incumbent_profit, self.stopping.evaluations + 1)

    def _update_incumbent(self) -> None:
        highest = max([x.lbest.profit for x in self.swarm])
        if self._incumbent is None or highest > self._incumbent.profit:
            incumbent = copy.deepcopy(
                _ORIGINAL.best(self.swarm)
            )  # A variant may change it in place.
            self._incumbent_profit = Result(self.instance, self._routes_of(incumbent)).profit
            self._incumbent = incumbent

    def _routes_of(self, position: plain.Position) -> Routes:
        """A position's tours as the instance's routes. Raises if they break a rule."""
        top, places, _ = self.encoding
        tours = [tour for tour in position.tours if tour]
        routes = [[places[i] for i in (top.d, *tour, top.a)] for tour in tours]
        check(self.instance, routes)
        return routes


def warm_up() -> None:
    """There is nothing to compile."""


def search(
    instance: Instance,
    parameters: Parameters,
    seed: int,
    stopping: StoppingCriterion,
    workers: int,
    initial: Routes | None,
) -> Routes:
    require_one_worker(workers)
    run = Run(instance, in_whole_numbers(instance), stopping)
    parts = copy_of_plain()
    vars(parts)["split"] = run.timed(parts.split)
    return run.search(parts, parameters, seed, initial)
