"""Branch, cut and price: lower the highest bound of any branch until no better routes can exist."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from psoma.exact.branching import split
from psoma.exact.cuts import Cuts, separate
from psoma.exact.generation import first_prices, generate, slack
from psoma.exact.incumbent import Incumbent
from psoma.exact.master import SMALL, Branch, Master
from psoma.exact.network import Network, Path
from psoma.exact.pricing import Pricer
from psoma.search.jit import Floats

NEAREST, PROMISING = 3, 300  # the arcs at each stop, and the paths, that make up a core
SPARSE = 20  # With fewer arcs at a stop, guesses save no time.
LIGHT, HEAVY = 7, 60  # the most effort of one pricing for generous cuts, and for any
NARROWING = 0.8  # The network is narrowed again once the gap has shrunk to this share.
STALL, STALLS = 0.9, 2  # Cutting ends after so many rounds that leave this share of the gap.


@dataclass
class Node:
    """A branch and what is known of it."""

    branch: Branch
    bound: float
    centre: Floats  # the prices that gave the lowest bound
    paths: list[Path]
    narrowed_at: float = np.inf  # the gap

    def move_to(self, branch: Branch) -> "Node":
        """Take on a branch with other rows. Those that stay keep their prices."""
        prices = dict(zip(self.branch.rows, self.centre, strict=True))
        self.branch, self.centre = branch, np.array([prices.get(row, 0) for row in branch.rows])
        return self


class Tree:
    """The search for a proof. Whenever it is stopped, `bound` holds for all better routes."""

    def __init__(
        self, network: Network, incumbent: Incumbent, memory: float, tick: Callable[[], None]
    ) -> None:
        self.incumbent, self.tick, self.size = incumbent, tick, len(incumbent.profits)
        self.vehicles = min(incumbent.instance.vehicles, self.size - 2)
        self.pricer, self.guessing = Pricer(network, memory, tick), True
        bound, prices = first_prices(network, incumbent.profits, self.vehicles)
        self.node = Node(Branch(network, Cuts(self.size, {})), bound, prices, [])
        self.elsewhere = -np.inf  # the highest bound of any other node

    @property
    def bound(self) -> float:
        """The highest bound of any node."""
        return max(self.node.bound, self.elsewhere)

    def search(self) -> None:
        """Go on until the incumbent is proved best, or rounding errors leave nothing to split."""
        if self._open():
            self._begin()
        waiting: list[Node] = []
        stuck = -np.inf
        while self.bound >= self.incumbent.goal:
            if master := self._tighten():
                branches = split(self.node.branch, master)
                stuck = stuck if branches else max(stuck, self.node.bound)
                waiting += [replace(self.node).move_to(branch) for branch in branches]
            if not waiting:
                return
            waiting.sort(key=lambda node: node.bound)
            # In this order, so that Ctrl-C between any two lines finds a valid bound.
            self.elsewhere = max(stuck, waiting[-1].bound)
            self.node = waiting.pop()
            self.elsewhere = max(stuck, waiting[-1].bound if waiting else -np.inf)

    def _begin(self) -> None:
        """Find rough prices, and from them a bound for searches that get no further."""
        node, master = self.node, self._master(loose=True)
        network, goal = node.branch.network, self.incumbent.goal
        node.centre = generate(master, network.core(12, []), self.pricer.guess, node.centre, goal)
        node.paths = master.paths
        self._lower(master, self.pricer.ceiling(master.question(network, node.centre)))

    def _tighten(self) -> Master | None:
        """Price and cut until the node is closed, or return the master by which to split it."""
        node, gap, stalls = self.node, np.inf, 0
        while self._open():
            master, effort = self._settle()
            if not self._open():
                break
            before, gap = gap, node.bound - self.incumbent.goal
            stalls += gap > STALL * before
            cuts = node.branch.cuts.edges.items()
            prices = master.prices[master.first_cut :]
            kept = dict(cut for cut, price in zip(cuts, prices, strict=True) if price > SMALL)
            if stalls == STALLS or effort > HEAVY:
                return master
            if not (more := separate(self.size, kept, master.shares, effort <= LIGHT)):
                return master
            node.move_to(replace(node.branch, cuts=more))
        return None

    def _settle(self) -> tuple[Master, int]:
        """Bring the node's bound close to the master's profit. Returns the last pricing's effort.

        Only a search of the whole network gives a bound, so it waits until cheaper ones fail.
        """
        node, pricer, master = self.node, self.pricer, self._master()
        while True:
            goal = self.incumbent.goal
            if self._generate_in_core(master):
                master = self._master()
                continue
            question = master.question(node.branch.network, node.centre)
            if self.guessing and master.add(found := pricer.guess(question)):
                if self._far(master, master.bound(node.centre, max(found.values()))):
                    continue
                question = master.question(node.branch.network, node.centre)
            before = pricer.effort
            found = pricer.best(question, partial(self._lower, master))
            effort, news = pricer.effort - before, master.add(found) or self.incumbent.goal > goal
            node.paths = master.paths
            narrowed = self._open() and self._narrow(master, effort + 10)
            if not (news and self._open() and self._far(master, node.bound)):
                return master, effort
            if narrowed:
                master = self._master()

    def _generate_in_core(self, master: Master) -> bool:
        """Seek routes among the likeliest arcs. Says whether some known ones became forbidden."""
        node, pricer, incumbent = self.node, self.pricer, self.incumbent
        for answer in (pricer.guess, pricer.best)[not self.guessing :]:
            promising = np.argsort(-master.values(node.centre), kind="stable")[:PROMISING]
            core = node.branch.network.core(NEAREST, [master.paths[index] for index in promising])
            node.centre = generate(master, core, answer, node.centre, incumbent.goal)
            node.paths = master.paths
            incumbent.offer(master.shares)
            if master.profit >= incumbent.goal and pricer.neighbours.forbid_cycles(master.shares):
                return True
        return False

    def _narrow(self, master: Master, effort: int) -> bool:
        """Drop the arcs of routes so far behind the best as to cost the whole gap, if it is time.

        The master must hold the best route at the centre's prices.
        """
        node = self.node
        question = master.question(node.branch.network, node.centre)
        gap = master.bound(node.centre, question.least) - self.incumbent.goal
        if gap >= NARROWING * node.narrowed_at:
            return False
        network = self.pricer.narrow(question._replace(least=question.least - gap), effort)
        node.branch, node.narrowed_at = replace(node.branch, network=network), gap
        self.guessing = network.usable.sum() > SPARSE * self.size
        return True

    def _master(self, loose: bool = False) -> Master:
        master = Master(self.incumbent.profits, self.vehicles, self.node.branch, self.tick, loose)
        master.add(filter(self.pricer.neighbours.allows, self.node.paths + self.incumbent.seen))
        return master

    def _lower(self, master: Master, ceiling: float) -> None:
        self.node.bound = min(self.node.bound, master.bound(self.node.centre, ceiling))

    def _far(self, master: Master, bound: float) -> bool:
        return bound - master.profit > 2 * slack(master, self.incumbent.goal)

    def _open(self) -> bool:
        return self.node.bound >= self.incumbent.goal
