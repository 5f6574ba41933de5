"""The beam search of kernels/beam.py, as the pool calls it."""

import math
from dataclasses import dataclass

import numpy as np

from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.beam import LABEL, START, grow
from psoma.extensions.fast.kernels.state import MET
from psoma.extensions.fast.model import Model
from psoma.search.jit import Array, Floats, Ints


@dataclass(frozen=True)
class Beam:
    """One search for routes of a kind of vehicle."""

    kind: int
    labels: Array

    @classmethod
    def search(
        cls, model: Model, kind: int, worth: Floats, slots: int, choices: np.random.Generator
    ) -> "Beam":
        """Search with so many slots in a cell. A customer of worth minus infinity is left out."""
        if model.problem.loaded:
            cells = tuning.TIME_CELLS, tuning.LOAD_CELLS, slots
        else:
            cells = tuning.TIME_CELLS, 1, tuning.LOAD_CELLS * slots
        labels = np.zeros(1 + math.prod(cells), LABEL)
        route = model.fleet[model.kinds[kind][0]]
        allowed = np.flatnonzero(worth > -math.inf)
        salt = choices.integers(2**63, dtype=np.uint64)
        grow(model.problem, model.stops, route, allowed, worth, labels, cells, salt)
        return cls(kind, labels)

    def best(self, count: int, above: float = 0.0) -> Array:
        """The `count` most valuable routes among those with a value `above` this, 0 or more."""
        values = self.labels["value"]
        good = np.flatnonzero(values > above)
        return self._traced(good[least(-values[good], count)])

    def _traced(self, indices: Ints) -> Array:
        """The routes that these labels stand for, each traced back from its last stop."""
        labels = self.labels
        routes = np.zeros(len(indices), MET)
        routes["kind"] = self.kind
        routes["customers"] = labels["customers"][indices]
        routes["size"] = labels["size"][indices]
        rows = np.arange(len(indices))
        while len(rows):
            routes["order"][rows, labels["size"][indices] - 1] = labels["last"][indices]
            parents = labels["parent"][indices]
            rows = rows[parents != START]
            indices = parents[parents != START]
        return routes


def least(numbers: Floats, count: int) -> Ints:
    """The indices, in rising order, of the `count` least numbers. Of equal ones the first win."""
    if len(numbers) <= count:
        return np.arange(len(numbers))
    threshold = np.partition(numbers, count)[count]
    chosen = numbers < threshold
    lacking = count - chosen.sum()
    chosen[np.flatnonzero(numbers == threshold)[:lacking]] = True
    return np.flatnonzero(chosen)
