"""Further threads for the tree. Each works on one waiting node while the tree works on its own.

A worker has its own labels and its own copy of the incumbent, and the tree hears of its work
only when all have finished. So the search does not depend on which thread is quicker.
"""

from concurrent.futures import Future, ThreadPoolExecutor, wait
from copy import copy
from dataclasses import replace
from threading import Event

from psoma.extensions.exact import tuning
from psoma.extensions.exact.labeller import Tick
from psoma.extensions.exact.network import Network
from psoma.extensions.exact.node import Node, NodeSolver, Outcome


class _ShutDown(Exception):
    """The search has stopped."""


class Worker:
    """A thread that begins with what the main node solver has learnt. It must be shut down."""

    def __init__(self, network: Network, main: NodeSolver) -> None:
        self.incumbent = main.incumbent
        self.stopped = Event()
        budget = main.pricer.budget
        self.solver = NodeSolver(network, copy(self.incumbent), budget, self._tick)
        self.solver.reserve_memory()
        self.solver.learn_from(main)
        self.thread = ThreadPoolExecutor(max_workers=1)

    def start(self, node: Node) -> None:
        """Begin to close or split a copy of the node."""
        self.solver.incumbent.consider(self.incumbent.routes)
        self.effort_before = self.solver.pricer.effort
        self.work: Future[Outcome] = self.thread.submit(self.solver.solve, replace(node))

    def finish(self, tick: Tick) -> Outcome:
        """Wait for the outcome, and pass on any better routes."""
        tick()
        while wait([self.work], timeout=tuning.WAITING).not_done:
            tick()
        self.incumbent.consider(self.solver.incumbent.routes)
        return self.work.result()

    @property
    def effort(self) -> int:
        """That of its last node."""
        return self.solver.pricer.effort - self.effort_before

    def shut_down(self) -> None:
        """End the thread, and pass on any better routes."""
        self.stopped.set()
        self.thread.shutdown()
        self.incumbent.consider(self.solver.incumbent.routes)
        del self.solver  # It refers back to us, so its labels would outlive the search.

    def _tick(self) -> None:
        if self.stopped.is_set():
            raise _ShutDown
