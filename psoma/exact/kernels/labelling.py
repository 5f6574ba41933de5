"""The search for routes of high value, by extending partial routes in order of time.

A label stands for a partial route. It is dropped if another at the same stop is no worse in any
way, or if no label of an earlier pass in the opposite direction completes it to a route that is
worth more than the threshold. Times and loads are shares of their limits.
"""

from typing import NamedTuple

import numpy as np

from psoma.search.jit import Array, Floats, Ints, Record, inline, lean_kernel, record

WORDS = 4  # of 64 bits, one bit for each cut
BUCKETS = 512  # of time, in the index of a finished pass
BLOCK = 32  # labels that are sifted at once
FINISHED, FULL = -1, -2
_BYTE, _EIGHT = np.uint64(255), np.uint64(8)

LABEL = record(
    ("time", "f8"),
    ("value", "f8"),
    ("peak", "f8"),  # No label up to this one in its stop's list has a higher value.
    ("load", "f8"),
    ("memory", "i8"),  # the neighbours of this stop that may not be visited next
    ("tail", "i4"),  # the stop before
    ("parent", "i4"),  # the label there that this one extends
    ("odd", ("u8", WORDS)),  # the cuts that charge the next visit to one of their customers
)
ARC = record(
    ("tail", "i4"),
    ("next", "i4"),  # the first label at the tail that has not been tried on this arc
    ("due", "f8"),  # when that label arrives, if it is known
    ("duration", "f8"),
    ("earliest", "f8"),
    ("latest", "f8"),
    ("bonus", "f8"),
    ("first_use", "f8"),  # falls to the first time at which a good route enters the arc
)


class Labels(NamedTuple):
    """The labels of one pass, in a list for each stop, nearly in order of time."""

    at: Array
    value: Floats  # copies of two fields, for vector instructions
    memory: Ints
    counts: Ints
    until: Ints  # until[stop, bucket]: the labels from here on all lie in later buckets


class Pass(NamedTuple):
    """What a pass needs to know. The arcs into a stop are arcs[into[stop]:into[stop + 1]]."""

    arcs: Array
    into: Ints
    worth: Floats
    demand: Floats
    bit: Ints  # bit[stop, other] stands for `other` in a memory at `stop`, or is 0
    near: Ints  # near[stop, k] is the neighbour that bit k stands for
    members: Array  # members[stop] has the bits of the cuts that count this stop
    keeps: Array  # keeps[tail, head] has the bits of the cuts that remember along this arc
    charges: Floats  # charges[k, byte] sums the duals of the cuts in byte k of a label's bits
    words: int  # how many words of those bits are in use
    threshold: float
    beam: float  # A label that is so far behind its stop's best is dropped, rightly or not.
    steps: int
    guided: bool  # There is an opposite pass.


@inline
def _charge(run: Pass, word: int, bits: np.uint64) -> float:
    total, row = 0.0, 8 * word
    while bits:
        total += run.charges[row, bits & _BYTE]
        bits >>= _EIGHT
        row += 1
    return total


@inline
def _sift(labels: Labels, stop: int, begin: int, end: int, least: float, clash: int) -> int:
    """A bit for each label of a block that is worth `least` and has no `clash` in its memory."""
    values, memories, hits = labels.value[stop, begin:], labels.memory[stop, begin:], np.int64(0)
    for index in range(BLOCK):
        hits |= np.int64((values[index] >= least) & (memories[index] & clash == 0)) << index
    return int(hits & (1 << end - begin) - 1)


@inline
def _highest(bits: int) -> int:
    """The number of the highest bit that is set, read from the exponent of a float."""
    return int(np.float64(bits).view(np.int64) >> 52) - 1023


@inline
def _beats(run: Pass, other: Record, label: Record) -> bool:
    """Whether every way to go on from `label` is open to `other`, and worth as much."""
    lead = other.value - label.value
    if (other.memory & ~label.memory != 0) | (lead < 0) | (other.time > label.time):
        return False
    for word in range(run.words):
        lead -= _charge(run, word, other.odd[word] & ~label.odd[word])
    return lead >= 0 and other.load <= label.load


@inline
def _beaten_by(run: Pass, labels: Labels, stop: int, begin: int, end: int, label: Record) -> int:
    """The index of a label from `begin` to `end` that beats this one, or -1."""
    row = labels.at[stop]
    while end > begin and row[end - 1].peak >= label.value:
        block = max(begin, end - BLOCK)
        hits = _sift(labels, stop, block, end, label.value, ~label.memory)
        while hits:
            index = _highest(hits)
            hits ^= 1 << index
            if _beats(run, row[block + index], label):
                return block + index
        end = block
    return -1


@inline
def _completion(
    run: Pass, opposite: Labels, stop: int, label: Record, least: float, best: bool
) -> tuple[int, float]:
    """An opposite label that completes this one to a route worth more than `least`, or -1.

    Both labels have served the stop. Returns its index and the route's value, for the first such
    label or for the `best`.
    """
    row, found, members = opposite.at[stop], -1, run.members[stop]
    spare, room = 1 - label.time, 1 - label.load + run.demand[stop]
    value = label.value - run.worth[stop]
    for word in range(run.words):  # Take back the visit, which the other label counts.
        value += _charge(run, word, ~label.odd[word] & members[word])
    end = opposite.until[stop, int(spare * BUCKETS)]
    while end > 0 and row[end - 1].peak >= least - value:
        block = max(0, end - BLOCK)
        hits = _sift(opposite, stop, block, end, least - value, label.memory)
        while hits:
            index = _highest(hits)
            hits ^= 1 << index
            other = row[block + index]
            total = value + other.value
            for word in range(run.words):
                total -= _charge(run, word, (label.odd[word] ^ members[word]) & other.odd[word])
            if total > least and other.time <= spare and other.load <= room:
                found, least = block + index, total
                if not best:
                    return found, least
        end = block
    return found, least


