"""One pass of labelling, from the Python side: its arrays, its memory and its slices of work."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from psoma.exact import tuned
from psoma.exact.cuts import Cuts
from psoma.exact.houses import MOST_NEIGHBOURS
from psoma.exact.kernels import labelling
from psoma.exact.kernels.labelling import (
    ARC,
    BLOCK,
    BUCKETS,
    FINISHED,
    FULL,
    LABEL,
    NONE,
    WORD_BITS,
    Labels,
    Pass,
)
from psoma.exact.neighbours import Neighbours, barred
from psoma.exact.network import BACKWARD, Direction, Network, Path
from psoma.search.jit import Array, Floats, Ints

# Is called every few milliseconds. It may give `fast` a turn, and raises to stop the search.
Tick = Callable[[], None]
LABEL_BYTES = LABEL.itemsize + 3 * 8  # with the copies of its value, memory and load
USUAL_LENGTH = 128  # stops. A longer partial route is traced twice.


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


class Labeller:
    """Makes passes, and keeps the labels of the last one in each direction.

    It raises MemoryError if they need more than `memory` bytes. `effort` counts slices of work.
    """

    def __init__(self, size: int, neighbours: Neighbours, memory: float, tick: Tick) -> None:
        self.size = size
        self.neighbours = neighbours
        self.tick = tick
        self.effort = 0
        self.most_room = int(memory / (len(Direction) * size * LABEL_BYTES))  # labels at one stop
        self.labels = {direction: _empty_labels(size, room=1) for direction in Direction}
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
        crowd = self.labels[direction.opposite].counts.mean() if guided else self.crowd
        # The first pass of a ladder is rough anyway, and far quicker if it ignores the cuts.
        with_cuts = guided or neighbours == MOST_NEIGHBOURS
        bit = self.neighbours.first(neighbours)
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
        while not self._fits(run, direction, marking):
            self._make_room(direction)
        if not guided:
            self.crowd = self.labels[direction].counts.mean()
        return run

    def best_value(self, direction: Direction, least: float) -> float:
        """The highest value of a complete route in the last pass, or `least` if that is higher."""
        labels = self.labels[direction]
        stop = direction.destination
        return float(labels.value[stop, : labels.counts[stop]].max(initial=least))

    def first_uses(self, run: Pass) -> Floats:
        """When a good route of a marking pass first enters each arc, as that pass saw them."""
        times = np.full((self.size, self.size), np.inf)
        heads = np.repeat(np.arange(self.size), np.diff(run.into))
        times[run.arcs["tail"], heads] = run.arcs["first_use"]
        return times

    def routes(self, run: Pass, direction: Direction) -> dict[Path, float]:
        """The best route through each stop and its value, from the last pass and the one before."""
        labels = self.labels[direction]
        opposite = self.labels[direction.opposite]
        found = {}
        for stop in np.flatnonzero(labels.counts).tolist():
            self.tick()
            value, ours, theirs = labelling.join(run, labels, opposite, stop)
            if ours == NONE:
                continue
            way_here = _trace(labels, stop, ours)[::-1]
            way_on = _trace(opposite, stop, theirs)[1:]
            path = (*way_here, *way_on)
            if direction is BACKWARD:
                path = path[::-1]
            found[path] = value
        return found

    def spend(self) -> None:
        """Count one more slice of work, unless the search is to stop."""
        self.tick()
        self.effort += 1

    def _fits(self, run: Pass, direction: Direction, marking: bool) -> bool:
        """Make a pass from its beginning, and say whether there was room for it."""
        labels = self.labels[direction]
        _restart(labels, direction.origin)
        run.arcs["next"] = 0
        run.arcs["due"] = 0
        run.arcs["first_use"] = np.inf if marking else -np.inf  # No use is before minus infinity.
        turn = 0
        while turn not in (FINISHED, FULL):
            self.spend()
            turn = labelling.extend(run, labels, self.labels[direction.opposite], turn, tuned.SLICE)
        return turn == FINISHED

    def _make_room(self, direction: Direction) -> None:
        room = self.labels[direction].at.shape[1]
        if room >= self.most_room:
            raise MemoryError
        wanted = max(tuned.ROOM_GROWTH * room, tuned.FIRST_ROOM)
        self.labels[direction] = _empty_labels(self.size, min(wanted, self.most_room))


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


def _empty_labels(size: int, room: int) -> Labels:
    return Labels(
        at=np.empty((size, room), LABEL),
        value=np.zeros((size, room + BLOCK)),  # A block is read whole, even at the end of a list.
        memory=np.zeros((size, room + BLOCK), np.int64),
        load=np.zeros((size, room + BLOCK)),
        counts=np.zeros(size, np.int64),
        until=np.zeros((size, BUCKETS + 1), np.int64),
    )


def _restart(labels: Labels, origin: int) -> None:
    """Leave only one label: that of a route which has not yet left the origin."""
    labels.counts[:] = 0
    labels.until[:] = 0
    labels.at[origin, 0] = 0
    labels.at["parent"][origin, 0] = NONE
    labels.value[origin, 0] = 0
    labels.memory[origin, 0] = 0
    labels.load[origin, 0] = 0
    labels.counts[origin] = 1
    labels.until[origin, 0] = 1


def _trace(labels: Labels, stop: int, index: int, room: int = USUAL_LENGTH) -> list[int]:
    """The stops of a label's partial route, last first."""
    stops = np.empty(room, np.int64)
    length = labelling.trace(labels, stop, index, stops)
    if length > room:
        return _trace(labels, stop, index, room=length)
    return stops[:length].tolist()
