"""The labelling of route enumeration: one good route for each set of customers that has any.

Unlike a label of pricing, a label here knows all the customers that it has visited. Dominance holds
only between labels with the same set and the same stop, of which the earliest is kept. Labels are
extended in the order in which they were made, which is by their number of stops. So all the rivals
of a label have been met before it is extended.
"""

from typing import NamedTuple

import numpy as np

from psoma.extensions.exact.kernels.labelling import (
    FINISHED,
    NONE,
    WORD_BITS,
    Labels,
    Pass,
    completion,
    extend_memory,
    fails_completion_bound,
)
from psoma.search.jit import Array, Floats, Ints, inline, lean_kernel

FULL = -2  # in place of a label's index, like FINISHED: the list has no room left
CHECKING = 40  # units of work, to seek a completion of a label
HASHING = 60  # and to look it up, which is mostly waiting for memory
EMPTY = 0  # in the table. Label 0 has not left the start, and needs no entry.
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # Multiplying by it spreads a word's bits upwards.
_HALF_WORD = np.uint64(32)


class Arcs(NamedTuple):
    """The network by tail and head. Arcs leave a stop for heads[out[stop]:out[stop + 1]]."""

    out: Ints
    heads: Ints
    duration: Floats
    earliest: Floats
    latest: Floats
    arc_duals: Floats


class Needs(NamedTuple):
    """The customers that some route must serve, and the ways to them."""

    begin: Ints  # Those that an arc joins to a stop are customers[begin[stop]:begin[stop + 1]].
    customers: Ints
    joined: Array  # joined[customer] has a bit for each stop to or from which it has an arc


class Enumeration(NamedTuple):
    """The labels so far, in one list."""

    labels: Array  # each a LABEL, whose parent is an index in this list
    stops: Array  # where each stands
    visited: Array  # visited[label] has a bit for each customer on its partial route
    table: Array  # finds a label by its stop and its bits. It is longer than the list.
    length: Ints  # a single number: how many labels there are


@inline
def _bit(stop: int) -> np.uint64:
    return np.uint64(1) << np.uint64(stop % WORD_BITS)


@inline
def _strands(needs: Needs, visited: Array, tail: int, stop: int) -> bool:
    """Whether a route that goes on from `tail` to `stop` cuts off a customer who must be served.

    Whichever route serves that customer comes from one stop and leaves for another. Neither can be
    a customer that this route has left behind.
    """
    for customer in needs.customers[needs.begin[tail] : needs.begin[tail + 1]]:
        if customer == stop or visited[customer // WORD_BITS] & _bit(customer):
            continue
        ways = 0
        for word in range(len(visited)):
            free = needs.joined[customer, word] & ~visited[word]
            while free and ways < 2:
                free &= free - np.uint64(1)  # This clears its lowest bit.
                ways += 1
        if ways < 2:
            return True
    return False


@inline
def _slot(enumeration: Enumeration, index: int) -> int:
    """The place in the table of a label with this one's stop and bits, or else an empty place."""
    words = enumeration.visited.shape[1]
    key = np.uint64(enumeration.stops[index]) * _MIXER
    for word in range(words):
        key = (key ^ (key >> _HALF_WORD) ^ enumeration.visited[index, word]) * _MIXER
        key = (key ^ (key >> _HALF_WORD)) * _MIXER
    slot = np.int64(key >> _HALF_WORD) % len(enumeration.table)
    while enumeration.table[slot] != EMPTY:
        other = enumeration.table[slot]
        same = enumeration.stops[other] == enumeration.stops[index]
        for word in range(words):
            same &= enumeration.visited[other, word] == enumeration.visited[index, word]
        if same:
            break
        slot = (slot + 1) % len(enumeration.table)
    return int(slot)


@inline
def _insert(enumeration: Enumeration, parent: int, stop: int, is_customer: bool) -> None:
    """Add the label that is written in the next free place, or merge it with its rival."""
    index = enumeration.length[0]
    new = enumeration.labels[index]
    new.parent = parent
    enumeration.stops[index] = stop
    for word in range(enumeration.visited.shape[1]):
        enumeration.visited[index, word] = enumeration.visited[parent, word]
    if is_customer:
        enumeration.visited[index, stop // WORD_BITS] |= _bit(stop)

    slot = _slot(enumeration, index)
    if enumeration.table[slot] == EMPTY:
        enumeration.table[slot] = index
        enumeration.length[0] = index + 1
        return
    # The one that stays stands for both. Their reduced costs differ only by arcs' bonuses.
    rival = enumeration.labels[enumeration.table[slot]]
    rival.reduced_cost = max(rival.reduced_cost, new.reduced_cost)
    if new.time < rival.time:
        rival.time = new.time
        rival.parent = parent


@lean_kernel
def extend_all(
    run: Pass,
    arcs: Arcs,
    needs: Needs,
    enumeration: Enumeration,
    opposite: Labels,
    index: int,
    work: int,
) -> int:
    """Extend the labels from `index` on, for so much work. Returns the next, FINISHED or FULL.

    The `opposite` labels must cover every good route, and the cuts must remember along every arc.
    """
    end = len(run.reduced_profits) - 1
    while work > 0:
        if index == enumeration.length[0]:
            return FINISHED
        old = enumeration.labels[index]
        tail = enumeration.stops[index]
        for arc in range(arcs.out[tail], arcs.out[tail + 1]):
            stop = arcs.heads[arc]
            work -= 1
            if enumeration.visited[index, stop // WORD_BITS] & _bit(stop):
                continue
            leave = max(old.time, arcs.earliest[arc])
            time = leave + arcs.duration[arc]
            load = old.load + run.demand[stop]
            if leave > arcs.latest[arc] or time > 1 or load > 1:
                continue
            on_arrival = old.reduced_cost + arcs.arc_duals[arc]
            if fails_completion_bound(run, opposite, stop, time, on_arrival):
                continue
            work -= needs.begin[tail + 1] - needs.begin[tail]
            if _strands(needs, enumeration.visited[index], tail, stop):
                continue
            if enumeration.length[0] == len(enumeration.labels):
                return FULL

            new = enumeration.labels[enumeration.length[0]]
            new.time = time
            new.load = load
            new.reduced_cost = on_arrival + run.reduced_profits[stop]
            extend_memory(run, old, new, tail, stop)
            work -= CHECKING
            found, _ = completion(run, opposite, stop, new, run.threshold, False)
            if found != NONE:
                work -= HASHING
                _insert(enumeration, index, stop, stop != end)
        index += 1
    return index
