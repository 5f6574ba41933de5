"""How a branch is split in two: on whether a customer is served, or an edge is used."""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from psoma.extensions.exact import tuned
from psoma.extensions.exact.master import Branch, Master
from psoma.extensions.exact.network import Edge, Path, padded, uses
from psoma.search.jit import Floats

Part = TypeVar("Part", int, Edge)  # of a path: a customer, or an edge between two


@dataclass(frozen=True)
class _OnCustomer:
    """The question whether a customer is served."""

    customer: int

    def counts(self, master: Master) -> Floats:
        return master.matrix[:, self.customer]

    def sides(self, branch: Branch) -> list[Branch]:
        arcs = np.zeros_like(branch.network.usable)
        arcs[self.customer, :] = arcs[:, self.customer] = True
        served = replace(branch, served=(*branch.served, self.customer))
        left_out = replace(branch, network=branch.network.without(arcs))
        return [served, left_out]


@dataclass(frozen=True)
class _OnEdge:
    """The question whether a route goes straight from one customer to another, either way."""

    edge: Edge

    def counts(self, master: Master) -> Floats:
        return uses(padded(master.paths, master.size - 1), self.edge).astype(float)

    def sides(self, branch: Branch) -> list[Branch]:
        arcs = np.zeros_like(branch.network.usable)
        one, other = self.edge
        arcs[one, other] = arcs[other, one] = True
        used = replace(branch, edges=(*branch.edges, self.edge))
        left_out = replace(branch, network=branch.network.without(arcs))
        return [used, left_out]


def split(branch: Branch, master: Master) -> list[Branch]:
    """Two branches that both exclude the master's solution, or none if that is whole.

    This is strong branching: some customers and some edges are each tried, and the choice that
    lowers the master most is taken, whichever kind it is.
    """
    choices = [*_customers_to_try(branch, master), *_edges_to_try(branch, master)]
    if not choices:
        return []

    def promise(choice: _OnCustomer | _OnEdge) -> float:
        """The product of what the two sides lose, which is high only if both lose much."""
        profits = master.trial(choice.counts(master))
        return math.prod(max(master.profit - profit, tuned.SMALL) for profit in profits)

    return max(choices, key=promise).sides(branch)


def _customers_to_try(branch: Branch, master: Master) -> list[_OnCustomer | _OnEdge]:
    """The most doubtful customers, with a preference for those of high profit."""
    doubts = _doubts(master.shares, _customers_of, decided=branch.served)
    ranked = sorted(doubts, key=lambda customer: -doubts[customer] * master.profits[customer])
    return [_OnCustomer(customer) for customer in ranked[: tuned.TRIALS]]


def _edges_to_try(branch: Branch, master: Master) -> list[_OnCustomer | _OnEdge]:
    """The most doubtful edges, with a preference for long ones, which shape a route more."""
    doubts = _doubts(master.shares, _edges_of, decided=branch.edges)
    duration = branch.network.duration
    ranked = sorted(doubts, key=lambda edge: -doubts[edge] * math.sqrt(duration[edge]))
    return [_OnEdge(edge) for edge in ranked[: tuned.TRIALS]]


def _doubts(
    shares: Mapping[Path, float],
    parts_of: Callable[[Path], Iterable[Part]],
    decided: Container[Part],
) -> dict[Part, float]:
    """For each part that the shares neither take nor leave, how far it is from the nearer."""
    taken: dict[Part, float] = defaultdict(float)
    for path, share in shares.items():
        for part in parts_of(path):
            taken[part] += share
    doubts = {part: min(share, 1 - share) for part, share in taken.items() if part not in decided}
    return {part: doubt for part, doubt in doubts.items() if doubt > tuned.SMALL}


def _customers_of(path: Path) -> Iterable[int]:
    return path[1:-1]


def _edges_of(path: Path) -> Iterable[Edge]:
    return [(min(arc), max(arc)) for arc in pairwise(path[1:-1])]
