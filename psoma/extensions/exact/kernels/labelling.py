"""Labelling for the pricing problem, a longest path with resource constraints.

A label stands for a partial route, as in Feillet, Dejax, Gendreau and Gueguen (2004). It is dropped
by *dominance*, if another at the same stop is no worse in any way, or by a *completion bound*, if
no label of an earlier pass in the opposite direction completes it to a reduced cost above the
threshold. Times and loads are shares of their limits.

Read from `extend` upwards: it gives each stop turns, in which `_arrive` makes the stop's labels.
"""

from typing import NamedTuple

import numpy as np

from psoma.search.jit import Array, Floats, Ints, Record, inline, lean_kernel, record

WORD_BITS = 64
WORDS = 4  # with one bit for each cut. More allow more cuts, and make every label larger.
BUCKETS = 512  # of time, in the index of a finished pass. More prune better, and cost to clear.
BLOCK = 32  # labels that are filtered at once, by vector instructions

# A unit of work is one look at an arc or a label. To check a new label costs more:
CHECKING = 8  # units in any case,
OLD_LABELS_A_UNIT = 128  # one for so many labels that lie at its stop, from either direction,
NEW_LABELS_A_UNIT = 16  # and one for so many that came in this turn, as those are out of order.

NONE = -1  # in place of a label's index
FINISHED = -1  # in place of a turn: the pass is over
_LOW_HALF = 2**32 - 1
_BYTE_MASK = np.uint64(255)
_BYTE_BITS = np.uint64(8)
_FRACTION_BITS, _EXPONENT_BIAS = 52, 1023  # of a float

LABEL = record(
    ("time", "f8"),
    ("reduced_cost", "f8"),
    ("peak", "f8"),  # No label up to this one in its stop's list has a higher reduced cost.
    ("load", "f8"),
    ("memory", "i8"),  # the ng-memory: the neighbours of this stop that may not be visited next
    ("tail", "i4"),  # the stop before
    ("parent", "i4"),  # the label there that this one extends
    ("cut_states", ("u8", WORDS)),  # the cuts that charge the next visit to one of their customers
)
ARC = record(
    ("tail", "i4"),
    ("next", "i4"),  # the first label at the tail that has not been tried on this arc
    ("due", "f8"),  # when that label arrives, if it is known
    ("duration", "f8"),
    ("earliest", "f8"),
    ("latest", "f8"),
    ("arc_duals", "f8"),
    ("first_use", "f8"),  # falls to the first time at which a good route enters the arc
)


class Labels(NamedTuple):
    """The labels of one pass, in a list for each stop, nearly in order of time."""

    at: Array  # at[first[stop] + index] is a LABEL
    reduced_cost: Array  # that field in 32 bits, for vector instructions
    memory: Array  # likewise
    load: Array  # likewise
    first: Ints  # A stop's list has the room from first[stop] to first[stop + 1].
    counts: Ints  # the length of each stop's list
    until: Ints  # until[stop, bucket]: the labels from here on all lie in later buckets


class Pass(NamedTuple):
    """What a pass needs to know. The arcs into a stop are arcs[into[stop]:into[stop + 1]]."""

    arcs: Array
    into: Ints
    reduced_profits: Floats
    demand: Floats
    bit: Ints  # bit[stop, other] stands for `other` in a memory at `stop`, or is 0
    near: Ints  # near[stop, k] is the neighbour that bit k stands for
    barred: Ints  # barred[stop, tail]: the bits that a label gains along that arc
    members: Array  # members[stop] has the bits of the cuts that count this stop
    keeps: Array  # keeps[tail, head] has the bits of the cuts that remember along this arc
    cut_penalties: Floats  # [k, byte] sums the duals of the cuts in byte k of a label's bits
    words: int  # how many words of those bits are in use
    threshold: float  # A route is good if its reduced cost is higher.
    beam: float  # A label that is so far behind its stop's best is dropped, rightly or not.
    steps: int  # into which the horizon is divided
    loaded: bool  # Some stop has a demand.
    bounded: bool  # There is an opposite pass, which gives completion bounds.


