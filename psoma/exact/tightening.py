"""How the bound of one branch is lowered: by finding routes, dropping arcs, pools and cuts.

The *goal* is the least profit that would beat the incumbent. A node is *open* while its bound
reaches the goal, and its *gap* is the distance between the two.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from psoma.exact import tuned
from psoma.exact.cuts import separate
from psoma.exact.enumeration import Enumerator
from psoma.exact.generation import generate, slack
from psoma.exact.incumbent import Incumbent
from psoma.exact.master import Branch, Master
from psoma.exact.network import Network, Path
from psoma.exact.passes import Question, Tick
from psoma.exact.pricing import Pricer
from psoma.search.jit import Floats


@dataclass
class Node:
    """A branch and what is known of it."""

    branch: Branch
    bound: float
    centre: Floats  # the prices that gave the lowest estimate of the bound
    paths: list[Path]  # with which its next master begins
    narrowed_at: float = np.inf  # the gap at which arcs were last dropped

    def move_to(self, branch: Branch) -> None:
        """Take on a branch with other rows. Those that stay keep their prices."""
        prices = dict(zip(self.branch.rows, self.centre, strict=True))
        self.branch = branch
        self.centre = np.array([prices.get(row, 0) for row in branch.rows])


class Settled(NamedTuple):
    """A master to which more routes would add little."""

    master: Master
    effort: int  # of the last pricing in the whole network


class Tightener:
    """Lowers the bounds of nodes. What the pricer learns at one node serves all the others."""

    def __init__(self, network: Network, incumbent: Incumbent, memory: float, tick: Tick) -> None:
        self.incumbent = incumbent
        self.tick = tick
        self.pricer = Pricer(network, memory, tick)
        self.enumerator = Enumerator(self.pricer, incumbent)
        self.guessing = True  # whether to try a quick guess before each exact pricing

    def begin(self, root: Node) -> None:
        """Find rough prices, and from them a bound for searches that get no further."""
        master = self._master(root, loose=True)
        core = root.branch.network.core(tuned.FIRST_CORE_ARCS, paths=[])
        root.centre = generate(master, core, self.pricer.guess, root.centre, self.incumbent.goal)
        root.paths = master.paths
        _lower(root, master, self.pricer.ceiling(_question(root, master)))

    def tighten(self, node: Node) -> Master | None:
        """Price and cut until the node is closed, or return the master by which to split it."""
        last_gap = np.inf
        stalls = 0
        while self._open(node):
            master, effort = self._settle(node)
            if not self._open(node):
                break
            gap = node.bound - self.incumbent.goal
            if gap > tuned.STALL * last_gap:
                stalls += 1
            last_gap = gap
            if stalls == tuned.STALLS or effort > tuned.HEAVY:
                return master
            generous = effort <= tuned.LIGHT
            cuts = separate(master.size, master.priced_cuts(), master.shares, generous)
            if cuts is None:
                return master
            node.move_to(replace(node.branch, cuts=cuts))
        return None

    def _settle(self, node: Node) -> Settled:
        """Bring the node's bound close to the master's profit.

        Only an exact search of the whole network lowers the bound. It is slow, so it waits until
        a search of the core and a guess have both failed to find much. After it, useless arcs are
        dropped and a pool is tried. All this is repeated while it finds new routes, or while a
        better solution raises the goal, as one from the pool or from `fast` may do.
        """
        master = self._master(node)
        while True:
            goal = self.incumbent.goal
            if self._generate_in_core(node, master):
                master = self._master(node)  # without the paths that are now forbidden
                continue
            if self.guessing and self._guess_finds_much(node, master):
                continue

            effort_before = self.pricer.effort
            found_new = self._price_exactly(node, master)
            effort = self.pricer.effort - effort_before
            if not self._open(node):
                return Settled(master, effort)
            narrowed = self._narrow(node, master, effort + tuned.NARROWING_EFFORT)
            self._try_pool(node, master)
            progress = found_new or self.incumbent.goal > goal
            if not (progress and self._open(node) and self._far(master, node.bound)):
                return Settled(master, effort)
            if narrowed:
                master = self._master(node)  # without the paths that use dropped arcs

    def _generate_in_core(self, node: Node, master: Master) -> bool:
        """Seek routes among the likeliest arcs. Says whether some known ones became forbidden."""
        pricer = self.pricer
        answers = [pricer.guess, pricer.best] if self.guessing else [pricer.best]
        for answer in answers:
            promising = master.best_paths(node.centre, tuned.CORE_PATHS)
            core = node.branch.network.core(tuned.CORE_ARCS, promising)
            node.centre = generate(master, core, answer, node.centre, self.incumbent.goal)
            node.paths = master.paths
            self.incumbent.offer(master.shares)
            # Cycles matter only while the master's profit keeps the node open.
            too_high = master.profit >= self.incumbent.goal
            if too_high and pricer.neighbours.forbid_cycles(master.shares):
                return True
        return False

    def _guess_finds_much(self, node: Node, master: Master) -> bool:
        """Guess routes in the whole network. Says whether they show the prices to be poor still."""
        found = self.pricer.guess(_question(node, master))
        if not master.add(found):
            return False
        return self._far(master, master.bound(node.centre, max(found.values())))

    def _price_exactly(self, node: Node, master: Master) -> bool:
        """Lower the bound by a search of the whole network. Says whether it found new routes."""
        found = self.pricer.best(_question(node, master), partial(_lower, node, master))
        added = master.add(found)
        node.paths = master.paths
        return added > 0

    def _narrow(self, node: Node, master: Master, effort: int) -> bool:
        """Drop the arcs of routes so far behind the best as to cost the whole gap, if it is time.

        The master must hold the best route at the centre's prices.
        """
        question = _question(node, master)
        gap = master.bound(node.centre, question.least) - self.incumbent.goal
        if gap >= tuned.NARROW_AGAIN * node.narrowed_at:
            return False
        network = self.pricer.narrow(question._replace(least=question.least - gap), effort)
        node.branch = replace(node.branch, network=network)
        node.narrowed_at = gap
        self.guessing = network.usable.sum() > tuned.SPARSE * network.size
        return True

    def _try_pool(self, node: Node, master: Master) -> None:
        """Close the node by listing its routes, if they are few. The master must hold the best."""
        if self._open(node) and self.enumerator.close(master, _question(node, master), node.centre):
            node.bound = -np.inf

    def _master(self, node: Node, loose: bool = False) -> Master:
        incumbent = self.incumbent
        master = Master(incumbent.profits, incumbent.vehicles, node.branch, self.tick, loose)
        master.add(filter(self.pricer.neighbours.allows, node.paths + incumbent.seen))
        return master

    def _far(self, master: Master, bound: float) -> bool:
        """Whether a bound lies so far above the master's profit that more routes are needed."""
        return bound - master.profit > tuned.FAR * slack(master, self.incumbent.goal)

    def _open(self, node: Node) -> bool:
        return node.bound >= self.incumbent.goal


def _question(node: Node, master: Master) -> Question:
    """Which routes of the node's whole network beat the master's, at the centre's prices?"""
    return master.question(node.branch.network, node.centre)


def _lower(node: Node, master: Master, ceiling: float) -> None:
    """Note that, at the centre's prices, no route of the node has a value above the ceiling."""
    node.bound = min(node.bound, master.bound(node.centre, ceiling))
