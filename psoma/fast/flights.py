"""The swarm of `fast`: who moves towards whom, and on which thread.

The search is a series of flights. Each starts a new swarm, larger than the last, and ends when it
stalls. A generation's moves depend only on the one before, so threads change nothing but the time.
"""

import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce

import numpy as np

from psoma.fast.effort import (
    LARGE,
    STEPS_A_SECOND,
    Parameters,
    cooling_of,
    default_steps,
    size_flight,
)
from psoma.fast.kernels.state import SAME_PROFIT, Cooling, private
from psoma.fast.model import Model
from psoma.fast.particles import (
    Move,
    Position,
    better,
    cool,
    filled,
    first_state,
    lend,
    position_of,
    state_of,
)
from psoma.problem.result import Routes
from psoma.search.jit import Array
from psoma.search.rng import Rng, new_rng
from psoma.search.watch import Watch

POLISHING = Cooling(0.6, 0.02, 0.05)  # in typical legs
PATIENCE = 5  # generations without more profit, after which a flight has stalled
STRAYING = 0.03  # the share of moves that try a new route, in place of the crossover
LEADING = 0.3  # the share of crossovers whose social parent is the best, not a random local best
POLISH = 0.03  # the share of the search that is kept for shortening the best routes
GLIMPSE = 2**15  # steps between reports from within a long annealing


class Stopped(Exception):
    """The search is over, and the watch knows why."""


def admit(local_bests: list[Position], new: Position) -> None:
    """Let a position compete with the local best of equal profit, or else with the worst."""
    worst = min(range(len(local_bests)), key=lambda index: local_bests[index].profit)
    rival = next((index for index, old in enumerate(local_bests) if old.ties(new)), worst)
    local_bests[rival] = better(local_bests[rival], new)


