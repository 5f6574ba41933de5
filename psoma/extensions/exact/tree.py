"""The branch-and-bound tree, searched best bound first."""

from contextlib import suppress

import numpy as np

from psoma.extensions.exact import tuning
from psoma.extensions.exact.column_generation import knapsack_estimate
from psoma.extensions.exact.cuts import Cuts
from psoma.extensions.exact.incumbent import Incumbent
from psoma.extensions.exact.labeller import Tick
from psoma.extensions.exact.master import Branch
from psoma.extensions.exact.memory_budget import MemoryBudget
from psoma.extensions.exact.network import Network
from psoma.extensions.exact.node import Node, NodeSolver, Outcome
from psoma.extensions.exact.workers import Worker


class Tree:
    """The search for a proof. Whenever it is stopped, `bound` holds for all better routes."""

    def __init__(
        self, network: Network, incumbent: Incumbent, memory: float, threads: int, tick: Tick
    ) -> None:
        self.network = network
        self.incumbent = incumbent
        self.threads = threads
        self.tick = tick
        self.budget = MemoryBudget(memory)
        self.solver = NodeSolver(network, incumbent, self.budget, tick)
        self.workers: list[Worker] = []
        self.workers_effort = 0

        no_cuts = Cuts(network.size, {})
        root = Branch(network, no_cuts, incumbent.required, idle_profit=tuning.IDLE_PROFIT)
        estimate = knapsack_estimate(network, incumbent.profits, incumbent.vehicles)
        self.node = Node(root, estimate.bound, estimate.duals, paths=[])  # the one in hand
        self.waiting: list[Node] = []
        self.stuck = -np.inf  # the highest bound of a node that could be neither closed nor split
        self.elsewhere = -np.inf  # the highest bound of any node but the one in hand

    @property
    def bound(self) -> float:
        """The highest bound of any node."""
        return max(self.node.bound, self.elsewhere)

    @property
    def effort(self) -> int:
        """The slices of pricing so far."""
        return self.solver.pricer.effort + self.workers_effort

    def search(self) -> None:
        """Go on until the incumbent is proved best, or rounding errors leave nothing to split."""
        if self.bound < self.incumbent.cutoff:
            return
        self.solver.reserve_memory()
        self.solver.begin(self.node)
        try:
            while self.bound >= self.incumbent.cutoff:
                self._solve_highest()
                if not self.waiting:
                    break
                self._take_highest()
        finally:
            for worker in self.workers:
                worker.shut_down()
        self.elsewhere = self._highest_elsewhere()

    def _solve_highest(self) -> None:
        """Close or split the node in hand, and one more for each worker."""
        with suppress(MemoryError):  # Start as many as there are waiting nodes, if they fit.
            while len(self.workers) < min(self.threads - 1, len(self.waiting)):
                self.workers.append(Worker(self.network, self.solver))
        assigned = list(zip(self.workers, reversed(self.waiting), strict=False))
        for worker, node in assigned:
            worker.start(node)
        self._note(self.solver.solve(self.node))
        for worker, node in assigned:
            self._note(worker.finish(self.tick))
            self.workers_effort += worker.effort
            self._forget(node)

    def _note(self, outcome: Outcome) -> None:
        self.stuck = max(self.stuck, outcome.stuck)
        for child in outcome.children:
            self.budget.take(child.bytes)
            self.waiting.append(child)

    def _forget(self, node: Node) -> None:
        self.waiting.remove(node)
        self.budget.give_back(node.bytes)

    def _take_highest(self) -> None:
        """Take the waiting node of highest bound. Ctrl-C between any two lines finds it valid."""
        self.waiting.sort(key=lambda node: node.bound)
        self.elsewhere = self._highest_elsewhere()
        self.node = self.waiting[-1]
        self._forget(self.node)
        self.elsewhere = self._highest_elsewhere()

    def _highest_elsewhere(self) -> float:
        return max([self.stuck, *(node.bound for node in self.waiting)])
