"""A node of the tree: a branch, and what is known of it."""

from dataclasses import dataclass, replace
from sys import getsizeof

import numpy as np

from psoma.extensions.exact.master import Branch
from psoma.extensions.exact.network import Path
from psoma.search.jit import Floats


@dataclass(eq=False)
class Node:
    """No solution of the `branch` that beats the incumbent earns more than `bound`."""

    branch: Branch
    bound: float
    centre: Floats  # the prices that gave the lowest estimate of the bound
    paths: list[Path]  # with which its next master begins
    narrowed_at: float = np.inf  # the gap at which arcs were last dropped

    @property
    def bytes(self) -> int:
        """The memory that it holds, as if it shared none with other nodes."""
        network = self.branch.network
        cuts = self.branch.cuts
        parts = [*self.paths, *cuts.memories.values()]
        arrays = [network.earliest, network.latest, cuts.keeps]
        return sum(map(getsizeof, parts)) + sum(array.nbytes for array in arrays)

    def move_to(self, branch: Branch) -> None:
        """Take on a branch with other rows. Those that stay keep their prices."""
        prices = dict(zip(self.branch.rows, self.centre, strict=True))
        self.branch = branch
        self.centre = np.array([prices.get(row, 0) for row in branch.rows])

    def child(self, branch: Branch) -> "Node":
        """The node of a part of its branch."""
        child = replace(self, paths=list(self.paths))
        child.move_to(branch)
        return child
