"""Further threads for the tree. Each works on one waiting node while the tree works on its own.

An assistant has its own labels and its own copy of the incumbent, and the tree hears of its work
only when all have finished. So the search does not depend on which thread is quicker.
"""

from concurrent.futures import Future, ThreadPoolExecutor, wait
from copy import copy
from dataclasses import replace
from threading import Event

from psoma.extensions.exact import tuned
from psoma.extensions.exact.network import Network
from psoma.extensions.exact.node import Node
from psoma.extensions.exact.passes import Tick
from psoma.extensions.exact.tightening import Outcome, Tightener


class _Dismissed(Exception):
    """The search has stopped."""


class Assistant:
    """A thread that begins with what another tightener has learnt. It must be dismissed."""

    def __init__(self, network: Network, teacher: Tightener) -> None:
        self.incumbent = teacher.incumbent
        self.dismissed = Event()
        allowance = teacher.pricer.allowance
        self.tightener = Tightener(network, copy(self.incumbent), allowance, self._tick)
        self.tightener.reserve_memory()
        self.tightener.learn_from(teacher)
        self.thread = ThreadPoolExecutor(max_workers=1)

    def start(self, node: Node) -> None:
        """Begin to close or split a copy of the node."""
        self.tightener.incumbent.consider(self.incumbent.routes)
        self.effort_before = self.tightener.pricer.effort
        self.work: Future[Outcome] = self.thread.submit(self.tightener.resolve, replace(node))

    def finish(self, tick: Tick) -> Outcome:
        """Wait for the outcome, and pass on any better routes."""
        tick()
        while wait([self.work], timeout=tuned.WAITING).not_done:
            tick()
        self.incumbent.consider(self.tightener.incumbent.routes)
        return self.work.result()

    @property
    def effort(self) -> int:
        """That of its last node."""
        return self.tightener.pricer.effort - self.effort_before

    def dismiss(self) -> None:
        """End the thread, and pass on any better routes."""
        self.dismissed.set()
        self.thread.shutdown()
        self.incumbent.consider(self.tightener.incumbent.routes)
        del self.tightener  # It refers back to us, so its labels would outlive the search.

    def _tick(self) -> None:
        if self.dismissed.is_set():
            raise _Dismissed
