"""Closing a branch at one stroke, from a list of every route that a better solution could have.

A route whose value is further behind the best than the branch's gap is of no use. If the gap is
small, the others are few enough to list, and set packing over that *pool* settles the branch.
"""

import math

import numpy as np

from psoma.exact import tuned
from psoma.exact.cuts import Cuts
from psoma.exact.incumbent import Incumbent
from psoma.exact.kernels.labelling import FINISHED, FULL, LABEL, WORD_BITS, Pass
from psoma.exact.kernels.listing import Arcs, Listing, extend_all
from psoma.exact.master import Master
from psoma.exact.network import BACKWARD, START, Network, Path
from psoma.exact.passes import Question
from psoma.exact.pricing import Guide, Pricer
from psoma.search.jit import Flags, Floats
from psoma.search.packing import Packing

TABLE_SLOTS = 2  # for each label, so that a look-up seldom needs a second try


class Pool:
    """One route for each set of customers that a good route serves."""

    def __init__(self, listing: Listing, size: int) -> None:
        self.listing = listing
        self.ends = np.flatnonzero(listing.stops[: listing.length[0]] == size - 1)  # their labels
        self.values: Floats = listing.labels["value"][self.ends]
        bits = listing.visited[self.ends].view(np.uint8)
        self.serves: Flags = np.unpackbits(bits, axis=1, count=size, bitorder="little").view(bool)

    def path(self, route: int) -> Path:
        """The stops of one of the routes."""
        stops = []
        label = self.ends[route]
        while label != 0:
            stops.append(int(self.listing.stops[label]))
            label = self.listing.labels["parent"][label]
        return (START, *reversed(stops))


class Enumerator:
    """Tries to close branches by pools, and learns how deep a pool it can afford.

    A pool's *depth* is how far its routes may be behind the best. It holds every solution that is
    no further below the bound. So one that is shallower than the gap can still find a better
    incumbent, and the gap may then shrink to its depth.
    """

    def __init__(self, pricer: Pricer, incumbent: Incumbent) -> None:
        self.pricer = pricer
        self.incumbent = incumbent
        self.depth = np.inf  # the most that the next pool should have
        self.wasted = 0  # the effort of the pools that did not close their branches

    def close(self, master: Master, question: Question, prices: Floats) -> bool:
        """Seek a branch's best solution. Says whether the incumbent is now sure to be as good.

        The question is the master's at these prices, and no route may exceed its `least`.
        """
        effort_before = self.pricer.effort
        effort = int(tuned.POOL_SHARE * effort_before) - self.wasted
        if effort < tuned.POOL_LEAST:
            return False
        bound = master.bound(prices, question.least)
        depth = min(self.depth, bound - self.incumbent.goal)
        pool = list_routes(question._replace(least=question.least - depth), self.pricer, effort)
        if pool and self._search(pool, master, prices, question.least, depth, effort):
            if bound - self.incumbent.goal <= depth:
                return True
            self.depth = tuned.DEEPER * depth
        else:
            self.depth = tuned.SHALLOWER * depth
        self.wasted += self.pricer.effort - effort_before
        return False

    def _search(
        self, pool: Pool, master: Master, prices: Floats, ceiling: float, depth: float, effort: int
    ) -> bool:
        """Offer the pool's solutions. Says whether none within the depth beats the incumbent."""
        incumbent = self.incumbent
        profits = np.einsum("rs,s->r", pool.serves, master.profits)  # `@` would copy it as floats.
        losses = np.maximum(ceiling - pool.values, 0)
        skipping = prices[: master.size].copy()
        skipping[list(master.branch.served)] = np.inf
        packing = Packing(pool.serves, profits, losses, skipping, master.vehicles)

        bound = master.bound(prices, ceiling)
        highest = -np.inf  # of any solution, even one that the checker refuses
        for _ in range(effort):
            self.pricer.labeller.spend()
            allowance = min(depth, bound - incumbent.goal)
            routes = packing.search(allowance, incumbent.goal, tuned.SLICE)
            if routes is not None:
                incumbent.offer(map(pool.path, routes))
                highest = max(highest, profits[routes].sum())
            if packing.finished:
                return highest < incumbent.goal
        return False


def list_routes(question: Question, pricer: Pricer, effort: int) -> Pool | None:
    """The pool of the routes worth more than `least`, unless it takes too much effort or room."""
    enough = pricer.effort + effort
    try:
        guide = pricer.guide(question, effort)
    except MemoryError:  # The proof can go on without a pool.
        return None
    if guide is None:
        return None
    labeller = pricer.labeller
    size = question.network.size
    room = min(tuned.POOL_LABELS_A_SLICE * effort, tuned.POOL_LABELS, labeller.most_room * size)
    listing = _first_listing(room, size)
    run = _with_full_memory(guide.run)
    arcs = _arcs_by_tail(guide)
    index = 0
    while index != FINISHED:
        if index == FULL or pricer.effort >= enough:
            return None
        labeller.spend()
        index = extend_all(run, arcs, listing, labeller.labels[BACKWARD], index, tuned.SLICE)
    return Pool(listing, size)


def warm_up(network: Network, pricer: Pricer) -> None:
    """Compile the listing and the packing, which a tiny proof does not need."""
    worth = np.zeros(network.size)
    bonus = np.zeros((network.size, network.size))
    question = Question(network, worth, bonus, Cuts(network.size, {}), np.zeros(0), least=-1.0)
    if pool := list_routes(question, pricer, tuned.POOL_LEAST):
        Packing(pool.serves, pool.values, pool.values, worth, vehicles=1).search(0, 0, work=1)


def _with_full_memory(run: Pass) -> Pass:
    """Let the cuts remember along every arc. Their charges then depend on the set alone."""
    return run._replace(keeps=np.full_like(run.keeps, np.iinfo(np.uint64).max))


def _first_listing(room: int, size: int) -> Listing:
    """A listing with one label, all zeros: that of a route which has not yet left the start."""
    return Listing(
        labels=np.zeros(room, LABEL),
        stops=np.zeros(room, np.int64),
        visited=np.zeros((room, math.ceil(size / WORD_BITS)), np.uint64),
        table=np.zeros(TABLE_SLOTS * room, np.int32),
        length=np.ones(1, np.int64),
    )


def _arcs_by_tail(guide: Guide) -> Arcs:
    network = guide.question.network
    tails, heads = np.nonzero(network.usable)
    return Arcs(
        out=np.searchsorted(tails, np.arange(network.size + 1)),
        heads=np.ascontiguousarray(heads),
        duration=network.duration[tails, heads],
        earliest=network.earliest[tails, heads],
        latest=network.latest[tails, heads],
        bonus=guide.question.bonus[tails, heads],
    )
