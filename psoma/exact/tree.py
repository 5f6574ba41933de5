"""Branch, cut and price: lower the highest bound of any branch until no better routes can exist."""

from dataclasses import replace

import numpy as np

from psoma.exact.branching import split
from psoma.exact.cuts import Cuts
from psoma.exact.generation import knapsack_estimate
from psoma.exact.incumbent import Incumbent
from psoma.exact.master import Branch
from psoma.exact.network import Network
from psoma.exact.passes import Tick
from psoma.exact.tightening import Node, Tightener


class Tree:
    """The search for a proof. Whenever it is stopped, `bound` holds for all better routes."""

    def __init__(self, network: Network, incumbent: Incumbent, memory: float, tick: Tick) -> None:
        self.incumbent = incumbent
        self.tightener = Tightener(network, incumbent, memory, tick)
        root = Branch(network, Cuts(network.size, {}), served=incumbent.required)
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
        return self.tightener.pricer.effort

    def search(self) -> None:
        """Go on until the incumbent is proved best, or rounding errors leave nothing to split."""
        if self.bound >= self.incumbent.goal:
            self.tightener.begin(self.node)
        while self.bound >= self.incumbent.goal:
            self._close_or_split(self.node)
            if not self.waiting:
                return
            self._take_highest()

    def _close_or_split(self, node: Node) -> None:
        master = self.tightener.tighten(node)
        if master is None:
            return
        branches = split(node.branch, master)
        if not branches:
            self.stuck = max(self.stuck, node.bound)
        for branch in branches:
            child = replace(node)
            child.move_to(branch)
            self.waiting.append(child)

    def _take_highest(self) -> None:
        """Take the waiting node of highest bound. Ctrl-C between any two lines finds it valid."""
        self.waiting.sort(key=lambda node: node.bound)
        self.elsewhere = self._highest_elsewhere()
        self.node = self.waiting.pop()
        self.elsewhere = self._highest_elsewhere()

    def _highest_elsewhere(self) -> float:
        if not self.waiting:
            return self.stuck
        return max(self.stuck, self.waiting[-1].bound)
