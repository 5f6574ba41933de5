"""Route enumeration (Baldacci, Christofides and Mingozzi 2008), which closes a node at once.

A route whose reduced cost is further behind the best than the node's gap is in no better solution.
If the gap is small, the others are few enough to enumerate, and set packing over that *pool* solves
the node.
"""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np

from psoma.extensions.exact import tuning
from psoma.extensions.exact.cuts import Cuts
from psoma.extensions.exact.incumbent import Incumbent
from psoma.extensions.exact.kernels.enumeration import FULL, Arcs, Enumeration, Needs, extend_all
from psoma.extensions.exact.kernels.labelling import FINISHED, LABEL, WORD_BITS
from psoma.extensions.exact.labeller import Labeller, PricingProblem
from psoma.extensions.exact.master import Master
from psoma.extensions.exact.network import BACKWARD, START, Network, Path
from psoma.extensions.exact.pricing import CompletionBounds, Pricer
from psoma.extensions.packing import Packing
from psoma.search.jit import Flags, Floats, Ints

TABLE_SLOTS = 2  # for each label, so that a look-up seldom needs a second try
ROUTE_BYTES = 200  # for the numbers that the pool and the packing keep of a route
FLAG_COPIES = 3  # that they make of its flag for each stop


class Pool:
    """One route for each set of customers that a good route serves."""

    def __init__(self, enumeration: Enumeration, ends: Ints, size: int) -> None:
        self.enumeration = enumeration
        self.ends = ends  # the routes' last labels
        self.reduced_costs: Floats = enumeration.labels["reduced_cost"][self.ends]
        bits = enumeration.visited[self.ends].view(np.uint8)
        self.serves: Flags = np.unpackbits(bits, axis=1, count=size, bitorder="little").view(bool)

    def path(self, route: int) -> Path:
        """The stops of one of the routes."""
        stops = []
        label = self.ends[route]
        while label != 0:
            stops.append(int(self.enumeration.stops[label]))
            label = self.enumeration.labels["parent"][label]
        return (START, *reversed(stops))


@dataclass
class History:
    """What the attempts so far have shown."""

    depth: float = np.inf  # the most that the next pool should have
    least: float = tuning.POOL_LEAST  # the effort that the next attempt waits for
    wasted: int = 0  # the effort of the pools that did not close their branches


class Enumerator:
    """Tries to close branches by pools, and learns how deep a pool it can afford.

    A pool's *depth* is how far its routes may be behind the best. It holds every solution that is
    no further below the bound. So one that is shallower than the gap can still find a better
    incumbent, and the gap may then shrink to its depth.
    """

    def __init__(self, pricer: Pricer, incumbent: Incumbent) -> None:
        self.pricer = pricer
        self.incumbent = incumbent
        self.history = History()

    def close(self, master: Master, problem: PricingProblem, duals: Floats) -> bool:
        """Seek a branch's best solution. Says whether the incumbent is now sure to be as good.

        The problem is the master's at these duals, and no route may exceed its `threshold`.
        """
        history = self.history
        effort_before = self.pricer.effort
        effort = int(tuning.POOL_SHARE * effort_before) - history.wasted
        if effort < history.least:
            return False
        bound = master.lagrangian_bound(duals, problem.threshold)
        depth = min(history.depth, bound - self.incumbent.cutoff)
        needed = _skipping(master, duals) > depth
        deep = problem._replace(threshold=problem.threshold - depth)
        with enumerate_routes(deep, needed, self.pricer, effort) as pool:
            searched = pool and self._search(pool, master, duals, problem.threshold, depth, effort)
        if searched and bound - self.incumbent.cutoff <= depth:
            history.least = max(history.least / tuning.POOL_GROWTH, tuning.POOL_LEAST)
            return True
        if searched:
            history.depth = tuning.DEEPER * depth
        else:
            history.depth = max(tuning.SHALLOWER * depth, tuning.TIE)
            history.least *= tuning.POOL_GROWTH
        history.wasted += self.pricer.effort - effort_before
        return False

    def _search(
        self,
        pool: Pool,
        master: Master,
        duals: Floats,
        max_reduced_cost: float,
        depth: float,
        effort: int,
    ) -> bool:
        """Offer the pool's solutions. Says whether none within the depth beats the incumbent."""
        incumbent = self.incumbent
        profits = np.einsum("rs,s->r", pool.serves, master.profits)  # `@` would copy it as floats.
        losses = np.maximum(max_reduced_cost - pool.reduced_costs, 0)
        skipping = _skipping(master, duals)
        packing = Packing(pool.serves, profits, losses, skipping, master.vehicles)

        bound = master.lagrangian_bound(duals, max_reduced_cost)
        highest = -np.inf  # of any solution, even one that the checker refuses
        for _ in range(effort):
            self.pricer.labeller.spend()
            max_loss = min(depth, bound - incumbent.cutoff)
            routes = packing.search(max_loss, incumbent.cutoff, tuning.SLICE)
            if routes is not None:
                incumbent.offer(map(pool.path, routes))
                highest = max(highest, profits[routes].sum())
            if packing.finished:
                return highest < incumbent.cutoff
        return False


