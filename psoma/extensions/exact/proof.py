"""One run of `exact`: `fast` and the tree take turns, under the caller's stopping criterion."""

import math
from contextlib import suppress

from threadpoolctl import threadpool_limits

from psoma.errors import InputError
from psoma.extensions import fast
from psoma.extensions.exact import tuning
from psoma.extensions.exact.incumbent import Incumbent
from psoma.extensions.exact.network import build
from psoma.extensions.exact.tree import Tree
from psoma.extensions.fast.required import refuse_impossible
from psoma.search.stopping import StoppingCriterion


class _Stopped(Exception):
    """The search is over. The stopping criterion holds the reason."""


class _Closed(Exception):
    """The bound has met the profit, so the tree need not finish the step that it is in."""


class Proof:
    """Improves the incumbent and lowers the bound, until they meet or a limit is reached."""

    def __init__(
        self,
        incumbent: Incumbent,
        memory: float,
        seed: int,
        stopping: StoppingCriterion,
        workers: int,
    ) -> None:
        self.incumbent = incumbent
        self.seed = seed
        self.stopping = stopping
        self.workers = workers
        self.evaluations = 0  # of `fast`, in all its runs
        self.next_run_at = tuning.SECOND_RUN_AT  # the tree's effort
        network = build(incumbent.instance, incumbent.customers)
        self.tree = Tree(network, incumbent, memory, workers, self._tick)

    def run(self) -> None:
        """Search, and set the last bound and the reason for stopping on the stopping criterion."""
        try:
            with threadpool_limits(1):  # The matrices are small, so more threads would only spin.
                self._search()
        except _Stopped:
            pass
        except KeyboardInterrupt:
            self.stopping.stop = "interrupted"
        except MemoryError:
            self.stopping.stop = "memory"
        self.report(self.incumbent.profit, self.stopping.stop or "converged")
        if self.stopping.bound == self.incumbent.profit and self.stopping.stop != "interrupted":
            self.stopping.stop = "bound"
        del self.tree  # It refers back to us, so its labels would stay until garbage is collected.

    def report(self, profit: float, finished: str | None = None) -> bool:
        """Report the profit and the bound to the stopping criterion, and say whether to stop."""
        self.stopping.bound = self.incumbent.rounded(self.tree.bound)
        return self.stopping.report(profit, self.evaluations + self.tree.effort, finished)

    def _search(self) -> None:
        self._run_fast(tuning.FIRST_RUN)
        incumbent = self.incumbent
        if not incumbent.found:  # These tests are quick, and their message names the cause.
            refuse_impossible(incumbent.instance, incumbent.customers.tolist())
        self._check_stopping()
        if incumbent.profit < incumbent.total:
            with suppress(_Closed):
                self.tree.search()
            if incumbent.found:
                self._run_fast(evaluations=1)  # The tree's routes may have needless detours.

    def _run_fast(self, evaluations: int) -> None:
        """Let `fast` search from the best routes."""
        incumbent = self.incumbent
        seed = self.seed + self.evaluations  # another for each run
        relay = _Relay(self, evaluations)
        try:
            routes = fast.search(
                incumbent.instance, fast.Parameters(), seed, relay, self.workers, incumbent.routes
            )
        except InputError:  # It found no routes that serve every required stop.
            return
        incumbent.consider(routes)
        if relay.stop == "interrupted":
            raise KeyboardInterrupt

    def _tick(self) -> None:
        """The tree calls this every few milliseconds. Give `fast` its turn, or stop if it is time.

        The turns grow more slowly than the tree's effort, so a long proof spends little on them.
        """
        if self.tree.effort >= self.next_run_at:
            self.next_run_at *= tuning.RUN_SPACING
            self._run_fast(tuning.RUN_LENGTH * math.isqrt(self.next_run_at))
        self._check_stopping()
        if self.stopping.bound == self.incumbent.profit:
            raise _Closed

    def _check_stopping(self) -> None:
        if self.report(self.incumbent.profit):
            raise _Stopped


class _Relay(StoppingCriterion):
    """The stopping criterion of one run of `fast`, which also stops when the caller's does."""

    def __init__(self, proof: Proof, evaluations: int) -> None:
        left = max(proof.stopping.time_limit - proof.stopping.seconds, 0)
        time_limit = left if left < tuning.NEAR_DEADLINE else None
        super().__init__(time_limit, evaluations)
        self.proof = proof

    def report(self, profit: float, evaluations: int, finished: str | None = None) -> bool:
        self.proof.evaluations += evaluations - self.evaluations
        if self.proof.report(max(profit, self.proof.incumbent.profit)):
            finished = finished or self.proof.stopping.stop
        return super().report(profit, evaluations, finished)
