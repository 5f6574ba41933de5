"""Subset-row cuts: of any three customers, at most one route serves two or more.

They are due to Jepsen, Petersen, Spoorendonk and Pisinger (2008), and have the limited memory of
Pecin, Pessoa, Poggi and Uchoa (2017). A cut counts two visits only if the route keeps to certain
edges between them, so it seldom weakens dominance.
"""

from collections.abc import Iterable, Mapping
from itertools import combinations, pairwise

import numpy as np

from psoma.extensions.exact import tuning
from psoma.extensions.exact.kernels.labelling import WORD_BITS, WORDS
from psoma.extensions.exact.network import Edge, Path, padded, visits
from psoma.search.jit import Array, Floats, Ints

Triple = tuple[int, int, int]  # customers, in rising order
Memories = dict[Triple, frozenset[Edge]]  # for each cut, the edges along which it remembers
MOST_CUTS = WORD_BITS * WORDS
DECIMALS = 6  # to which violations are compared, so that rounding errors break no ties


class Cuts:
    """Cuts with their memories, and the same as words of bits with one bit for each cut."""

    def __init__(self, size: int, memories: Memories) -> None:
        self.memories = memories
        self.members = np.zeros((size, WORDS), np.uint64)  # the cuts that count a stop
        self.keeps = np.zeros((size, size, WORDS), np.uint64)  # those that remember along an arc
        for index, (triple, edges) in enumerate(memories.items()):
            word, place = divmod(index, WORD_BITS)
            bit = np.uint64(1 << place)
            one, other = np.array(list(edges)).T
            self.members[triple, word] |= bit
            self.keeps[one, other, word] |= bit
            self.keeps[other, one, word] |= bit

    def __len__(self) -> int:
        return len(self.memories)

    def counts(self, stops: Ints) -> Array:
        """How often each cut charges each padded path: at every second visit that it remembers."""
        if not self.memories:
            return np.zeros((len(stops), 0), np.int16)
        members = self.members[stops[:, 1:]]
        keeps = self.keeps[stops[:, :-1], stops[:, 1:]]
        cut_states = np.zeros((len(stops), WORDS), np.uint64)  # the cuts that remember one visit
        charged = np.empty_like(members)
        for leg in range(members.shape[1]):
            cut_states &= keeps[:, leg]
            charged[:, leg] = cut_states & members[:, leg]
            cut_states ^= members[:, leg]
        bits = np.unpackbits(charged.view(np.uint8), axis=2, count=len(self), bitorder="little")
        return bits.sum(axis=1, dtype=np.int16)

    def cut_penalties(self, duals: Floats) -> Floats:
        """For each byte of a label's bits and each value of that byte, the sum of its duals."""
        bits_of_values = (np.arange(256) >> np.arange(8)[:, None]) & 1
        duals_of_bytes = np.pad(duals, (0, MOST_CUTS - len(duals))).reshape(-1, 8)
        return duals_of_bytes @ bits_of_values


def separate(
    size: int, kept: Memories, column_values: Mapping[Path, float], node_memory: bool
) -> Cuts | None:
    """The cuts that are `kept` and some that these shares violate, or None if none is new.

    With `node_memory` a cut remembers between any two stops of its edges, and otherwise only along
    those edges (arc memory). The first is stronger, and makes pricing slower.
    """
    memories = dict(kept)
    added = 0
    added_at = np.zeros(size, int)  # for each customer
    for triple in _violated_triples(size, column_values):
        customers = list(triple)
        if added_at[customers].max() >= tuning.CUTS_A_CUSTOMER:
            continue
        if triple not in memories and len(memories) >= MOST_CUTS:
            continue
        old_edges = memories.get(triple, frozenset())
        memories[triple] = old_edges.union(_memory(triple, column_values, node_memory))
        added_at[customers] += 1
        added += 1
        if added == tuning.CUTS_A_ROUND:
            break
    return Cuts(size, memories) if added else None


def _violated_triples(size: int, column_values: Mapping[Path, float]) -> list[Triple]:
    """The triples of which more than one route in all serves two, the worst first."""
    paths = padded(list(column_values), size - 1)
    serves = np.minimum(visits(paths, size), 1.0)  # by path and stop
    weighted = serves.T * list(column_values.values())
    both = weighted @ serves  # the share of the routes that serve both of two stops
    served = np.flatnonzero(both.diagonal())
    found: dict[Triple, float] = {}  # the left-hand side of each cut
    for index, first in enumerate(served.tolist()):
        rest = served[index + 1 :]
        all_three = (weighted[rest] * serves[:, first]) @ serves[:, rest]
        with_first = both[first, rest]
        pairs = with_first + with_first[:, None] + both[np.ix_(rest, rest)]
        # A route that serves all three is in all three pairs, and should count once.
        totals = pairs - 2 * all_three
        seconds, thirds = np.nonzero(np.triu(totals, 1) > 1 + tuning.VIOLATION)
        violated = totals[seconds, thirds]
        for worst in np.argsort(-violated, kind="stable")[: tuning.TRIPLES_A_CUSTOMER]:
            triple = (first, int(rest[seconds[worst]]), int(rest[thirds[worst]]))
            found[triple] = round(violated[worst], DECIMALS)
    return sorted(found, key=lambda triple: (-found[triple], triple))


def _memory(triple: Triple, paths: Iterable[Path], node_memory: bool) -> list[Edge]:
    """The edges that a cut must remember to charge each of these paths that serves two of it."""
    edges: list[Edge] = []
    for path in paths:
        visits_at = [index for index, stop in enumerate(path) if stop in triple]
        links = [path[begin : end + 1] for begin, end in pairwise(visits_at)]
        if links:
            shortest = min(links, key=len)
            edges += pairwise(shortest)
    first, second, third = triple
    edges += [(first, second), (second, third), (third, first)]
    if node_memory:
        edges += combinations({stop for edge in edges for stop in edge}, 2)
    return edges
