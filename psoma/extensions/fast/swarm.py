"""The swarm of `fast`: who moves towards whom, and on which thread.

The search is a series of restarts. Each has a new swarm, larger than the last, and ends when it
stalls. A generation's moves depend only on the one before, so threads change nothing but the time.
Only under a time limit do they allow for larger swarms.
"""

import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce

import numpy as np

from psoma.extensions.fast.budget import (
    Parameters,
    RestartSize,
    cooling_of,
    default_steps,
    polishing_steps,
    recombining_rounds,
    size_restart,
)
from psoma.extensions.fast.greedy import greedy_routes, is_sparse
from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.state import POOLED, SAME_PROFIT, Cooling, private
from psoma.extensions.fast.model import Model
from psoma.extensions.fast.particles import (
    Move,
    Penalties,
    Position,
    better,
    donor_routes,
    filled,
    first_state,
    position_of,
    run_annealing,
    state_of,
)
from psoma.extensions.fast.pool import Pool, suits
from psoma.problem.result import Routes
from psoma.search.jit import Array
from psoma.search.rng import Rng, new_rng
from psoma.search.stopping import StoppingCriterion

POLISHING = Cooling(tuning.POLISHING_HOT, tuning.POLISHING_COLD, tuning.POLISHING_RATE)
POLISHING_PENALTIES = Penalties(time=tuning.POLISHING_PENALTY, load=tuning.POLISHING_PENALTY)


class Stopped(Exception):
    """The search is over. The stopping criterion holds the reason."""


def admit(local_bests: list[Position], new: Position) -> None:
    """Let a position compete with the local best of equal profit, or else with the worst."""
    worst = min(range(len(local_bests)), key=lambda index: local_bests[index].profit)
    rival = next((index for index, old in enumerate(local_bests) if old.ties(new)), worst)
    local_bests[rival] = better(local_bests[rival], new)


