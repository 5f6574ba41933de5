"""A node of the tree, and its solution by pricing, arc fixing, route enumeration and cuts.

The *cutoff* is the least profit that would beat the incumbent. A node is *open* while its bound
reaches the cutoff, and its *gap* is the distance between the two.
"""

from dataclasses import dataclass, replace
from functools import partial
from sys import getsizeof
from typing import NamedTuple

import numpy as np

from psoma.extensions.exact import tuning
from psoma.extensions.exact.branching import strong_branch
from psoma.extensions.exact.column_generation import convergence_tolerance, generate_columns
from psoma.extensions.exact.cuts import separate
from psoma.extensions.exact.edge_lp import edge_lp_duals
from psoma.extensions.exact.enumeration import Enumerator
from psoma.extensions.exact.incumbent import Incumbent
from psoma.extensions.exact.labeller import PricingProblem, Tick
from psoma.extensions.exact.master import Branch, Master
from psoma.extensions.exact.memory_budget import MemoryBudget
from psoma.extensions.exact.network import Network, Path
from psoma.extensions.exact.pricing import Pricer
from psoma.search.jit import Floats


@dataclass(eq=False)
class Node:
    """No solution of the `branch` that beats the incumbent earns more than `bound`."""

    branch: Branch
    bound: float
    centre: Floats  # the duals that gave the lowest estimate of the bound
    paths: list[Path]  # with which its next master begins
    fixed_at: float = np.inf  # the gap at which arcs were last fixed

    @property
    def bytes(self) -> int:
        """The memory that it holds, as if it shared none with other nodes."""
        network = self.branch.network
        cuts = self.branch.cuts
        parts = [*self.paths, *cuts.memories.values()]
        arrays = [network.earliest, network.latest, cuts.keeps]
        return sum(map(getsizeof, parts)) + sum(array.nbytes for array in arrays)

    def move_to(self, branch: Branch) -> None:
        """Take on a branch with other rows. Those that stay keep their duals."""
        duals = dict(zip(self.branch.rows, self.centre, strict=True))
        self.branch = branch
        self.centre = np.array([duals.get(row, 0) for row in branch.rows])

    def child(self, branch: Branch) -> "Node":
        """The node of a part of its branch."""
        child = replace(self, paths=list(self.paths))
        child.move_to(branch)
        return child


class Outcome(NamedTuple):
    """What is left of a node: nothing, two children, or a bound that cannot be lowered."""

    children: list[Node]
    stuck: float = -np.inf


class Converged(NamedTuple):
    """A master to which more routes would add little."""

    master: Master
    effort: int  # of the last pricing in the whole network


