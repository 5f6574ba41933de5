"""Strong branching, on whether a customer is served or an edge is used."""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from psoma.extensions.exact import tuning
from psoma.extensions.exact.master import Branch, Master
from psoma.extensions.exact.network import Edge, Path, padded, uses
from psoma.search.jit import Floats

Part = TypeVar("Part", int, Edge)  # of a path: a customer, or an edge between two


@dataclass(frozen=True)
class _OnCustomer:
    """Branching on whether a customer is served."""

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
    """Branching on whether a route goes straight from one customer to another, either way."""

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


def strong_branch(branch: Branch, master: Master) -> list[Branch]:
    """Two branches that both exclude the master's solution, or none if that is integral.

    Each candidate's two sides are solved on the known columns, without pricing. The candidate with
    the highest score wins.
    """
    # The most fractional are tried, with a preference for high profits and for long edges.
    served = _fractionality(master.column_values, lambda path: path[1:-1], decided=branch.served)
    customers = sorted(served, key=lambda customer: -served[customer] * master.profits[customer])
    used = _fractionality(master.column_values, _edges_of, decided=branch.edges)
    edges = sorted(used, key=lambda edge: -used[edge] * math.sqrt(branch.network.duration[edge]))
    choices: list[_OnCustomer | _OnEdge] = [
        *map(_OnCustomer, customers[: tuning.TRIALS]),
        *map(_OnEdge, edges[: tuning.TRIALS]),
    ]
    if not choices:
        return []

    def score(choice: _OnCustomer | _OnEdge) -> float:
        """The product rule (Achterberg 2007), which is high only if both sides lose much."""
        profits = master.probe(choice.counts(master))
        return math.prod(max(master.profit - profit, tuning.SMALL) for profit in profits)

    return max(choices, key=score).sides(branch)


def _fractionality(
    column_values: Mapping[Path, float],
    parts_of: Callable[[Path], Iterable[Part]],
    decided: Container[Part],
) -> dict[Part, float]:
    """For each customer or edge that the solution takes in part, its distance from 0 or 1."""
    taken: dict[Part, float] = defaultdict(float)
    for path, share in column_values.items():
        for part in parts_of(path):
            taken[part] += share
    apart = {part: min(share, 1 - share) for part, share in taken.items() if part not in decided}
    return {part: distance for part, distance in apart.items() if distance > tuning.SMALL}


def _edges_of(path: Path) -> Iterable[Edge]:
    return [(min(arc), max(arc)) for arc in pairwise(path[1:-1])]