@inline
def _cut_penalty(run: Pass, word: int, bits: np.uint64) -> float:
    """The sum of the duals of some cuts, which are given as the bits of one word."""
    total = 0.0
    byte = word * (WORD_BITS // 8)
    while bits:
        total += run.cut_penalties[byte, bits & _BYTE_MASK]
        bits >>= _BYTE_BITS
        byte += 1
    return total


@inline
def _simd_filter(labels: Labels, stop: int, begin: int, end: int, least: float, clash: int) -> int:
    """A bit for each label of a block with a reduced cost of `least` and no `clash` in its memory.

    The loop has a fixed length and no branch, so that it becomes a few vector instructions. It sees
    only 32 bits of each field, so it lets a few others through as well. Rounding never reverses an
    order, so it misses none.
    """
    reduced_costs = labels.reduced_cost[labels.first[stop] + begin :]
    memories = labels.memory[labels.first[stop] + begin :]
    short_least = np.float32(least)
    short_clash = np.uint32(clash & _LOW_HALF)
    hits = np.uint32(0)
    for index in range(BLOCK):
        clashes = np.uint32(memories[index] & short_clash)
        hit = (reduced_costs[index] >= short_least) & (clashes == 0)
        hits = np.uint32(hits | (np.uint32(hit) << np.uint32(index)))
    before_end = (1 << (end - begin)) - 1
    return int(np.int64(hits) & before_end)


@inline
def _simd_filter_loads(labels: Labels, stop: int, begin: int, most: float) -> int:
    """A bit for each label of a block whose load is at `most` so much."""
    loads = labels.load[labels.first[stop] + begin :]
    short_most = np.float32(most)
    hits = np.uint32(0)
    for index in range(BLOCK):
        hits = np.uint32(hits | (np.uint32(loads[index] <= short_most) << np.uint32(index)))
    return int(np.int64(hits))


@inline
def _highest(bits: int) -> int:
    """The number of the highest bit that is set, read from the exponent of a float."""
    return int(np.float64(bits).view(np.int64) >> _FRACTION_BITS) - _EXPONENT_BIAS


@inline
def dominates(run: Pass, other: Record, label: Record) -> bool:
    """The dominance rule: every way to go on from `label` is open to `other`, and earns as much.

    A proof holds only if the rule never claims more than that, for every set of cuts that the rest
    of a route may meet. `_dominated_by` first filters out the rivals with a lower reduced cost,
    more memory or more load, so a looser rule must loosen that filter too. enumeration.py has a
    rule of its own, but takes its completion bounds from these labels.
    """
    lead = other.reduced_cost - label.reduced_cost
    remembers_more = (other.memory & ~label.memory) != 0
    if remembers_more | (lead < 0) | (other.time > label.time):  # `or` would branch thrice.
        return False
    for word in range(run.words):  # These cuts may yet charge `other` alone.
        lead -= _cut_penalty(run, word, other.cut_states[word] & ~label.cut_states[word])
    return lead >= 0 and other.load <= label.load


@inline
def _dominated_by(run: Pass, labels: Labels, stop: int, begin: int, end: int, label: Record) -> int:
    """The index of a label from `begin` to `end` that dominates this one, or NONE."""
    row = labels.at[labels.first[stop] :]
    while end > begin and row[end - 1].peak >= label.reduced_cost:
        block = max(begin, end - BLOCK)
        hits = _simd_filter(labels, stop, block, end, label.reduced_cost, ~label.memory)
        if hits and run.loaded:
            hits &= _simd_filter_loads(labels, stop, block, label.load)
        while hits:
            index = _highest(hits)
            hits ^= 1 << index
            if dominates(run, row[block + index], label):
                return block + index
        end = block
    return NONE


@inline
def fails_completion_bound(
    run: Pass, opposite: Labels, stop: int, time: float, on_arrival: float
) -> bool:
    """The quick completion bound: the best opposite label that leaves enough time is too poor."""
    last = opposite.until[stop, int((1 - time) * BUCKETS)] - 1
    return last < 0 or on_arrival + opposite.at[opposite.first[stop] + last].peak <= run.threshold


@inline
def completion(
    run: Pass, opposite: Labels, stop: int, label: Record, least: float, best: bool
) -> tuple[int, float]:
    """The full completion bound: an opposite label that takes this one above `least`, or NONE.

    Both labels have served the stop. Returns its index and the route's reduced cost, for the first
    such label or for the `best`.
    """
    row = opposite.at[opposite.first[stop] :]
    members = run.members[stop]
    time_left = 1 - label.time
    # Take back the visit, which the other label counts: its load, its profit and its charges.
    room_left = 1 - label.load + run.demand[stop]
    reduced_cost = label.reduced_cost - run.reduced_profits[stop]
    for word in range(run.words):
        reduced_cost += _cut_penalty(run, word, ~label.cut_states[word] & members[word])

    found = NONE
    end = opposite.until[stop, int(time_left * BUCKETS)]
    while end > 0 and row[end - 1].peak >= least - reduced_cost:
        block = max(0, end - BLOCK)
        hits = _simd_filter(opposite, stop, block, end, least - reduced_cost, label.memory)
        if hits and run.loaded:
            hits &= _simd_filter_loads(opposite, stop, block, room_left)
        while hits:
            index = _highest(hits)
            hits ^= 1 << index
            other = row[block + index]
            total = reduced_cost + other.reduced_cost
            for word in range(run.words):  # An odd visit on each side makes a pair.
                odd_before = label.cut_states[word] ^ members[word]
                total -= _cut_penalty(run, word, odd_before & other.cut_states[word])
            fits = (other.time <= time_left) & (other.load <= room_left)
            if fits & (other.memory & label.memory == 0) & (total > least):
                found = block + index
                least = total
                if not best:
                    return found, least
        end = block
    return found, least


@inline
def extend_memory(run: Pass, old: Record, new: Record, tail: int, stop: int) -> None:
    """Carry the ng-memory and the cuts' states along an arc, and charge the cuts that are due."""
    memory = run.barred[stop, tail]
    left = old.memory
    slot = 0
    while left:  # Each stop has its own bits for its neighbours, so translate them one by one.
        all_or_nothing = -(left & 1)  # a mask, in place of a branch that cannot be foreseen
        memory |= run.bit[stop, run.near[tail, slot]] & all_or_nothing
        left >>= 1
        slot += 1
    new.memory = memory
    for word in range(WORDS):
        new.cut_states[word] = 0
    for word in range(run.words):
        cut_states = old.cut_states[word] & run.keeps[tail, stop, word]
        new.reduced_cost -= _cut_penalty(run, word, cut_states & run.members[stop, word])
        new.cut_states[word] = cut_states ^ run.members[stop, word]


@inline
def _arrive(run: Pass, labels: Labels, opposite: Labels, stop: int, by: float, work: int) -> int:
    """Make the labels that reach a stop before the time `by`. Returns the work that is left.

    That is 0 if the stop ran out of room. This is the hot loop, whose tests stand in order of cost.
    """
    first = labels.first[stop]
    row = labels.at[first : labels.first[stop + 1]]
    count = labels.counts[stop]  # with the new labels, which are not yet admitted to the list
    peak = row[count - 1].peak if count else -np.inf
    rival = NONE  # the label that dominated the last one. One often dominates many.
    rivals = count + opposite.counts[stop] if run.bounded else count
    checking = CHECKING + rivals // OLD_LABELS_A_UNIT
    for index in range(run.into[stop], run.into[stop + 1]):
        arc = run.arcs[index]
        tail = arc.tail
        work -= 1
        while arc.due < by and arc.next < labels.counts[tail] and count < len(row) and work > 0:
            old = labels.at[labels.first[tail] + arc.next]
            leave = max(old.time, arc.earliest)
            time = leave + arc.duration
            if time >= by:  # It waits for a later turn.
                arc.due = time
                break
            arc.next += 1
            work -= 1

            # Does it keep the rules, and could it become a good route at all?
            load = old.load + run.demand[stop]
            if leave > arc.latest or time > 1 or load > 1:
                continue
            on_arrival = old.reduced_cost + arc.arc_duals
            if run.bounded and fails_completion_bound(run, opposite, stop, time, on_arrival):
                continue
            reduced_cost = on_arrival + run.reduced_profits[stop]
            if old.memory & run.bit[tail, stop] or reduced_cost < peak - run.beam:
                continue

            # Write it in the next free place, and test it there for dominance and completion.
            work -= checking + (count - labels.counts[stop]) // NEW_LABELS_A_UNIT
            new = row[count]
            new.time, new.reduced_cost, new.load = time, reduced_cost, load
            extend_memory(run, old, new, tail, stop)
            if rival == NONE or not dominates(run, row[rival], new):
                rival = _dominated_by(run, labels, stop, 0, count, new)
            dominated = rival != NONE
            # A dominated label still matters if it may be the first good one to enter its arc.
            if dominated and leave >= arc.first_use:
                continue
            if run.bounded:
                found, _ = completion(run, opposite, stop, new, run.threshold, False)
                if found == NONE:
                    continue
            arc.first_use = min(arc.first_use, leave)
            if dominated:
                continue

            peak = max(peak, new.reduced_cost)
            new.peak = peak
            new.tail = tail
            new.parent = arc.next - 1
            labels.reduced_cost[first + count] = new.reduced_cost
            labels.memory[first + count] = new.memory & _LOW_HALF
            labels.load[first + count] = new.load
            count += 1
    _admit(run, labels, stop, count)
    return 0 if count == len(row) else max(work, 0)


@inline
def _admit(run: Pass, labels: Labels, stop: int, end: int) -> None:
    """Add a stop's new labels to its list, but for those that a still newer one dominates."""
    first = labels.first[stop]
    row = labels.at[first:]
    for index in range(labels.counts[stop], end):
        label = row[index]
        if _dominated_by(run, labels, stop, index + 1, end, label) == NONE:
            place = labels.counts[stop]
            row[place] = label
            labels.reduced_cost[first + place] = label.reduced_cost
            labels.memory[first + place] = label.memory & _LOW_HALF
            labels.load[first + place] = label.load
            labels.counts[stop] = place + 1
            labels.until[stop, int(label.time * BUCKETS)] = place + 1


@lean_kernel
def extend(run: Pass, labels: Labels, opposite: Labels, turn: int, work: int) -> int:
    """Go on with a pass until the work or a stop's room is used up. Returns the turn to resume at.

    In each step of time, every stop has a turn. Past the last step, turns go on until a whole
    round of them makes no label, and then this returns FINISHED.
    """
    stops = len(labels.counts)
    quiet = 0  # turns in a row, past the last step, that made no label
    while quiet < stops:
        step = turn // stops + 1
        stop = turn % stops
        by = step / run.steps if step < run.steps else np.inf
        before = labels.counts[stop]
        work = _arrive(run, labels, opposite, stop, by, work)
        if work == 0:
            return turn
        if step >= run.steps and labels.counts[stop] == before:
            quiet += 1
        else:
            quiet = 0
        turn += 1
    for until in labels.until:  # Let each bucket cover the earlier ones too.
        for bucket in range(BUCKETS):
            until[bucket + 1] = max(until[bucket + 1], until[bucket])
    return FINISHED


@lean_kernel
def join(run: Pass, labels: Labels, opposite: Labels, stop: int) -> tuple[float, int, int]:
    """The best route through a stop: its reduced cost and two labels, or NONE if none is good."""
    reduced_cost = run.threshold
    ours = theirs = NONE
    for index in range(labels.counts[stop] - 1, -1, -1):
        label = labels.at[labels.first[stop] + index]
        found, reduced_cost = completion(run, opposite, stop, label, reduced_cost, True)
        if found != NONE:
            ours, theirs = index, found
    return reduced_cost, ours, theirs


@lean_kernel
def trace(labels: Labels, stop: int, index: int, stops: Ints) -> int:
    """Write down the stops of a label's partial route, last first. Returns how many it has."""
    length = 0
    while index != NONE:
        if length < len(stops):
            stops[length] = stop
        length += 1
        label = labels.at[labels.first[stop] + index]
        stop, index = label.tail, label.parent
    return length
