"""Closing a branch at one stroke, from a list of every route that a better solution could have.

A route whose value is further behind the best than the branch's gap is of no use. If the gap is
small, the others are few enough to list, and set packing over that *pool* settles the branch.
"""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np

from psoma.extensions.exact import tuned
from psoma.extensions.exact.cuts import Cuts
from psoma.extensions.exact.incumbent import Incumbent
from psoma.extensions.exact.kernels.labelling import FINISHED, LABEL, WORD_BITS, Pass
from psoma.extensions.exact.kernels.listing import FULL, Arcs, Listing, Needs, extend_all
from psoma.extensions.exact.master import Master
from psoma.extensions.exact.network import BACKWARD, START, Network, Path
from psoma.extensions.exact.passes import Labeller, Question
from psoma.extensions.exact.pricing import Guide, Pricer
from psoma.extensions.packing import Packing
from psoma.search.jit import Flags, Floats, Ints

TABLE_SLOTS = 2  # for each label, so that a look-up seldom needs a second try
ROUTE_BYTES = 200  # for the numbers that the pool and the packing keep of a route
FLAG_COPIES = 3  # that they make of its flag for each stop


class Pool:
    """One route for each set of customers that a good route serves."""

    def __init__(self, listing: Listing, ends: Ints, size: int) -> None:
        self.listing = listing
        self.ends = ends  # the routes' last labels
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


@dataclass
class Record:
    """What the attempts so far have shown."""

    depth: float = np.inf  # the most that the next pool should have
    least: float = tuned.POOL_LEAST  # the effort that the next attempt waits for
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
        self.record = Record()

    def close(self, master: Master, question: Question, prices: Floats) -> bool:
        """Seek a branch's best solution. Says whether the incumbent is now sure to be as good.

        The question is the master's at these prices, and no route may exceed its `least`.
        """
        record = self.record
        effort_before = self.pricer.effort
        effort = int(tuned.POOL_SHARE * effort_before) - record.wasted
        if effort < record.least:
            return False
        bound = master.bound(prices, question.least)
        depth = min(record.depth, bound - self.incumbent.goal)
        needed = _skipping(master, prices) > depth
        deep = question._replace(least=question.least - depth)
        with list_routes(deep, needed, self.pricer, effort) as pool:
            searched = pool and self._search(pool, master, prices, question.least, depth, effort)
        if searched and bound - self.incumbent.goal <= depth:
            record.least = max(record.least / tuned.POOL_GROWTH, tuned.POOL_LEAST)
            return True
        if searched:
            record.depth = tuned.DEEPER * depth
        else:
            record.depth = max(tuned.SHALLOWER * depth, tuned.TIE)
            record.least *= tuned.POOL_GROWTH
        record.wasted += self.pricer.effort - effort_before
        return False

    def _search(
        self, pool: Pool, master: Master, prices: Floats, ceiling: float, depth: float, effort: int
    ) -> bool:
        """Offer the pool's solutions. Says whether none within the depth beats the incumbent."""
        incumbent = self.incumbent
        profits = np.einsum("rs,s->r", pool.serves, master.profits)  # `@` would copy it as floats.
        losses = np.maximum(ceiling - pool.values, 0)
        skipping = _skipping(master, prices)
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


def _skipping(master: Master, prices: Floats) -> Floats:
    """How far below the bound a solution falls by leaving out each stop."""
    skipping = prices[: master.size].copy()
    skipping[list(master.branch.served)] = np.inf
    return skipping


@contextmanager
def list_routes(
    question: Question, needed: Flags, pricer: Pricer, effort: int
) -> Iterator[Pool | None]:
    """The pool of the routes worth more than `least`, unless it takes too much effort or room.

    It may lack a route beside which good routes could not serve all the `needed` customers. Memory
    for the pool and its packing is taken from the allowance until the block ends.
    """
    size = question.network.size
    pool = None
    with ExitStack() as loans:
        with pricer.labeller.within(effort):
            guide = pricer.guide(question)
            label_bytes = _label_bytes(size)
            affordable = int(tuned.POOL_MEMORY * pricer.allowance.free / label_bytes)
            room = max(1, min(tuned.POOL_LABELS_A_SLICE * effort, tuned.POOL_LABELS, affordable))
            loans.enter_context(pricer.allowance.lend(room * label_bytes))
            listing = _listed(guide, needed, pricer.labeller, room)
            ends = np.flatnonzero(listing.stops[: listing.length[0]] == size - 1)
            route_bytes = ROUTE_BYTES + FLAG_COPIES * size
            loans.enter_context(pricer.allowance.lend(len(ends) * route_bytes))
            pool = Pool(listing, ends, size)
        yield pool


def _listed(guide: Guide, needed: Flags, labeller: Labeller, room: int) -> Listing:
    """The whole listing. It raises MemoryError if that has more labels than `room`."""
    network = guide.question.network
    listing = _first_listing(room, network.size)
    run = _with_full_memory(guide.run)
    arcs = _arcs_by_tail(guide)
    needs = _needs(network, needed)
    backward = labeller.storage[BACKWARD].labels
    index = 0
    while index != FINISHED:
        if index == FULL:
            raise MemoryError
        labeller.spend()
        index = extend_all(run, arcs, needs, listing, backward, index, tuned.SLICE)
    return listing


def warm_up(network: Network, pricer: Pricer) -> None:
    """Compile the listing and the packing, which a tiny proof does not need."""
    worth = np.zeros(network.size)
    bonus = np.zeros((network.size, network.size))
    question = Question(network, worth, bonus, Cuts(network.size, {}), np.zeros(0), least=-1.0)
    with list_routes(question, worth > 0, pricer, tuned.POOL_LEAST) as pool:
        if pool:
            Packing(pool.serves, pool.values, pool.values, worth, vehicles=1).search(0, 0, work=1)


def _with_full_memory(run: Pass) -> Pass:
    """Let the cuts remember along every arc. Their charges then depend on the set alone."""
    return run._replace(keeps=np.full_like(run.keeps, np.iinfo(np.uint64).max))


def _label_bytes(size: int) -> int:
    return sum(array.nbytes for array in _first_listing(1, size))


def _first_listing(room: int, size: int) -> Listing:
    """A listing with one label, all zeros: that of a route which has not yet left the start."""
    return Listing(
        labels=np.zeros(room, LABEL),
        stops=np.zeros(room, np.int64),
        visited=np.zeros((room, math.ceil(size / WORD_BITS)), np.uint64),
        table=np.zeros(TABLE_SLOTS * room, np.int32),
        length=np.ones(1, np.int64),
    )


def _needs(network: Network, needed: Flags) -> Needs:
    joined = np.ascontiguousarray(network.usable | network.usable.T)
    watched = needed & (joined.sum(axis=0) <= tuned.FEW_WAYS)
    stops, customers = np.nonzero(joined & watched)
    begin = np.searchsorted(stops, np.arange(network.size + 1))
    whole_words = np.pad(joined, [(0, 0), (0, -network.size % WORD_BITS)])
    bits = np.packbits(whole_words, axis=1, bitorder="little").view(np.uint64)
    return Needs(begin, np.ascontiguousarray(customers), bits)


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
