"""How the bound of one branch is lowered: by finding routes, dropping arcs, pools and cuts.

The *goal* is the least profit that would beat the incumbent. A node is *open* while its bound
reaches the goal, and its *gap* is the distance between the two.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from psoma.extensions.exact import tuned
from psoma.extensions.exact.allowance import Allowance
from psoma.extensions.exact.branching import split
from psoma.extensions.exact.cuts import separate
from psoma.extensions.exact.enumeration import Enumerator
from psoma.extensions.exact.generation import generate, slack
from psoma.extensions.exact.incumbent import Incumbent
from psoma.extensions.exact.master import Master
from psoma.extensions.exact.network import Network
from psoma.extensions.exact.node import Node
from psoma.extensions.exact.passes import Question, Tick
from psoma.extensions.exact.pricing import Pricer
from psoma.extensions.exact.sketch import sketch_prices


class Outcome(NamedTuple):
    """What is left of a node: nothing, two children, or a bound that cannot be lowered."""

    children: list[Node]
    stuck: float = -np.inf


class Settled(NamedTuple):
    """A master to which more routes would add little."""

    master: Master
    effort: int  # of the last pricing in the whole network


class Tightener:
    """Lowers the bounds of nodes. What the pricer learns at one node serves all the others."""

    def __init__(
        self, network: Network, incumbent: Incumbent, allowance: Allowance, tick: Tick
    ) -> None:
        self.size = network.size
        self.incumbent = incumbent
        self.tick = tick
        self.pricer = Pricer(network, allowance, tick)
        self.enumerator = Enumerator(self.pricer, incumbent)
        self.guessing = True  # whether to try a quick guess before each exact pricing

    def reserve_memory(self) -> None:
        """Take from the allowance what the node in hand, its master and a pass's arcs may need."""
        needed = tuned.BYTES_A_STOP * self.size + tuned.BYTES_AN_ARC * self.size**2
        self.pricer.allowance.take(needed)

    def learn_from(self, other: "Tightener") -> None:
        """Take over another's neighbours, and its experience of guesses and pools."""
        self.pricer.neighbours.learn_from(other.pricer.neighbours)
        self.pricer.labeller.effort = other.pricer.effort
        self.enumerator.record = replace(other.enumerator.record)
        self.guessing = other.guessing

    def begin(self, root: Node) -> None:
        """Find rough prices, and from them a bound for searches that get no further."""
        incumbent = self.incumbent
        network = root.branch.network
        if max(map(len, incumbent.routes), default=0) >= tuned.LONG_ROUTE:
            root.centre = sketch_prices(network, incumbent.profits, incumbent.vehicles, self.tick)
        master = self._master(root, loose=True)
        core = network.core(tuned.FIRST_CORE_ARCS, paths=[])
        root.centre = generate(master, core, self.pricer.guess, root.centre, incumbent.goal)
        root.paths = master.paths
        _lower(root, master, self.pricer.ceiling(_question(root, master)))

    def resolve(self, node: Node) -> Outcome:
        """Close the node, or split it."""
        master = self._tighten(node)
        if master is None:
            return Outcome([])
        children = [node.child(branch) for branch in split(node.branch, master)]
        return Outcome(children) if children else Outcome([], stuck=node.bound)

    def _tighten(self, node: Node) -> Master | None:
        """Price and cut until the node is closed, or return the master by which to split it."""
        last_gap = np.inf
        stalls = 0
        while self._open(node):
            master, effort = self._settle(node)
            if not self._open(node):
                break
            gap = master.known_bound(node.centre) - self.incumbent.goal
            if gap > tuned.STALL * last_gap:
                stalls += 1
            last_gap = gap
            light = effort <= tuned.LIGHT
            patience = tuned.STALLS if light else min(tuned.STALLS, 1)
            if stalls >= patience or effort > tuned.HEAVY:
                return master
            cuts = separate(master.size, master.priced_cuts(), master.shares, generous=light)
            if cuts is None:
                return master
            node.move_to(replace(node.branch, cuts=cuts))
        return None

    def _settle(self, node: Node) -> Settled:
        """Bring the node's bound close to the master's profit.

        Only an exact search of the whole network lowers the bound. It is slow, so it waits until
        a search of the core and a guess have both failed to find much. Once it finds little
        itself, useless arcs are dropped and a pool is tried. All this is repeated if a better
        solution has raised the goal, as one from the pool or from `fast` may do.
        """
        master = self._master(node)
        while True:
            goal = self.incumbent.goal
            if self._generate_in_core(node, master):
                master = self._master(node)  # under the new rules
                continue
            if self.guessing and self._guess_finds_much(node, master):
                continue

            effort_before = self.pricer.effort
            bound_before = node.bound
            found_new = self._price_exactly(node, master)
            effort = self.pricer.effort - effort_before
            if not self._open(node):
                return Settled(master, effort)
            lowered = node.bound < bound_before  # Then the core is searched less roughly.
            if (found_new or lowered) and self._far(node, master):
                continue

            narrowed = self._narrow(node, master, effort)
            self._try_pool(node, master)
            raised = self.incumbent.goal > goal
            if not (raised and self._open(node)):
                return Settled(master, effort)
            if narrowed:
                master = self._master(node)  # without the paths that use dropped arcs

    def _generate_in_core(self, node: Node, master: Master) -> bool:
        """Seek routes among the likeliest arcs. Says whether the master's rules have changed."""
        pricer = self.pricer
        answers = [pricer.guess, pricer.best] if self.guessing else [pricer.best]
        for answer in answers:
            promising = master.best_paths(node.centre, tuned.CORE_PATHS)
            core = node.branch.network.core(tuned.CORE_ARCS, promising)
            goal = self.incumbent.goal
            rough = tuned.ROUGH * (node.bound - goal)
            node.centre = generate(master, core, answer, node.centre, goal, rough)
            node.paths = master.paths
            self.incumbent.offer(master.shares)
            if master.rest_profit > 0 and master.profit - master.rest_profit < self.incumbent.goal:
                node.branch = replace(node.branch, rest=0.0)  # It might keep the node open.
                return True
            # Cycles matter only while the master's profit keeps the node open.
            too_high = master.profit >= self.incumbent.goal
            if too_high and pricer.neighbours.forbid_cycles(master.shares):
                return True
        return False

    def _guess_finds_much(self, node: Node, master: Master) -> bool:
        """Guess routes in the whole network. Says whether they show the prices to be poor still."""
        added = master.add(self.pricer.guess(_question(node, master)))
        return added > 0 and self._far(node, master)

    def _price_exactly(self, node: Node, master: Master) -> bool:
        """Lower the bound by a search of the whole network. Says whether it found new routes."""
        found = self.pricer.best(_question(node, master), partial(_lower, node, master))
        added = master.add(found)
        node.paths = master.paths
        return added > 0

    def _narrow(self, node: Node, master: Master, pricing_effort: int) -> bool:
        """Drop the arcs of routes so far behind the best as to cost the whole gap, if it is time.

        The master must hold the best route at the centre's prices.
        """
        question = _question(node, master)
        gap = master.bound(node.centre, question.least) - self.incumbent.goal
        if gap >= tuned.NARROW_AGAIN * node.narrowed_at:
            return False
        effort = tuned.NARROWING * pricing_effort + tuned.NARROWING_EFFORT
        network = self.pricer.narrow(question._replace(least=question.least - gap), effort)
        node.branch = replace(node.branch, network=network)
        node.narrowed_at = gap
        dense = network.usable.sum() > tuned.SPARSE * network.size
        self.guessing = dense or pricing_effort > tuned.LIGHT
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

    def _far(self, node: Node, master: Master) -> bool:
        """Whether the centre's bound is so far above the master's profit that routes are needed."""
        distance = master.known_bound(node.centre) - master.profit
        return distance > tuned.FAR * slack(master, self.incumbent.goal, aim=master.profit)

    def _open(self, node: Node) -> bool:
        return node.bound >= self.incumbent.goal


def _question(node: Node, master: Master) -> Question:
    """Which routes of the node's whole network beat the master's, at the centre's prices?"""
    return master.question(node.branch.network, node.centre)


def _lower(node: Node, master: Master, ceiling: float) -> None:
    """Note that, at the centre's prices, no route of the node has a value above the ceiling."""
    node.bound = min(node.bound, master.bound(node.centre, ceiling))
