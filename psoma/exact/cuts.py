"""Subset-row cuts: of any three customers, at most one route serves two or more.

A cut has a limited memory (Pecin, Pessoa, Poggi and Uchoa 2017). It counts two visits only if
the route keeps to certain edges between them, so that most labels need not know of it.
"""

from collections.abc import Mapping
from itertools import combinations, pairwise

import numpy as np

from psoma.exact.kernels.labelling import WORDS
from psoma.exact.network import Path, padded, visits
from psoma.search.jit import Array, Floats, Ints

Edge = tuple[int, ...]  # two stops, in either order
Triple = tuple[int, ...]
MOST = 64 * WORDS
A_ROUND, A_CUSTOMER = 40, 4  # new cuts in one round, and of those with any one customer
VIOLATION = 0.05  # the least that is worth a cut


class Cuts:
    """Triples of customers, each with the edges along which it remembers, and the same as bits."""

    def __init__(self, size: int, edges: Mapping[Triple, frozenset[Edge]]) -> None:
        self.edges = edges
        self.members = np.zeros((size, WORDS), np.uint64)
        self.keeps = np.zeros((size, size, WORDS), np.uint64)
        for index, (triple, remembered) in enumerate(edges.items()):
            word, bit = index // 64, np.uint64(1 << index % 64)
            one, other = np.array(list(remembered)).T
            self.members[triple, word] |= bit
            self.keeps[one, other, word] |= bit
            self.keeps[other, one, word] |= bit

    def __len__(self) -> int:
        return len(self.edges)

    def counts(self, stops: Ints) -> Array:
        """How often each cut charges each padded path."""
        members, keeps = self.members[stops[:, 1:]], self.keeps[stops[:, :-1], stops[:, 1:]]
        odd, charged = np.zeros((len(stops), WORDS), np.uint64), np.empty_like(members)
        for leg in range(members.shape[1] if self.edges else 0):
            odd &= keeps[:, leg]
            charged[:, leg] = odd & members[:, leg]
            odd ^= members[:, leg]
        bits = np.unpackbits(charged.view(np.uint8), axis=2, count=len(self), bitorder="little")
        return bits.sum(axis=1, dtype=np.int16)

    def charges(self, duals: Floats) -> Floats:
        """For each byte of a label's bits and each value of that byte, the sum of its duals."""
        bits = np.arange(256) >> np.arange(8)[:, None] & 1
        return np.pad(duals, (0, MOST - len(duals))).reshape(-1, 8) @ bits


def separate(
    size: int, kept: dict[Triple, frozenset[Edge]], shares: Mapping[Path, float], generous: bool
) -> Cuts | None:
    """The cuts that are `kept` and some that these shares of paths break, or None if none are.

    A `generous` cut remembers between any two stops of its edges. That is stronger and slower.
    """
    edges, used, added = dict(kept), np.zeros(size, int), 0
    for triple in _broken(size, shares):
        if used[list(triple)].max() < A_CUSTOMER and (triple in edges or len(edges) < MOST):
            between = [edge for path in shares for edge in _between(path, triple)]
            between += pairwise(triple + triple[:1])
            if generous:
                between += combinations({stop for edge in between for stop in edge}, 2)
            edges[triple] = edges.get(triple, frozenset()).union(between)
            used[list(triple)] += 1
            if (added := added + 1) == A_ROUND:
                break
    return Cuts(size, edges) if added else None


def _broken(size: int, shares: Mapping[Path, float]) -> list[Triple]:
    """The triples of which more than one route in all serves two, the worst first."""
    serves = np.minimum(visits(padded(list(shares), size - 1), size), 1.0)
    weighted = serves.T * list(shares.values())
    pairs = weighted @ serves
    served, found = np.flatnonzero(pairs.diagonal()), []
    for index, first in enumerate(served.tolist()):
        rest = served[index + 1 :]
        all_three = (weighted[rest] * serves[:, first]) @ serves[:, rest]
        with_first = pairs[first, rest]
        total = with_first + with_first[:, None] + pairs[np.ix_(rest, rest)] - 2 * all_three
        total = np.triu(total, 1).ravel()
        broken = np.flatnonzero(total > 1 + VIOLATION)
        for cell in broken[np.argsort(-total[broken], kind="stable")[:20]]:
            second, third = rest[list(divmod(cell, len(rest)))].tolist()
            found.append((-round(total[cell], 6), (first, second, third)))
    return [triple for _, triple in sorted(found)]


def _between(path: Path, triple: Triple) -> list[Edge]:
    """The edges that a cut must remember to charge this path once."""
    at = [index for index, stop in enumerate(path) if stop in triple]
    begin, end = min(pairwise(at), key=lambda pair: pair[1] - pair[0], default=(0, 0))
    return list(pairwise(path[begin : end + 1]))
