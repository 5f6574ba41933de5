"""Set packing by depth-first search: a route for each vehicle, no two of which share an item.

Give each item any dual, and call a route's profit less its items' duals its reduced cost. No plan
earns more than the Lagrangian *bound*: the sum of the duals, plus the highest reduced cost for each
vehicle. A plan falls short of that by its *loss*: what each of its routes lacks of the highest
reduced cost, plus the dual of each item that it skips. With good duals, few partial plans have a
loss small enough.

The search takes the items from the highest dual down. Each is either skipped or served by some
route.
"""

from typing import NamedTuple

import numpy as np

from psoma.search.jit import Array, Flags, Floats, Ints, inline, lean_kernel, record

WORD_BITS = 64
FOUND, FINISHED, PAUSED = 0, 1, 2  # why the search returns

LEVEL = record(  # the choice of one more route
    ("item", "i8"),  # All dearer items are served by earlier routes, or skipped.
    ("next", "i8"),  # the first of that item's routes that has not been tried
    ("loss", "f8"),  # of the earlier routes and the skipped items
    ("profit", "f8"),  # of the earlier routes
)


class _Routes(NamedTuple):
    """Routes in order of their dearest item, and then of their loss. Items are in order too."""

    bits: Array  # bits[route] has a bit for each item that it serves
    profits: Floats
    losses: Floats
    starts: Ints  # The routes whose dearest item is i are those from starts[i] to starts[i + 1].
    skipping: Floats  # the loss of skipping each item
    required: Array  # the bits of the items that may not be skipped


class _Stack(NamedTuple):
    """Where the search stands."""

    levels: Array  # one for each vehicle, and one for a full plan
    served: Array  # served[depth] has the bits of the routes before that level
    depth: Ints  # a single number: how many routes are chosen


class Packing:
    """A search for plans among a list of routes, which can be paused and resumed.

    Args:
        serves: for each route and item, whether the one serves the other. Each serves some.
        profits: of each route.
        losses: of each route, 0 or more.
        skipping: for each item, the loss of skipping it: 0 or more, or infinite if it is required.
        vehicles: the most routes in a plan.
    """

    def __init__(
        self, serves: Flags, profits: Floats, losses: Floats, skipping: Floats, vehicles: int
    ) -> None:
        items = np.argsort(-skipping, kind="stable")
        serves = serves[:, items]
        dearest = serves.argmax(axis=1)
        self.order = np.lexsort((losses, dearest))
        self.routes = _Routes(
            bits=_words(serves)[self.order],
            profits=profits[self.order],
            losses=losses[self.order],
            starts=np.searchsorted(dearest[self.order], np.arange(len(items) + 1)),
            skipping=skipping[items],
            required=_words(np.isinf(skipping[None, items]))[0],
        )
        self.stack = _Stack(
            levels=np.zeros(vehicles + 1, LEVEL),
            served=np.zeros((vehicles + 1, len(self.routes.required)), np.uint64),
            depth=np.zeros(1, np.int64),
        )
        self.finished = False  # whether every plan has been seen

    def search(self, max_loss: float, cutoff: float, work: int) -> list[int] | None:
        """The routes of the next plan that earns the `cutoff`.

        A partial plan is pruned once it has lost more than `max_loss`, so the bound less the cutoff
        misses none. Returns None if the search is `finished`, or has looked at `work` routes in
        vain. From call to call `max_loss` may fall, and the cutoff may rise.
        """
        outcome = _search(self.routes, self.stack, float(max_loss), float(cutoff), work)
        self.finished = outcome == FINISHED
        if outcome != FOUND:
            return None
        chosen = self.stack.levels["next"][: self.stack.depth[0]] - 1
        return self.order[chosen].tolist()


def _words(flags: Flags) -> Array:
    """Each row of flags as words of bits, with the first flag in the lowest bit."""
    whole_words = np.pad(flags, [(0, 0), (0, -flags.shape[1] % WORD_BITS)])
    packed = np.packbits(whole_words, axis=1, bitorder="little")
    return np.ascontiguousarray(packed).view("<u8")


@inline
def _has(bits: Array, item: int) -> bool:
    word = bits[item // WORD_BITS]
    return (word >> np.uint64(item % WORD_BITS)) & np.uint64(1) != 0


@inline
def _next_fit(routes: _Routes, served: Array, begin: int, end: int, spare: float) -> int:
    """The first route from `begin` that shares no `served` item or loses too much, or `end`."""
    for route in range(begin, end):
        shared = np.uint64(0)
        for word in range(len(served)):
            shared |= routes.bits[route, word] & served[word]
        if shared == 0 or routes.losses[route] > spare:
            return route
    return end


@inline
def _take(routes: _Routes, stack: _Stack, depth: int, route: int) -> bool:
    """Choose a route at a level, and prepare the next. Says whether all required are served."""
    level = stack.levels[depth]
    level.next = route + 1
    deeper = stack.levels[depth + 1]
    deeper.item = level.item + 1
    deeper.next = routes.starts[deeper.item]
    deeper.loss = level.loss + routes.losses[route]
    deeper.profit = level.profit + routes.profits[route]
    missing = np.uint64(0)
    for word in range(len(routes.required)):
        stack.served[depth + 1, word] = stack.served[depth, word] | routes.bits[route, word]
        missing |= routes.required[word] & ~stack.served[depth + 1, word]
    return missing == 0


@lean_kernel
def _search(routes: _Routes, stack: _Stack, max_loss: float, cutoff: float, work: int) -> int:
    """Go on until a plan is FOUND, the search is FINISHED, or the work is done and it is PAUSED."""
    vehicles = len(stack.levels) - 1
    items = len(routes.skipping)
    while work > 0:
        work -= 1
        depth = stack.depth[0]
        level = stack.levels[depth]
        spare = max_loss - level.loss
        if depth == vehicles or level.item == items or spare < 0:
            if depth == 0:
                return FINISHED
            stack.depth[0] = depth - 1
            continue

        end = routes.starts[level.item + 1]
        if not _has(stack.served[depth], level.item):
            route = _next_fit(routes, stack.served[depth], level.next, end, spare)
            work -= route - level.next
            if route < end and routes.losses[route] <= spare:
                complete = _take(routes, stack, depth, route)
                stack.depth[0] = depth + 1
                if complete and stack.levels[depth + 1].profit >= cutoff:
                    return FOUND
                continue
            level.loss += routes.skipping[level.item]
        level.item += 1
        level.next = end
    return PAUSED
