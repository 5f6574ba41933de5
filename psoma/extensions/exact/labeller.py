"""The pricing problem, and the Python side of a labelling pass: its arrays and slices of work."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from psoma.extensions.exact import tuning
from psoma.extensions.exact.colocated import MOST_NEIGHBOURS
from psoma.extensions.exact.cuts import Cuts
from psoma.extensions.exact.kernels import labelling
from psoma.extensions.exact.kernels.labelling import (
    ARC,
    BLOCK,
    BUCKETS,
    FINISHED,
    LABEL,
    NONE,
    WORD_BITS,
    Labels,
    Pass,
)
from psoma.extensions.exact.memory_budget import MemoryBudget
from psoma.extensions.exact.network import BACKWARD, Direction, Network, Path, padded
from psoma.extensions.exact.ng_routes import Neighbours, barred
from psoma.search.jit import Array, Floats, Ints

# Is called every few milliseconds. It may give `fast` a turn, and raises to stop the search.
Tick = Callable[[], None]
LABEL_BYTES = LABEL.itemsize + 3 * 4  # with the copies of its reduced cost, memory and load
USUAL_LENGTH = 128  # stops. A longer partial route is traced twice.


class _Spent(Exception):
    """The effort that was granted is used up."""


class PricingProblem(NamedTuple):
    """Find routes of a network whose reduced cost exceeds `threshold`. Such routes are *good*.

    A route's reduced cost is the sum of its stops' `reduced_profits` (profit less dual) and its
    arcs' `arc_duals` (those of branching rows), less the `cut_duals` that it is charged.
    """

    network: Network
    reduced_profits: Floats
    arc_duals: Floats
    cuts: Cuts
    cut_duals: Floats
    threshold: float

    def reduced_costs(self, paths: list[Path]) -> dict[Path, float]:
        """The reduced cost of each of these paths."""
        cut_penalties = self.cuts.counts(padded(paths, self.network.size - 1)) @ self.cut_duals
        reduced_costs = {}
        for path, charge in zip(paths, cut_penalties, strict=True):
            tails = list(path[:-1])
            heads = list(path[1:])
            earned = self.reduced_profits[heads].sum() + self.arc_duals[tails, heads].sum()
            reduced_costs[path] = earned - charge
        return reduced_costs


class Labeller:
    """Makes passes, and keeps the labels of the last one in each direction.

    It raises MemoryError if they outgrow the memory budget. `effort` counts slices of work.
    """

    def __init__(self, size: int, neighbours: Neighbours, budget: MemoryBudget, tick: Tick) -> None:
        self.size = size
        self.neighbours = neighbours
        self.tick = tick
        self.effort = 0
        self.most_effort = math.inf
        self.storage = {direction: Storage(size, direction, budget) for direction in Direction}
        self.labels_per_stop = tuning.FIRST_LABELS  # in the last pass without completion bounds

    def label(
        self,
        problem: PricingProblem,
        direction: Direction,
        *,
        bounded: bool = True,
        neighbours: int = MOST_NEIGHBOURS,
        beam: float = np.inf,
        marking: bool = False,
    ) -> Pass:
        """Label the network from one end.

        Args:
            bounded: prune by the completion bounds of the last pass in the opposite direction.
            neighbours: how many of each stop's neighbours a label remembers.
            beam: drop the labels that are so far behind their stop's best, rightly or not.
            marking: note when a good route first enters each arc, for `first_uses`.
        """
        network = problem.network.facing(direction)
        cuts = problem.cuts
        arcs, into = _arcs(network, problem.arc_duals)
        opposite = self.storage[direction.opposite].labels
        expected = opposite.counts.mean() if bounded else self.labels_per_stop
        # The first relaxation is weak anyway, and far quicker if it ignores the cuts.
        with_cuts = bounded or neighbours == MOST_NEIGHBOURS
        most_steps = min(tuning.MOST_STEPS, tuning.MOST_ARC_STEPS / (len(arcs) + 1))
        bit = self.neighbours.first(neighbours, problem.reduced_profits)
        run = Pass(
            arcs,
            into,
            reduced_profits=problem.reduced_profits,
            demand=network.demand,
            bit=bit,
            near=self.neighbours.near,
            barred=barred(bit, network.precedes),
            members=cuts.members,
            keeps=cuts.keeps,
            cut_penalties=cuts.cut_penalties(problem.cut_duals),
            words=math.ceil(len(cuts) / WORD_BITS) if with_cuts else 0,
            threshold=float(problem.threshold),
            beam=float(beam),
            steps=int(max(tuning.FEWEST_STEPS, min(tuning.STEPS_A_LABEL * expected, most_steps))),
            loaded=bool(network.demand.any()),
            bounded=bounded,
        )
        self._make_pass(run, direction, marking)
        if not bounded:
            self.labels_per_stop = self.storage[direction].labels.counts.mean()
        return run

    def best_reduced_cost(self, direction: Direction, threshold: float) -> float:
        """The highest reduced cost of a complete route in the last pass, or else `threshold`."""
        return self.storage[direction].best_reduced_cost(threshold)

    def first_uses(self, run: Pass) -> Floats:
        """When a good route of a marking pass first enters each arc, as that pass saw them."""
        times = np.full((self.size, self.size), np.inf)
        heads = np.repeat(np.arange(self.size), np.diff(run.into))
        times[run.arcs["tail"], heads] = run.arcs["first_use"]
        return times

    def routes(self, run: Pass, direction: Direction) -> dict[Path, float]:
        """The best route through each stop, from joining the labels of the last two passes."""
        storage = self.storage[direction]
        opposite = self.storage[direction.opposite]
        found = {}
        for stop in np.flatnonzero(storage.labels.counts).tolist():
            self.tick()
            reduced_cost, ours, theirs = labelling.join(run, storage.labels, opposite.labels, stop)
            if ours == NONE:
                continue
            way_here = storage.trace(stop, ours)[::-1]
            way_on = opposite.trace(stop, theirs)[1:]
            path = (*way_here, *way_on)
            if direction is BACKWARD:
                path = path[::-1]
            found[path] = reduced_cost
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
            turn = labelling.extend(run, storage.labels, opposite, turn, tuning.SLICE)


def _arcs(network: Network, arc_duals: Floats) -> tuple[Array, Ints]:
    """The usable arcs, by head and then the shortest first, and where each head's arcs begin."""
    heads, tails = np.nonzero(network.usable.T)
    # No duration exceeds 1, so the head decides first.
    order = np.argsort(2 * heads + network.duration[tails, heads], kind="stable")
    tails = tails[order]
    heads = heads[order]
    arcs = np.zeros(len(order), ARC)
    arcs["tail"] = tails
    arcs["arc_duals"] = arc_duals[tails, heads]
    arcs["duration"] = network.duration[tails, heads]
    arcs["earliest"] = network.earliest[tails, heads]
    arcs["latest"] = network.latest[tails, heads]
    return arcs, np.searchsorted(heads, np.arange(network.size + 1))