class Swarm:
    """The stages of one run are `search`, `recombine`, `polish`, `finish`."""

    def __init__(
        self,
        model: Model,
        parameters: Parameters,
        seed: int,
        stopping: StoppingCriterion,
        initial: Routes | None,
    ) -> None:
        self.model, self.parameters, self.stopping = model, parameters, stopping
        self.n = len(model.places)
        self.choices = np.random.default_rng(seed)  # for the swarm's own choices, made in Python
        self.rng = new_rng(seed)  # for kernels that run outside a move
        self.best = position_of(model, state_of(model, *model.tours(initial or [])), self.rng)
        self.incumbent = self.best  # ahead of `best` after a report from a long annealing
        self.profit = self._profit()  # of `incumbent`, in the caller's unit
        self.cut_short: list[Position] = []  # what Ctrl-C found on the other threads
        self.warm = bool(initial)  # The first particle is to start from `best`.

        self.closing = stopping.time_limit - tuning.FILLING_SECONDS * self.n**2  # ends `polish`
        self.packed_by = self.closing * (1 - tuning.POLISH)  # ends `recombine`
        self.deadline = self.packed_by  # ends `search`
        self.pool = None  # A caller who counts the swarm's evaluations gets the swarm alone.
        if suits(model) and stopping.max_evaluations == math.inf:
            self.pool = Pool(model)
            self.deadline -= min(tuning.POOL_SHARE * self.packed_by, tuning.MOST_POOL_SECONDS)
        unlimited = stopping.time_limit == stopping.max_evaluations == math.inf
        self.budget = default_steps(self.n) if unlimited else math.inf  # for steps times finds
        self.steps = 0.0
        self.finds = 1  # restarts that came to the best customers, each on its own

    def missing(self) -> set[int]:
        """The required stops that the best routes leave out."""
        served = self.model.places[self.incumbent.served].tolist()
        return set(self.model.instance.required).difference(served)

    def search(self, workers: int, review: Callable[[], None]) -> None:
        """Search until the stopping criterion is met or the budget is spent.

        `review` is called after each restart, and once within a long annealing.
        """
        self.review = review
        with ThreadPoolExecutor(workers) as threads:
            try:
                if is_sparse(self.model):
                    self._start_greedily()
                for restart in itertools.count():
                    size = self._size(restart, workers)
                    self._restart(size, threads if min(workers, size.particles) > 1 else None)
                    review()
            except Stopped:
                pass
            finally:
                self.stopping.stop = self.stopping.stop or "interrupted"  # which halts the threads

    def recombine(self, pool: Pool) -> None:
        """Put better plans together from the pool, and generate more columns in between.

        With a time limit the rounds go on while there is time for another.
        """
        timed = self.packed_by < math.inf
        slots = float(tuning.FIRST_SLOTS)
        done = 0
        took = 0.0  # seconds, for the last round. A round cannot be cut short.
        while self.stopping.stop in ("converged", "time"):  # and not "target" or "bound"
            if not timed and done > recombining_rounds(pool.gap):
                return
            began = self.stopping.seconds
            if began + tuning.WIDENING * took >= self.packed_by:
                return
            if done:  # The first round packs the routes of the annealings alone.
                pool.generate_columns(self.incumbent, round(slots), self.choices)
                slots = min(slots * tuning.WIDENING, tuning.MOST_SLOTS)
            if plan := pool.pack(self.incumbent):
                packed = position_of(self.model, state_of(self.model, *plan), self.rng)
                self.incumbent = filled(self.model, packed, self.rng)
            finished = "bound" if self._serves_everyone() else self.stopping.stop
            self.stopping.report(self._profit(), self.stopping.evaluations, finished)
            done += 1
            took = self.stopping.seconds - began

    def polish(self) -> None:
        """Shorten the best routes, as travel counted for little while profit was at stake."""
        if self.stopping.stop == "target" or self.stopping.seconds >= self.closing:
            return
        best = self.incumbent = filled(self.model, self.incumbent, self.rng)
        steps = polishing_steps(self.n, self.steps, everyone_served=self.stopping.stop == "bound")
        model = self.model.keeping(best.served)
        state = state_of(model, best.order, best.tours, POLISHING_PENALTIES)
        parts = run_annealing(model, state, self.rng, steps, POLISHING, self.stopping, self.closing)
        for _ in parts:
            pass
        short = position_of(model, state, self.rng)
        with_true_profits = state_of(self.model, short.order, short.tours)
        self.incumbent = better(best, position_of(self.model, with_true_profits, self.rng))

    def finish(self) -> Routes:
        """The best routes, with every customer who still fits."""
        best = reduce(better, self.cut_short, self.incumbent)
        self.incumbent = filled(self.model, best, self.rng)
        self.stopping.report(self._profit(), self.stopping.evaluations, self.stopping.stop)
        return self.model.routes(self.incumbent.order, self.incumbent.tours)

    def _start_greedily(self) -> None:
        """Let the first particle start from greedy routes, unless the caller's are better."""
        routes = greedy_routes(self.model, self._out_of_time)
        greedy = position_of(self.model, state_of(self.model, *routes), self.rng)
        self.best = better(self.best, greedy)
        self.warm = True
        self._report(self.best, evaluations=0)

    def _size(self, restart: int, workers: int) -> RestartSize:
        seconds = max(self.deadline - self.stopping.seconds, 0)
        left = min(self.budget - self.steps, seconds * tuning.STEPS_A_SECOND * workers)
        types = len(self.model.vehicle_types)
        loaded = self.model.problem.loaded
        size = size_restart(self.parameters, self.n, restart, left, types, loaded)
        if size.first_steps == seconds == math.inf:  # No clock will end the one annealing.
            return size._replace(first_steps=left)
        return size

    def _restart(self, size: RestartSize, threads: ThreadPoolExecutor | None) -> None:
        """Run a new swarm until it stalls. Then the best of earlier ones joins it for a time."""
        earlier = self.best
        apart = len(earlier.served) > 0  # The earlier best has yet to join.
        moves = [self._first_move() for _ in range(size.particles)]
        positions = self._generation(moves, size.first_steps, threads)
        local_bests = list(positions)
        leader = reduce(better, local_bests)
        stalled = 0  # generations without more profit
        while size.particles > 1 and stalled < tuning.PATIENCE:
            donors = donor_routes(local_bests)
            moves = [
                self._move(index, at, local_bests, donors) for index, at in enumerate(positions)
            ]
            positions = self._generation(moves, size.later_steps, threads)
            for position in positions:
                admit(local_bests, position)
            before = leader
            leader = reduce(better, local_bests)
            stalled = stalled + 1 if leader.ties(before) else 0

            ending = stalled == tuning.PATIENCE
            if apart and ending and leader.ties(earlier):  # It has nothing to learn from that.
                if set(leader.served.tolist()) == set(earlier.served.tolist()):
                    self.finds += 1
            elif apart and (ending or self._spent() > tuning.ELITE_RETURNS_AT):
                admit(local_bests, earlier)
                leader = better(leader, earlier)
                apart = False
                stalled = 1  # The restart goes on, to learn from the earlier best.

    def _out_of_time(self) -> bool:
        return self.stopping.seconds > self.deadline

    def _spent(self) -> float:
        """The share of the time or of the budget that is gone."""
        return max(self.stopping.seconds / self.deadline, self.steps * self.finds / self.budget)

    def _generation(
        self, moves: list[Move], steps: float, threads: ThreadPoolExecutor | None
    ) -> list[Position]:
        """The position that each move leads to. Each is reported, in order."""
        positions = []
        evaluate = partial(self._evaluate, steps=steps, reporting=threads is None)
        for position, pooled in threads.map(evaluate, moves) if threads else map(evaluate, moves):
            positions.append(position)
            if position.profit > self.best.profit and not position.ties(self.best):
                self.finds = 1
            self.best = better(self.best, position)
            if self.pool:
                self.pool.add(pooled, self.best)
            self.steps += steps
            self._report(self.best, evaluations=1)
        return positions

    def _stream(self) -> Rng:
        """A generator for one move, so that it does not matter which thread makes it."""
        rng = private(1, np.uint64)
        rng[:] = self.choices.integers(2**63, size=1, dtype=np.uint64)
        return rng

    def _first_move(self) -> Move:
        if self.warm:
            self.warm = False
            return Move(self._stream(), (self.best,), mutating=False)
        return Move(self._stream())

    def _move(
        self, index: int, position: Position, local_bests: list[Position], donors: Array
    ) -> Move:
        """The next move of the particle with this index, which is now at `position`."""
        mutating, leading, other = self.choices.random(3)
        local = local_bests[index]
        if mutating < tuning.MUTATION:
            return Move(self._stream(), (local,), mutating=True, donors=donors)
        if leading < tuning.LEADING:
            social = reduce(better, local_bests)
        else:
            places_back = 1 + int(other * (len(local_bests) - 1))  # to any local best but its own
            social = local_bests[index - places_back]
        return Move(self._stream(), (position, local, social), mutating=False, donors=donors)

    def _evaluate(self, move: Move, steps: float, reporting: bool) -> tuple[Position, Array]:
        """Make a permutation, split it and anneal its routes. Also returns routes for the pool.

        Any thread may run this, but only the main one may be `reporting` its progress.
        """
        model, rng = self.model, move.rng
        inertia = float(self.parameters.inertia)
        state = first_state(model, move, inertia, self._out_of_time)
        fresh = not move.parents
        now, deadline = self.stopping.seconds, self.deadline
        expected_steps = min(steps, tuning.STEPS_A_SECOND * (deadline - now))
        cooling = cooling_of(expected_steps, self.n, state.routes["size"], fresh)
        pooled = np.empty(tuning.MOST_PER_ANNEALING if self.pool else 0, POOLED)
        cooling = cooling._replace(donors=move.donors, pooled=pooled)
        long_start = fresh and self.n >= tuning.LARGE and self.parameters.sweeps is None
        if long_start and deadline < math.inf:  # On a slow machine, leave time for the rest.
            deadline = now + expected_steps / tuning.STEPS_A_SECOND
        for taken in run_annealing(model, state, rng, steps, cooling, self.stopping, deadline):
            if self.stopping.stop == "interrupted":
                self.cut_short.append(position_of(model, state, rng))
            if self.stopping.stop:
                break
            if reporting and taken % tuning.REPORT_STEPS == 0:
                self._report(position_of(model, state, rng.copy()), evaluations=0)
                if taken == tuning.REVIEW:
                    self.review()
        return position_of(model, state, rng), pooled[: state.tally["pooled"].item()]

    def _report(self, position: Position, evaluations: int) -> None:
        """Report a position to the stopping criterion, and raise `Stopped` if that is met."""
        if position is not self.incumbent and not self.incumbent.beats(position):
            self.incumbent = position
            self.profit = self._profit()
        finished = None
        if self._serves_everyone():
            finished = "bound"
        elif self.stopping.seconds >= self.deadline:
            finished = "time"
        elif self.budget < math.inf and self.steps * self.finds >= self.budget:
            finished = "converged"
        if self.stopping.report(self.profit, self.stopping.evaluations + evaluations, finished):
            raise Stopped

    def _serves_everyone(self) -> bool:
        return self.incumbent.profit >= self.model.bound * (1 - SAME_PROFIT)

    def _profit(self) -> float:
        """The profit of `incumbent`, which is minus infinity while a required stop is left out."""
        if self.missing():
            return -math.inf
        return math.fsum(self.model.instance.profits[self.model.places[self.incumbent.served]])