class Swarm:
    """One search: `fly`, `polish`, `finish`."""

    def __init__(
        self, model: Model, parameters: Parameters, seed: int, watch: Watch, initial: Routes | None
    ) -> None:
        self.model, self.parameters, self.watch = model, parameters, watch
        self.n = len(model.places)
        self.choices, self.rng = np.random.default_rng(seed), new_rng(seed)
        self.best = position_of(model, state_of(model, *model.tours(initial or [])), self.rng)
        self.shown = self.best  # ahead of `best` after a glimpse into a long annealing
        self.cut_short: list[Position] = []  # what Ctrl-C found on the other threads
        self.profit = self._profit()
        self.warm = bool(initial)
        self.closing = watch.time_limit - 2e-9 * self.n**2  # leaves time for `finish`
        self.deadline = self.closing * (1 - POLISH)
        self.steps = 0.0
        self.finds = 1  # flights that came to the best customers, each on its own
        unlimited = watch.time_limit == watch.max_evaluations == math.inf
        self.budget = default_steps(self.n) if unlimited else math.inf  # for steps times finds

    def missing(self) -> set[int]:
        """The required stops that the best routes leave out."""
        served = self.model.places[self.shown.served].tolist()
        return set(self.model.instance.required).difference(served)

    def fly(self, workers: int, review: Callable[[], None]) -> None:
        """Search until the watch or the budget says stop.

        `review` is called after each flight, and once within a long annealing.
        """
        self.review = review
        with ThreadPoolExecutor(workers) as pool:
            try:
                for flight in itertools.count():
                    seconds = max(self.deadline - self.watch.seconds, 0)
                    left = min(self.budget - self.steps, seconds * STEPS_A_SECOND * workers)
                    rules = len(self.model.kinds), self.model.problem.loaded
                    count, first, steps = size_flight(self.parameters, self.n, flight, left, *rules)
                    if first == seconds == math.inf:
                        first = left
                    self._flight(count, first, steps, pool if min(workers, count) > 1 else None)
                    review()
            except Stopped:
                pass
            finally:
                self.watch.stop = self.watch.stop or "interrupted"  # which halts the threads

    def polish(self) -> None:
        """Shorten the best routes, as travel counted for little while profit was at stake."""
        if self.watch.stop == "target" or self.watch.seconds >= self.closing:
            return
        best = self.shown = filled(self.model, self.shown, self.rng)
        steps = max(2000, POLISH * min(self.steps, 1e9))
        if self.watch.stop == "bound":
            steps = max(steps, min(6000 + 500 * self.n, 1_000_000))
        model = self.model.keeping(best.served)
        state = state_of(model, best.order, best.tours, (5, 5, 0, 0))
        for _ in cool(model, state, self.rng, int(steps), POLISHING, self.watch, self.closing):
            pass
        order, tours, *_ = position_of(model, state, self.rng)
        polished = position_of(self.model, state_of(self.model, order, tours), self.rng)
        self.shown = better(best, polished)

    def finish(self) -> Routes:
        """The best routes, with every customer who still fits."""
        self.shown = filled(self.model, reduce(better, self.cut_short, self.shown), self.rng)
        self.watch.report(self._profit(), self.watch.evaluations, self.watch.stop)
        return self.model.routes(self.shown.order, self.shown.tours)

    def _flight(
        self, particles: int, first: float, steps: float, pool: ThreadPoolExecutor | None
    ) -> None:
        """Fly a new swarm until it stalls. Then the best of earlier flights joins it for a time."""
        earlier, joined, stalled = self.best, not len(self.best.served), 0
        positions = self._generation([self._first_move() for _ in range(particles)], first, pool)
        local_bests = list(positions)
        leader = reduce(better, local_bests)
        while particles > 1 and stalled < PATIENCE:
            lent = lend(local_bests)
            moves = [self._move(*particle, local_bests, lent) for particle in enumerate(positions)]
            positions = self._generation(moves, steps, pool)
            for position in positions:
                admit(local_bests, position)
            before, leader = leader, reduce(better, local_bests)
            stalled = stalled + 1 if leader.ties(before) else 0
            spent = max(self.watch.seconds / self.deadline, self.steps * self.finds / self.budget)
            if not joined and stalled == PATIENCE and leader.ties(earlier):
                self.finds += set(leader.served.tolist()) == set(earlier.served.tolist())
            elif not joined and (stalled == PATIENCE or spent > 0.85):
                admit(local_bests, earlier)
                leader, joined, stalled = better(leader, earlier), True, 1

    def _generation(
        self, moves: list[Move], steps: float, pool: ThreadPoolExecutor | None
    ) -> list[Position]:
        positions = []
        evaluate = partial(self._evaluate, steps, pool is None)
        for position in pool.map(evaluate, moves) if pool else map(evaluate, moves):
            positions.append(position)
            if position.profit > self.best.profit and not position.ties(self.best):
                self.finds = 1
            self.best = better(self.best, position)
            self.steps += steps
            self._show(self.best, evaluations=1)
        return positions

    def _stream(self) -> Rng:
        rng = private(1, np.uint64)
        rng[:] = self.choices.integers(2**63, size=1, dtype=np.uint64)
        return rng

    def _first_move(self) -> Move:
        warm, self.warm = self.warm, False
        return Move(self._stream(), (self.best,), straying=False) if warm else Move(self._stream())

    def _move(
        self, index: int, position: Position, local_bests: list[Position], lent: Array
    ) -> Move:
        straying, leading, other = self.choices.random(3)
        if straying < STRAYING:
            return Move(self._stream(), (local_bests[index],), True, lent)
        social = local_bests[index - 1 - int(other * (len(local_bests) - 1))]
        if leading < LEADING:
            social = reduce(better, local_bests)
        return Move(self._stream(), (position, local_bests[index], social), False, lent)

    def _evaluate(self, steps: float, glimpses: bool, move: Move) -> Position:
        """Make a permutation, split it and anneal its routes. Any thread may run this."""
        model, rng = self.model, move.rng
        state = first_state(model, move, float(self.parameters.inertia))
        now, deadline, fresh = self.watch.seconds, self.deadline, not move.parents
        length = min(steps, STEPS_A_SECOND * (deadline - now))
        cooling = cooling_of(length, self.n, state.routes["size"], fresh)._replace(lent=move.lent)
        if fresh and self.n >= LARGE and deadline < math.inf and self.parameters.sweeps is None:
            deadline = now + length / STEPS_A_SECOND  # On a slow machine, leave time for the rest.
        for taken in cool(model, state, rng, steps, cooling, self.watch, deadline):
            if self.watch.stop == "interrupted":
                self.cut_short.append(position_of(model, state, rng))
            if self.watch.stop:
                break
            if glimpses and taken % GLIMPSE == 0:
                self._show(position_of(model, state, rng.copy()), evaluations=0)
                if taken == 8 * GLIMPSE:
                    self.review()
        return position_of(model, state, rng)

    def _show(self, position: Position, evaluations: int) -> None:
        """Tell the watch of a position, and raise `Stopped` if the search should end."""
        if position is not self.shown and not self.shown.beats(position):
            self.shown = position
            self.profit = self._profit()
        finished = None
        if self.shown.profit >= self.model.bound * (1 - SAME_PROFIT):
            finished = "bound"
        elif self.watch.seconds >= self.deadline:
            finished = "time"
        elif self.steps * self.finds >= self.budget < math.inf:
            finished = "converged"
        if self.watch.report(self.profit, self.watch.evaluations + evaluations, finished):
            raise Stopped

    def _profit(self) -> float:
        profits = self.model.instance.profits[self.model.places[self.shown.served]]
        return -math.inf if self.missing() else math.fsum(profits)