class NodeSolver:
    """Lowers the bounds of nodes. What the pricer learns at one node serves all the others."""

    def __init__(
        self, network: Network, incumbent: Incumbent, budget: MemoryBudget, tick: Tick
    ) -> None:
        self.size = network.size
        self.incumbent = incumbent
        self.tick = tick
        self.pricer = Pricer(network, budget, tick)
        self.enumerator = Enumerator(self.pricer, incumbent)
        self.heuristic_first = True  # whether heuristic pricing comes before each exact pricing

    def reserve_memory(self) -> None:
        """Reserve the memory that the node in hand, its master and a pass's arcs may need."""
        needed = tuning.BYTES_A_STOP * self.size + tuning.BYTES_AN_ARC * self.size**2
        self.pricer.budget.take(needed)

    def learn_from(self, other: "NodeSolver") -> None:
        """Take over another's ng-neighbourhoods, and its experience of pricing and enumeration."""
        self.pricer.neighbours.learn_from(other.pricer.neighbours)
        self.pricer.labeller.effort = other.pricer.effort
        self.enumerator.history = replace(other.enumerator.history)
        self.heuristic_first = other.heuristic_first

    def begin(self, root: Node) -> None:
        """Find rough duals, and from them a bound for searches that get no further."""
        incumbent = self.incumbent
        network = root.branch.network
        if max(map(len, incumbent.routes), default=0) >= tuning.LONG_ROUTE:
            root.centre = edge_lp_duals(network, incumbent.profits, incumbent.vehicles, self.tick)
        master = self._master(root, cap_duals=True)
        core = network.core(tuning.FIRST_CORE_ARCS, paths=[])
        root.centre = generate_columns(
            master, core, self.pricer.price_heuristically, root.centre, incumbent.cutoff
        )
        root.paths = master.paths
        _lower(root, master, self.pricer.max_reduced_cost(_pricing_problem(root, master)))

    def solve(self, node: Node) -> Outcome:
        """Close the node, or branch."""
        master = self._price_and_cut(node)
        if master is None:
            return Outcome([])
        children = [node.child(branch) for branch in strong_branch(node.branch, master)]
        return Outcome(children) if children else Outcome([], stuck=node.bound)

    def _price_and_cut(self, node: Node) -> Master | None:
        """Price and cut until the node is closed, or return the master on which to branch."""
        last_gap = np.inf
        stalls = 0
        while self._open(node):
            master, effort = self._converge(node)
            if not self._open(node):
                break
            gap = master.restricted_bound(node.centre) - self.incumbent.cutoff
            if gap > tuning.STALL * last_gap:
                stalls += 1
            last_gap = gap
            light = effort <= tuning.LIGHT
            patience = tuning.STALLS if light else min(tuning.STALLS, 1)
            if stalls >= patience or effort > tuning.HEAVY:
                return master
            cuts = separate(
                master.size, master.binding_cuts(), master.column_values, node_memory=light
            )
            if cuts is None:
                return master
            node.move_to(replace(node.branch, cuts=cuts))
        return None

    def _converge(self, node: Node) -> Converged:
        """Generate columns until the node's bound is close to the master's profit.

        Only exact pricing in the whole network lowers the bound. It is slow, so it waits until
        pricing in a sparse *core* and heuristic pricing have both failed to find much. Once it
        finds little itself, arcs are fixed and enumeration is tried. All this is repeated if a
        better solution has raised the cutoff, as one from enumeration or from `fast` may do.
        """
        master = self._master(node)
        while True:
            cutoff = self.incumbent.cutoff
            if self._generate_in_core(node, master):
                master = self._master(node)  # under the new rules
                continue
            if self.heuristic_first:
                added = master.add(self.pricer.price_heuristically(_pricing_problem(node, master)))
                if added and self._far(node, master):
                    continue

            effort_before = self.pricer.effort
            bound_before = node.bound
            problem = _pricing_problem(node, master)
            added = master.add(self.pricer.price_exactly(problem, partial(_lower, node, master)))
            node.paths = master.paths
            effort = self.pricer.effort - effort_before
            if not self._open(node):
                return Converged(master, effort)
            lowered = node.bound < bound_before  # Then the core is searched less roughly.
            if (added or lowered) and self._far(node, master):
                continue

            fixed = self._fix_arcs(node, master, effort)
            problem = _pricing_problem(node, master)
            if self._open(node) and self.enumerator.close(master, problem, node.centre):
                node.bound = -np.inf
            raised = self.incumbent.cutoff > cutoff
            if not (raised and self._open(node)):
                return Converged(master, effort)
            if fixed:
                master = self._master(node)  # without the paths that use fixed arcs

    def _generate_in_core(self, node: Node, master: Master) -> bool:
        """Seek routes among the likeliest arcs. Says whether the master's rules have changed."""
        pricer = self.pricer
        heuristic = [pricer.price_heuristically] if self.heuristic_first else []
        for pricing in [*heuristic, pricer.price_exactly]:
            promising = master.best_paths(node.centre, tuning.CORE_PATHS)
            core = node.branch.network.core(tuning.CORE_ARCS, promising)
            cutoff = self.incumbent.cutoff
            rough = tuning.ROUGH * (node.bound - cutoff)
            node.centre = generate_columns(master, core, pricing, node.centre, cutoff, rough)
            node.paths = master.paths
            self.incumbent.offer(master.column_values)
            if master.idle_total > 0 and master.profit - master.idle_total < self.incumbent.cutoff:
                node.branch = replace(node.branch, idle_profit=0.0)  # It might keep the node open.
                return True
            # Cycles matter only while the master's profit keeps the node open.
            too_high = master.profit >= self.incumbent.cutoff
            if too_high and pricer.neighbours.forbid_cycles(master.column_values):
                return True
        return False

    def _fix_arcs(self, node: Node, master: Master, pricing_effort: int) -> bool:
        """Fix arcs by reduced cost, if the gap has shrunk enough since the last time.

        The master must hold the best route at the centre's duals.
        """
        problem = _pricing_problem(node, master)
        gap = master.lagrangian_bound(node.centre, problem.threshold) - self.incumbent.cutoff
        if gap >= tuning.FIX_AGAIN * node.fixed_at:
            return False
        effort = tuning.FIXING * pricing_effort + tuning.FIXING_EFFORT
        network = self.pricer.fix_arcs(problem._replace(threshold=problem.threshold - gap), effort)
        node.branch = replace(node.branch, network=network)
        node.fixed_at = gap
        dense = network.usable.sum() > tuning.SPARSE * network.size
        self.heuristic_first = dense or pricing_effort > tuning.LIGHT
        return True

    def _master(self, node: Node, cap_duals: bool = False) -> Master:
        incumbent = self.incumbent
        master = Master(incumbent.profits, incumbent.vehicles, node.branch, self.tick, cap_duals)
        master.add(filter(self.pricer.neighbours.allows, node.paths + incumbent.seen))
        return master

    def _far(self, node: Node, master: Master) -> bool:
        """Whether the centre's bound is so far above the master's profit that routes are needed."""
        distance = master.restricted_bound(node.centre) - master.profit
        tolerance = convergence_tolerance(master, self.incumbent.cutoff, aim=master.profit)
        return distance > tuning.FAR * tolerance

    def _open(self, node: Node) -> bool:
        return node.bound >= self.incumbent.cutoff


def _pricing_problem(node: Node, master: Master) -> PricingProblem:
    """The pricing problem of the node's whole network, at the centre's duals."""
    return master.pricing_problem(node.branch.network, node.centre)


def _lower(node: Node, master: Master, max_reduced_cost: float) -> None:
    """Lower the node's bound, given a bound on the reduced costs at the centre's duals."""
    node.bound = min(node.bound, master.lagrangian_bound(node.centre, max_reduced_cost))
