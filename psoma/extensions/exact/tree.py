"""Branch, cut and price: lower the highest bound of any branch until no better routes can exist."""

from contextlib import suppress

import numpy as np

from psoma.extensions.exact import tuned
from psoma.extensions.exact.allowance import Allowance
from psoma.extensions.exact.assistants import Assistant
from psoma.extensions.exact.cuts import Cuts
from psoma.extensions.exact.generation import knapsack_estimate
from psoma.extensions.exact.incumbent import Incumbent
from psoma.extensions.exact.master import Branch
from psoma.extensions.exact.network import Network
from psoma.extensions.exact.node import Node
from psoma.extensions.exact.passes import Tick
from psoma.extensions.exact.tightening import Outcome, Tightener


class Tree:
    """The search for a proof. Whenever it is stopped, `bound` holds for all better routes."""

    def __init__(
        self, network: Network, incumbent: Incumbent, memory: float, workers: int, tick: Tick
    ) -> None:
        self.network = network
        self.incumbent = incumbent
        self.workers = workers
        self.tick = tick
        self.allowance = Allowance(memory)
        self.tightener = Tightener(network, incumbent, self.allowance, tick)
        self.assistants: list[Assistant] = []
        self.assisted_effort = 0

        root = Branch(network, Cuts(network.size, {}), incumbent.required, rest=tuned.REST)
        estimate = knapsack_estimate(network, incumbent.profits, incumbent.vehicles)
        self.node = Node(root, estimate.bound, estimate.prices, paths=[])  # the one in hand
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
        return self.tightener.pricer.effort + self.assisted_effort

    def search(self) -> None:
        """Go on until the incumbent is proved best, or rounding errors leave nothing to split."""
        if self.bound < self.incumbent.goal:
            return
        self.tightener.reserve_memory()
        self.tightener.begin(self.node)
        try:
            while self.bound >= self.incumbent.goal:
                self._resolve_highest()
                if not self.waiting:
                    break
                self._take_highest()
        finally:
            for assistant in self.assistants:
                assistant.dismiss()
        self.elsewhere = self._highest_elsewhere()

    def _resolve_highest(self) -> None:
        """Close or split the node in hand, and one more for each assistant."""
        self._hire()
        lent = list(zip(self.assistants, reversed(self.waiting), strict=False))
        for assistant, node in lent:
            assistant.start(node)
        self._note(self.tightener.resolve(self.node))
        for assistant, node in lent:
            self._note(assistant.finish(self.tick))
            self.assisted_effort += assistant.effort
            self._forget(node)

    def _hire(self) -> None:
        """Take on an assistant for each waiting node, as far as workers and memory allow."""
        with suppress(MemoryError):
            while len(self.assistants) < min(self.workers - 1, len(self.waiting)):
                self.assistants.append(Assistant(self.network, self.tightener))

    def _note(self, outcome: Outcome) -> None:
        self.stuck = max(self.stuck, outcome.stuck)
        for child in outcome.children:
            self.allowance.take(child.bytes)
            self.waiting.append(child)

    def _forget(self, node: Node) -> None:
        self.waiting.remove(node)
        self.allowance.give_back(node.bytes)

    def _take_highest(self) -> None:
        """Take the waiting node of highest bound. Ctrl-C between any two lines finds it valid."""
        self.waiting.sort(key=lambda node: node.bound)
        self.elsewhere = self._highest_elsewhere()
        self.node = self.waiting[-1]
        self._forget(self.node)
        self.elsewhere = self._highest_elsewhere()

    def _highest_elsewhere(self) -> float:
        return max([self.stuck, *(node.bound for node in self.waiting)])