def _skipping(master: Master, duals: Floats) -> Floats:
    """How far below the bound a solution falls by leaving out each stop."""
    skipping = duals[: master.size].copy()
    skipping[list(master.branch.served)] = np.inf
    return skipping


@contextmanager
def enumerate_routes(
    problem: PricingProblem, needed: Flags, pricer: Pricer, effort: int
) -> Iterator[Pool | None]:
    """The pool of the routes above the threshold, unless it takes too much effort or room.

    It may lack a route beside which good routes could not serve all the `needed` customers. The
    pool and its packing hold their part of the memory budget until the block ends.
    """
    size = problem.network.size
    pool = None
    with ExitStack() as loans:
        with pricer.labeller.within(effort):
            bounds = pricer.completion_bounds(problem)
            label_bytes = sum(array.nbytes for array in _new_enumeration(1, size))
            affordable = int(tuning.POOL_MEMORY * pricer.budget.free / label_bytes)
            room = max(1, min(tuning.POOL_LABELS_A_SLICE * effort, tuning.POOL_LABELS, affordable))
            loans.enter_context(pricer.budget.lend(room * label_bytes))
            enumeration = _enumerate(bounds, needed, pricer.labeller, room)
            ends = np.flatnonzero(enumeration.stops[: enumeration.length[0]] == size - 1)
            route_bytes = ROUTE_BYTES + FLAG_COPIES * size
            loans.enter_context(pricer.budget.lend(len(ends) * route_bytes))
            pool = Pool(enumeration, ends, size)
        yield pool


def _enumerate(
    bounds: CompletionBounds, needed: Flags, labeller: Labeller, room: int
) -> Enumeration:
    """All the labels. It raises MemoryError if they are more than `room`."""
    network = bounds.problem.network
    enumeration = _new_enumeration(room, network.size)
    # Cuts with full memory charge a route by its set of customers alone.
    run = bounds.run._replace(keeps=np.full_like(bounds.run.keeps, np.iinfo(np.uint64).max))
    arcs = _arcs_by_tail(bounds)
    needs = _needs(network, needed)
    backward = labeller.storage[BACKWARD].labels
    index = 0
    while index != FINISHED:
        if index == FULL:
            raise MemoryError
        labeller.spend()
        index = extend_all(run, arcs, needs, enumeration, backward, index, tuning.SLICE)
    return enumeration


def warm_up(network: Network, pricer: Pricer) -> None:
    """Compile the enumeration and the packing, which a tiny proof does not need."""
    size = network.size
    zeros = np.zeros(size)
    problem = PricingProblem(network, zeros, np.zeros((size, size)), Cuts(size, {}), zeros[:0], -1)
    with enumerate_routes(problem, zeros > 0, pricer, tuning.POOL_LEAST) as pool:
        if pool:
            packing = Packing(pool.serves, pool.reduced_costs, pool.reduced_costs, zeros, 1)
            packing.search(0, 0, work=1)


def _new_enumeration(room: int, size: int) -> Enumeration:
    """Room for labels. The first is all zeros: a route that has not yet left the start."""
    return Enumeration(
        labels=np.zeros(room, LABEL),
        stops=np.zeros(room, np.int64),
        visited=np.zeros((room, math.ceil(size / WORD_BITS)), np.uint64),
        table=np.zeros(TABLE_SLOTS * room, np.int32),
        length=np.ones(1, np.int64),
    )


def _needs(network: Network, needed: Flags) -> Needs:
    joined = np.ascontiguousarray(network.usable | network.usable.T)
    checked = needed & (joined.sum(axis=0) <= tuning.FEW_WAYS)
    stops, customers = np.nonzero(joined & checked)
    begin = np.searchsorted(stops, np.arange(network.size + 1))
    whole_words = np.pad(joined, [(0, 0), (0, -network.size % WORD_BITS)])
    bits = np.packbits(whole_words, axis=1, bitorder="little").view(np.uint64)
    return Needs(begin, np.ascontiguousarray(customers), bits)


def _arcs_by_tail(bounds: CompletionBounds) -> Arcs:
    network = bounds.problem.network
    tails, heads = np.nonzero(network.usable)
    return Arcs(
        out=np.searchsorted(tails, np.arange(network.size + 1)),
        heads=np.ascontiguousarray(heads),
        duration=network.duration[tails, heads],
        earliest=network.earliest[tails, heads],
        latest=network.latest[tails, heads],
        arc_duals=bounds.problem.arc_duals[tails, heads],
    )
