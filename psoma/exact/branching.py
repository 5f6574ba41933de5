"""How a branch is split in two: on whether a customer is served, or an edge is used."""

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from psoma.exact.master import SMALL, Branch, Master
from psoma.exact.network import padded, uses

TRIALS = 6  # customers, and as many edges, whose two sides are tried on the known paths


def split(branch: Branch, master: Master) -> list[Branch]:
    """Two branches that both exclude the master's solution, or none if that is whole."""
    flows: Counter[tuple[int, ...]] = Counter()  # by customer alone, or pair of them
    for path, share in master.shares.items():
        for key in (*zip(path[1:-1]), *pairwise(path[1:-1])):
            flows[tuple(sorted(key))] += share
    decided = {*branch.edges, *zip(branch.served)}
    doubt = {key: min(flow, 1 - flow) for key, flow in flows.items() if key not in decided}
    customers, edges = ([k for k in doubt if len(k) == n and doubt[k] > SMALL] for n in (1, 2))
    customers.sort(key=lambda key: -doubt[key] * master.profits[key])
    edges.sort(key=lambda key: -doubt[key] * math.sqrt(branch.network.duration[key]))
    if not (candidates := customers[:TRIALS] + edges[:TRIALS]):
        return []
    stops = padded(master.paths, master.size - 1)

    def promise(key: tuple[int, ...]) -> float:
        counts = master.matrix[:, key[0]] if key in customers else uses(stops, key)
        return math.prod(max(master.profit - side, SMALL) for side in master.trial(counts))

    chosen = max(candidates, key=promise)
    arcs = np.zeros((master.size, master.size), bool)
    arcs[chosen] = True
    left_out = replace(branch, network=branch.network.without(arcs | arcs.T))
    if chosen in customers:
        return [replace(branch, served=branch.served + chosen), left_out]
    return [replace(branch, edges=(*branch.edges, chosen)), left_out]
