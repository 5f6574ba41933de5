"""The swarm of `fast`: who moves towards whom, for how long, and on which thread."""

import itertools
import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from psoma.errors import number, whole
from psoma.kernels.fast.anneal import anneal
from psoma.kernels.fast.nearby import wander
from psoma.kernels.fast.positions import fill, load, move, split, unload
from psoma.kernels.fast.state import State, new_state
from psoma.kernels.jit import Array, Ints
from psoma.kernels.rng import Rng, new_rng
from psoma.methods.fast.model import Model, Routes
from psoma.watch import Watch

SLICE = 2048  # steps between looks at the clock


@dataclass(frozen=True)
class Parameters:
    particles: int = 12
    inertia: float = 0.07  # w

    def __post_init__(self) -> None:
        whole("particles", self.particles, 1, 10_000)
        number("inertia", self.inertia, 0, 1)


class Position(NamedTuple):
    profit: float
    travel: float
    order: Array
    tours: Ints
    price: float

    @property
    def score(self) -> tuple[float, float]:
        return round(self.profit, 7), -self.travel


class Swarm:
    def __init__(self, model: Model, parameters: Parameters, seed: int, watch: Watch) -> None:
        self.model, self.parameters, self.seed, self.watch = model, parameters, seed, watch
        self.n = len(model.places)
        self.best = Position(0.0, 0.0, *model.tours([]), 1.5 / model.spacing)
        self.halt = threading.Event()
        s = model.spacing
        self.k = np.array(
            [
                3,
                10,
                10,
                25,
                0.05,
                0.5,
                1,
                60,
                1,
                0.2,
                0.5,
                1,
                3,
                1,
                0.4,
                0.2,
                0.03,
                6,
                12,
                0.01,
                s,
                1e-2 / s,
                1e6 / s,
            ]
        )

    def missing(self) -> set[int]:
        routes = self.model.routes(self.best.order, self.best.tours)
        return set(self.model.instance.required).difference(*routes)

    def _state(self, order: Array, tours: Ints, price: float) -> State:
        state = new_state(self.model.stops, self.model.vehicles, self.k)
        load(self.model.problem, state, order, tours, price)
        return state

    def _position(self, state: State, rng: Rng) -> Position:
        order, tours = np.empty_like(self.best.order), np.empty_like(self.best.tours)
        unload(state, rng, order, tours)
        tally = state.tally[0]
        price = float(state.routes["price"].min())
        return Position(tally["best_profit"], tally["best_travel"], order, tours, price)

    def _evaluate(self, task: tuple[int, list[Position]]) -> Position:
        model, rng, order = self.model, new_rng(self.seed, task[0]), np.empty(self.n, np.uint32)
        if parents := task[1]:
            move(rng, *(parent.order for parent in parents), float(self.parameters.inertia), order)
        else:
            wander(model.problem.near, rng, order)
        tours = np.empty_like(self.best.tours)
        split(model.problem, model.stops, order, tours)
        state = self._state(order, tours, 1.5 / model.spacing)
        state.tally["rent"] = 0.4
        steps = 20 * self.n
        for begin in range(0, steps, SLICE):
            if self.halt.is_set() or self.watch.seconds >= self.watch.time_limit:
                break
            end = min(begin + SLICE, steps)
            anneal(model.problem, state, rng, model.sweep, begin, end, steps, 0.6, 0.05)
        return self._position(state, rng)

    def _report(self, evaluations: int, finished: str | None = None) -> bool:
        routes = self.model.routes(self.best.order, self.best.tours)
        profit = math.fsum(self.model.instance.profits[p] for route in routes for p in route)
        return self.watch.report(-math.inf if self.missing() else profit, evaluations, finished)

    def fly(self, workers: int, initial: Routes | None) -> Iterator[None]:
        if initial:
            state = self._state(*self.model.tours(initial), self.best.price)
            self.best = self._position(state, new_rng(self.seed))
        size, watch = int(self.parameters.particles), self.watch
        unlimited = watch.time_limit == watch.max_evaluations == math.inf
        bests: list[Position] = [self.best] * size
        positions: list[Position] = []
        choice = np.random.default_rng(self.seed)
        with ThreadPoolExecutor(workers) as pool:
            try:
                for generation in itertools.count():
                    tasks = [
                        (
                            generation * size + i,
                            [positions[i], bests[i], bests[choice.integers(size)]]
                            if generation
                            else [],
                        )
                        for i in range(size)
                    ]
                    positions = []
                    for new in (pool.map if workers > 1 else map)(self._evaluate, tasks):
                        positions.append(new)
                        same = [i for i in range(size) if bests[i].score[0] == new.score[0]]
                        i = same[0] if same else min(range(size), key=lambda i: bests[i].score)
                        bests[i] = max(bests[i], new, key=lambda p: p.score)
                        self.best = max(self.best, new, key=lambda p: p.score)
                        done = unlimited and watch.evaluations >= min(60, 30_000 // self.n)
                        if self._report(watch.evaluations + 1, "converged" if done else None):
                            return
                    yield
            finally:
                self.halt.set()

    def finish(self) -> Routes:
        state = self._state(self.best.order, self.best.tours, self.best.price)
        profits = self.model.stops["profit"][: self.n]
        wanted = np.argsort(-profits, kind="stable")[: np.count_nonzero(profits)]
        fill(self.model.problem, state, wanted)
        self.best = self._position(state, new_rng(self.seed))
        self._report(self.watch.evaluations, self.watch.stop)
        return self.model.routes(self.best.order, self.best.tours)
