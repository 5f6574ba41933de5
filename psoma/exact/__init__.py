"""`method="exact"`: routes from `fast`, and a bound on the profit that any routes can earn."""

import math
from dataclasses import dataclass

import numpy as np

from psoma import fast
from psoma.errors import InputError, number
from psoma.exact.incumbent import Incumbent
from psoma.exact.network import build
from psoma.exact.tree import Tree
from psoma.problem.instance import Instance
from psoma.problem.reach import reachable
from psoma.problem.result import Routes
from psoma.search.watch import Watch

SEARCH_VERSION = 2
COVERED = ("service times", "time windows", "a capacity", "an open end")
MOST_CUSTOMERS = 600
FIRST_RUN = 40  # evaluations of `fast` before the proof begins
SECOND_RUN = 200  # the effort of pricing after which `fast` runs again


@dataclass(frozen=True)
class Parameters:
    """What the proof may use."""

    memory: float = 4.0  # gigabytes, for the labels

    def __post_init__(self) -> None:
        number("memory", self.memory, 0, 1e6)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    fast.warm_up()
    instance = Instance.from_coordinates([[0, 0], [1, 0], [-1, 0]], [0, 1, 2], 1, limit=3.9, end=0)
    customers = np.array([1, 2])
    network, incumbent = build(instance, customers), Incumbent(instance, customers)
    Tree(network, incumbent, memory=1e6, tick=lambda: None).search()


def search(
    instance: Instance,
    parameters: Parameters,
    seed: int,
    watch: Watch,
    workers: int,
    initial: Routes | None,
) -> Routes:
    if outside := [rule for rule in instance.rules if rule not in COVERED]:
        raise InputError(
            f"method 'exact' does not cover this problem: it has {', '.join(outside)}; "
            "use method 'fast'"
        )
    useful = reachable(instance)
    if instance.metric:  # Otherwise a stop without profit may be a short cut.
        useful &= instance.profits > 0
    if useful.sum() > MOST_CUSTOMERS:
        raise InputError(
            f"method 'exact' takes at most {MOST_CUSTOMERS} customers within reach, "
            f"and this problem has {useful.sum()}; use method 'fast'"
        )
    if not instance.profits[useful].any():
        watch.bound = 0.0
        watch.report(0, 0, "bound")
        return []
    incumbent = Incumbent(instance, np.flatnonzero(useful))
    incumbent.consider(initial or [])
    proof = _Proof(incumbent, parameters.memory * 1e9, seed, watch, workers)
    try:
        proof.run()
    except _Stopped:
        pass
    except KeyboardInterrupt:
        watch.stop = "interrupted"
    except MemoryError:
        watch.stop = "memory"
    proof.finish()
    return incumbent.routes


class _Stopped(Exception):
    """The search is over, and the watch knows why."""


class _Proof:
    """Shares the time between `fast` and the tree, and keeps the watch informed of both."""

    def __init__(
        self, incumbent: Incumbent, memory: float, seed: int, watch: Watch, workers: int
    ) -> None:
        self.incumbent, self.seed, self.watch, self.workers = incumbent, seed, watch, workers
        network = build(incumbent.instance, incumbent.customers)
        self.tree = Tree(network, incumbent, memory, self.tick)
        self.evaluations, self.next_run = 0, SECOND_RUN

    def run(self) -> None:
        self.improve(FIRST_RUN)
        self.tick()
        if self.incumbent.profit < self.incumbent.total:
            self.tree.search()
            self.improve(1)  # The tree's routes may have needless detours.

    def improve(self, evaluations: int) -> None:
        """Let `fast` search from the best routes."""
        incumbent, seed = self.incumbent, self.seed + self.evaluations
        relay = _Relay(self, evaluations)
        settings = (fast.Parameters(), seed, relay, self.workers, incumbent.routes)
        incumbent.consider(fast.search(incumbent.instance, *settings))
        if relay.stop == "interrupted":
            raise KeyboardInterrupt

    def tick(self) -> None:
        """Stop if the watch says so. `fast` has a longer turn whenever the effort quadruples."""
        if self.tree.pricer.effort >= self.next_run:
            self.next_run *= 4
            self.improve(7 * math.isqrt(self.next_run))
        if self.report(self.incumbent.profit):
            raise _Stopped

    def report(self, profit: float, finished: str | None = None) -> bool:
        """Tell the watch of the profit and the bound, and say whether to stop."""
        self.watch.bound = self.incumbent.rounded(self.tree.bound)
        return self.watch.report(profit, self.evaluations + self.tree.pricer.effort, finished)

    def finish(self) -> None:
        """Leave the last bound and the reason for stopping with the watch."""
        self.report(self.incumbent.profit, self.watch.stop or "converged")
        if self.watch.bound == self.incumbent.profit and self.watch.stop != "interrupted":
            self.watch.stop = "bound"
        del self.tree  # It refers back to us, so its labels would stay until garbage is collected.


class _Relay(Watch):
    """The watch of one run of `fast`, which also stops when the caller's does."""

    def __init__(self, proof: _Proof, evaluations: int) -> None:
        # `fast` sizes its swarm to a time limit, so it is told only of one that is near.
        left = max(proof.watch.time_limit - proof.watch.seconds, 0)
        super().__init__(left if left < 5 else None, evaluations)
        self.proof = proof

    def report(self, profit: float, evaluations: int, finished: str | None = None) -> bool:
        self.proof.evaluations += evaluations - self.evaluations
        if self.proof.report(max(profit, self.proof.incumbent.profit)):
            finished = finished or self.proof.watch.stop
        return super().report(profit, evaluations, finished)
