"""One pass of labelling, from the Python side: its arrays and its slices of work."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from psoma.extensions.exact import tuned
from psoma.extensions.exact.allowance import Allowance
from psoma.extensions.exact.cuts import Cuts
from psoma.extensions.exact.houses import MOST_NEIGHBOURS
from psoma.extensions.exact.kernels import labelling
from psoma.extensions.exact.kernels.labelling import ARC, FINISHED, NONE, WORD_BITS, Pass
from psoma.extensions.exact.neighbours import Neighbours, barred
from psoma.extensions.exact.network import BACKWARD, Direction, Network, Path, padded
from psoma.extensions.exact.storage import Storage
from psoma.search.jit import Array, Floats, Ints

# Is called every few milliseconds. It may give `fast` a turn, and raises to stop the search.
Tick = Callable[[], None]


class _Spent(Exception):
    """The effort that was granted is used up."""


class Question(NamedTuple):
    """Which routes of a network are worth more than `least`?

    A route's value is its stops' `worth` and its arcs' `bonus`, less the `duals` of its cuts.
    """

    network: Network
    worth: Floats
    bonus: Floats
    cuts: Cuts
    duals: Floats
    least: float

    def values(self, paths: list[Path]) -> dict[Path, float]:
        """What each of these paths is worth."""
        charges = self.cuts.counts(padded(paths, self.network.size - 1)) @ self.duals
        values = {}
        for path, charge in zip(paths, charges, strict=True):
            tails = list(path[:-1])
            heads = list(path[1:])
            values[path] = self.worth[heads].sum() + self.bonus[tails, heads].sum() - charge
        return values


class Labeller:
    """Makes passes, and keeps the labels of the last one in each direction.

    It raises MemoryError if they outgrow the allowance. `effort` counts slices of work.
    """

    def __init__(self, size: int, neighbours: Neighbours, allowance: Allowance, tick: Tick) -> None:
        self.size = size
        self.neighbours = neighbours
        self.tick = tick
        self.effort = 0
        self.most_effort = math.inf
        self.storage = {direction: Storage(size, direction, allowance) for direction in Direction}
        self.crowd = tuned.FIRST_CROWD  # labels at a stop in the last pass that nothing guided

    def label(
        self,
        question: Question,
        direction: Direction,
        *,
        guided: bool = True,
        neighbours: int = MOST_NEIGHBOURS,
        beam: float = np.inf,
        marking: bool = False,
    ) -> Pass:
        """Label the network from one end.

        Args:
            guided: drop the labels that the last pass in the opposite direction cannot complete.
            neighbours: how many of each stop's neighbours a label remembers.
            beam: drop the labels that are so far behind their stop's best, rightly or not.
            marking: note when a good route first enters each arc, for `first_uses`.
        """
        network = question.network.facing(direction)
        cuts = question.cuts
        arcs, into = _arcs(network, question.bonus)
        crowd = self.storage[direction.opposite].labels.counts.mean() if guided else self.crowd
        # The first pass of a ladder is rough anyway, and far quicker if it ignores the cuts.
        with_cuts = guided or neighbours == MOST_NEIGHBOURS
        bit = self.neighbours.first(neighbours, question.worth)
        run = Pass(
            arcs,
            into,
            worth=question.worth,
            demand=network.demand,
            bit=bit,
            near=self.neighbours.near,
            barred=barred(bit, network.precedes),
            members=cuts.members,
            keeps=cuts.keeps,
            charges=cuts.charges(question.duals),
            words=math.ceil(len(cuts) / WORD_BITS) if with_cuts else 0,
            threshold=float(question.least),
            beam=float(beam),
            steps=_steps(crowd, len(arcs)),
            loaded=bool(network.demand.any()),
            guided=guided,
        )
        self._make_pass(run, direction, marking)
        if not guided:
            self.crowd = self.storage[direction].labels.counts.mean()
        return run

    def best_value(self, direction: Direction, least: float) -> float:
        """The highest value of a complete route in the last pass, or `least` if that is higher."""
        return self.storage[direction].best_value(least)

    def first_uses(self, run: Pass) -> Floats:
        """When a good route of a marking pass first enters each arc, as that pass saw them."""
        times = np.full((self.size, self.size), np.inf)
        heads = np.repeat(np.arange(self.size), np.diff(run.into))
        times[run.arcs["tail"], heads] = run.arcs["first_use"]
        return times

    def routes(self, run: Pass, direction: Direction) -> dict[Path, float]:
        """The best route through each stop and its value, from the last pass and the one before."""
        storage = self.storage[direction]
        opposite = self.storage[direction.opposite]
        found = {}
        for stop in np.flatnonzero(storage.labels.counts).tolist():
            self.tick()
            value, ours, theirs = labelling.join(run, storage.labels, opposite.labels, stop)
            if ours == NONE:
                continue
            way_here = storage.trace(stop, ours)[::-1]
            way_on = opposite.trace(stop, theirs)[1:]
            path = (*way_here, *way_on)
            if direction is BACKWARD:
                path = path[::-1]
            found[path] = value
        return found

    def spend(self) -> None:
        """Count one more slice of work, unless the search is to stop."""
        self.tick()
        if self.effort >= self.most_effort:
            raise _Spent
        self.effort += 1

    @contextmanager
    def within(self, effort: int) -> Iterator[None]:
        """Leave the block early if it needs more than this effort, or more memory than there is."""
        self.most_effort = self.effort + effort
        try:
            with suppress(_Spent, MemoryError):
                yield
        finally:
            self.most_effort = math.inf

    def _make_pass(self, run: Pass, direction: Direction, marking: bool) -> None:
        storage = self.storage[direction]
        opposite = self.storage[direction.opposite].labels
        storage.restart()
        run.arcs["first_use"] = np.inf if marking else -np.inf  # No use is before minus infinity.
        turn = 0
        while turn != FINISHED:
            self.spend()
            storage.make_room()
            turn = labelling.extend(run, storage.labels, opposite, turn, tuned.SLICE)


def _arcs(network: Network, bonus: Floats) -> tuple[Array, Ints]:
    """The usable arcs, by head and then the shortest first, and where each head's arcs begin."""
    heads, tails = np.nonzero(network.usable.T)
    # No duration exceeds 1, so the head decides first.
    order = np.argsort(2 * heads + network.duration[tails, heads], kind="stable")
    tails = tails[order]
    heads = heads[order]
    arcs = np.zeros(len(order), ARC)
    arcs["tail"] = tails
    arcs["bonus"] = bonus[tails, heads]
    arcs["duration"] = network.duration[tails, heads]
    arcs["earliest"] = network.earliest[tails, heads]
    arcs["latest"] = network.latest[tails, heads]
    return arcs, np.searchsorted(heads, np.arange(network.size + 1))


def _steps(crowd: float, arcs: int) -> int:
    """Into how many steps a pass divides the day, if it expects a `crowd` of labels at a stop."""
    affordable = min(tuned.MOST_STEPS, tuned.MOST_ARC_STEPS / (arcs + 1))
    return int(max(tuned.FEWEST_STEPS, min(tuned.STEPS_A_LABEL * crowd, affordable)))