class Storage:
    """The `labels` of the last pass in a direction. It raises MemoryError if they need too much.

    They lie in one array, with a stretch for each stop that grows with its labels. So crowded stops
    have the memory that others do not need.
    """

    def __init__(self, size: int, direction: Direction, budget: MemoryBudget) -> None:
        self.direction = direction
        self.budget = budget
        self.labels = _empty_labels(np.ones(size, np.int64))

    def restart(self) -> None:
        """Leave only one label: that of a route which has not yet left the origin."""
        labels = self.labels
        origin = self.direction.origin
        labels.counts[:] = 0
        labels.until[:] = 0
        place = labels.first[:-1][origin]
        labels.at[place] = 0
        labels.at["parent"][place] = NONE
        labels.reduced_cost[place] = 0
        labels.memory[place] = 0
        labels.load[place] = 0
        labels.counts[origin] = 1
        labels.until[origin, 0] = 1

    def make_room(self) -> None:
        """Move the labels to longer stretches, if some stop's is nearly full."""
        old = self.labels
        rooms = np.diff(old.first)
        if (old.counts < tuning.NEARLY_FULL * rooms).all():
            return
        wanted = tuning.ROOM_GROWTH * old.counts + int(old.counts.mean()) + tuning.LEAST_ROOM
        rooms = np.maximum(rooms, wanted)
        if rooms.sum() * LABEL_BYTES > self.budget.free / 2:
            rooms = (tuning.TIGHT_GROWTH * old.counts).astype(np.int64) + tuning.LEAST_ROOM
        self.budget.take(rooms.sum() * LABEL_BYTES)
        self.labels = _moved(old, rooms)
        self.budget.give_back(old.first[-1] * LABEL_BYTES)

    def best_reduced_cost(self, threshold: float) -> float:
        """The highest reduced cost of a complete route, or `threshold` if that is higher."""
        labels = self.labels
        stop = self.direction.destination
        reduced_costs = labels.at["reduced_cost"][labels.first[:-1][stop] :]
        return float(reduced_costs[: labels.counts[stop]].max(initial=threshold))

    def trace(self, stop: int, index: int, room: int = USUAL_LENGTH) -> list[int]:
        """The stops of a label's partial route, last first."""
        stops = np.empty(room, np.int64)
        length = labelling.trace(self.labels, stop, index, stops)
        if length > room:
            return self.trace(stop, index, room=length)
        return stops[:length].tolist()


def _empty_labels(rooms: Ints) -> Labels:
    places = rooms.sum() + BLOCK  # A block is read whole, even at the end of a list.
    return Labels(
        at=np.empty(places, LABEL),
        reduced_cost=np.zeros(places, np.float32),
        memory=np.zeros(places, np.uint32),
        load=np.zeros(places, np.float32),
        first=np.cumsum([0, *rooms]),
        counts=np.zeros(len(rooms), np.int64),
        until=np.zeros((len(rooms), BUCKETS + 1), np.int64),
    )


def _moved(old: Labels, rooms: Ints) -> Labels:
    """The same labels in stretches of other lengths."""
    new = _empty_labels(rooms)._replace(counts=old.counts, until=old.until)
    for stop, count in enumerate(old.counts):
        source = slice(old.first[stop], old.first[stop] + count)
        target = slice(new.first[stop], new.first[stop] + count)
        new.at[target].view(np.uint8)[:] = old.at[source].view(np.uint8)  # quicker than by field
        new.reduced_cost[target] = old.reduced_cost[source]
        new.memory[target] = old.memory[source]
        new.load[target] = old.load[source]
    return new