@inline
def _carry(run: Pass, old: Record, new: Record, tail: int, stop: int) -> None:
    """Carry the memory and the cuts' bits along an arc, and charge the cuts that are due."""
    memory, left, slot = run.bit[stop, tail], old.memory, 0
    while left:
        memory |= run.bit[stop, run.near[tail, slot]] & -(left & 1)
        left >>= 1
        slot += 1
    new.memory = memory
    for word in range(WORDS):
        new.odd[word] = 0
    for word in range(run.words):
        odd = old.odd[word] & run.keeps[tail, stop, word]
        new.value -= _charge(run, word, odd & run.members[stop, word])
        new.odd[word] = odd ^ run.members[stop, word]


@inline
def _arrive(run: Pass, labels: Labels, opposite: Labels, stop: int, by: float, work: int) -> int:
    """Make the labels that reach a stop before the time `by`. Returns the work left, or FULL."""
    row, count, rival = labels.at[stop], labels.counts[stop], -1
    peak = row[count - 1].peak if count else -np.inf
    effort = 8 + (count + opposite.counts[stop] * run.guided) // 256
    for index in range(run.into[stop], run.into[stop + 1]):
        arc = run.arcs[index]
        tail = arc.tail
        work -= 1
        while arc.due < by and arc.next < labels.counts[tail] and count < len(row) and work > 0:
            old = labels.at[tail, arc.next]
            leave = max(old.time, arc.earliest)
            time, value, load = leave + arc.duration, old.value + arc.bonus, old.load
            if time >= by:
                arc.due = time
                break
            arc.next += 1
            work -= 1
            if leave > arc.latest or time > 1 or load + run.demand[stop] > 1:
                continue
            if run.guided:
                last = opposite.until[stop, int((1 - time) * BUCKETS)] - 1
                if last < 0 or value + opposite.at[stop, last].peak <= run.threshold:
                    continue
            if old.memory & run.bit[tail, stop] or value + run.worth[stop] < peak - run.beam:
                continue
            work -= effort + (count - labels.counts[stop]) // 16
            new = row[count]
            new.time, new.value, new.load = time, value + run.worth[stop], load + run.demand[stop]
            _carry(run, old, new, tail, stop)
            if rival < 0 or not _beats(run, row[rival], new):  # One label often beats many.
                rival = _beaten_by(run, labels, stop, 0, count, new)
            if rival >= 0 and leave >= arc.first_use:
                continue
            if run.guided and _completion(run, opposite, stop, new, run.threshold, False)[0] < 0:
                continue
            arc.first_use = min(arc.first_use, leave)
            if rival < 0:
                peak = max(peak, new.value)
                new.tail, new.parent, new.peak = tail, arc.next - 1, peak
                labels.value[stop, count], labels.memory[stop, count] = new.value, new.memory
                count += 1
    _settle(run, labels, stop, count)
    return FULL if count == len(row) else max(work, 0)


@inline
def _settle(run: Pass, labels: Labels, stop: int, end: int) -> None:
    """Add a stop's new labels to its list, but for those that a still newer one beats."""
    row = labels.at[stop]
    for index in range(labels.counts[stop], end):
        label, at = row[index], labels.counts[stop]
        if _beaten_by(run, labels, stop, index + 1, end, label) < 0:
            row[at] = label
            labels.value[stop, at], labels.memory[stop, at] = label.value, label.memory
            labels.counts[stop] = labels.until[stop, int(label.time * BUCKETS)] = at + 1


@lean_kernel
def extend(run: Pass, labels: Labels, opposite: Labels, turn: int, work: int) -> int:
    """Go on with a pass for so much work. Returns the turn to resume at, FINISHED or FULL.

    In each step of time, every stop has a turn. Past the last step, turns go on until a whole
    round of them makes no label.
    """
    stops, quiet = len(labels.counts), 0
    while quiet < stops:
        step, stop = turn // stops + 1, turn % stops
        before, by = labels.counts[stop], step / run.steps if step < run.steps else np.inf
        work = _arrive(run, labels, opposite, stop, by, work)
        if work <= 0:
            return FULL if work == FULL else turn
        quiet = quiet + 1 if step >= run.steps and labels.counts[stop] == before else 0
        turn += 1
    for until in labels.until:
        for bucket in range(BUCKETS):
            until[bucket + 1] = max(until[bucket + 1], until[bucket])
    return FINISHED


@lean_kernel
def join(run: Pass, labels: Labels, opposite: Labels, stop: int) -> tuple[float, int, int]:
    """The best route through a stop: its value and its two labels, which are -1 if none is good."""
    value, ours, theirs = run.threshold, -1, -1
    for index in range(labels.counts[stop] - 1, -1, -1):
        found, value = _completion(run, opposite, stop, labels.at[stop, index], value, True)
        if found >= 0:
            ours, theirs = index, found
    return value, ours, theirs


@lean_kernel
def trace(labels: Labels, stop: int, index: int, stops: Ints) -> int:
    """Write down the stops of a label's partial route, last first. Returns how many it has."""
    length = 0
    while index >= 0:
        if length < len(stops):
            stops[length] = stop
        label = labels.at[stop, index]
        stop, index, length = label.tail, label.parent, length + 1
    return length
