"""Pricing: which routes are worth most, once every customer has been given a price.

Passes of labelling go forwards and backwards in turn, and each is pruned by the one before. The
first ones know few neighbours, so they are quick and overrate every route.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from psoma.exact.cuts import Cuts
from psoma.exact.kernels import labelling
from psoma.exact.kernels.labelling import ARC, BLOCK, BUCKETS, FINISHED, FULL, LABEL, Labels, Pass
from psoma.exact.neighbours import MOST, Neighbours
from psoma.exact.network import Network, Path
from psoma.search.jit import Floats

LADDER = (3, 6, 9, 12, 15, 18, 22, 28)  # the neighbours that the passes before the last one know
BEAM = 0.6  # of a customer's mean worth
WORK = 4_000_000  # between two looks at the clock: about 20 ms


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


class Pricer:
    """Answers questions about ng-routes, or raises MemoryError if labels need more than `memory`.

    `tick` is called every few milliseconds, and may raise too. `effort` counts slices of work.
    """

    def __init__(self, network: Network, memory: float, tick: Callable[[], None]) -> None:
        self.size, self.tick, self.effort = len(network.demand), tick, 0
        self.neighbours = Neighbours(network)
        self.most = int(memory / (2 * self.size * (LABEL.itemsize + 16)))  # labels at one stop
        self.stores = [self._store(1), self._store(1)]  # of the last pass forwards, and backwards
        self.crowd = 200.0  # labels at a stop in the last pass that nothing guided

    def guess(self, question: Question) -> dict[Path, float]:
        """Some good routes and their values, found quickly."""
        beam = BEAM * np.maximum(question.worth, 0).mean()
        self._pass(question, backward=True, guided=False, beam=beam)
        return self._join(self._pass(question, backward=False, beam=beam), backward=False)

    def ceiling(self, question: Question) -> float:
        """A value that no route exceeds, from one quick pass."""
        self._pass(question, backward=False, guided=False, neighbours=LADDER[0])
        return self._top(question, backward=False)

    def best(self, question: Question, tell: Callable[[float], object] = id) -> dict[Path, float]:
        """Good routes and their values, with the best of all. `tell` hears ever lower ceilings."""
        for backward, left in self._climb(question):
            tell(ceiling := self._top(left, backward))
            if ceiling == question.least:
                return {}
        return self._join(self._pass(left, backward=True), backward=True)

    def narrow(self, question: Question, effort: int) -> Network:
        """The network without arcs and times that no good route uses, as this effort finds them."""
        enough = self.effort + effort
        for _, left in self._climb(question):
            if self.effort > enough:
                return left.network
        return self._trim(self._trim(left, backward=True), backward=False).network

    def _climb(self, question: Question) -> Iterator[tuple[bool, Question]]:
        """Pass with ever more neighbours, at last forwards with all. Yields what each leaves."""
        ladder = [count for count in LADDER if self.neighbours.bit.max() >> count + 1] + [MOST]
        for rung, count in enumerate(ladder):
            backward = (len(ladder) - rung) % 2 == 0
            if rung:
                question = self._trim(question, backward, count)
            else:
                self._pass(question, backward, guided=False, neighbours=count)
            yield backward, question

    def _top(self, question: Question, backward: bool) -> float:
        labels, end = self.stores[backward], backward - 1
        return float(labels.value[end, : labels.counts[end]].max(initial=question.least))

    def _trim(self, question: Question, backward: bool, neighbours: int = MOST) -> Question:
        """Make a pass, and close each arc until the first good route enters it."""
        run = self._pass(question, backward, neighbours=neighbours, marking=True)
        first_use, network = np.full((self.size, self.size), np.inf), question.network
        heads = np.repeat(np.arange(self.size), np.diff(run.into))
        first_use[run.arcs["tail"], heads] = run.arcs["first_use"]
        times = (
            {"latest": 1 - network.duration - first_use.T} if backward else {"earliest": first_use}
        )
        return question._replace(network=replace(network, **times))

    def _pass(
        self,
        question: Question,
        backward: bool,
        *,
        guided: bool = True,
        neighbours: int = MOST,
        beam: float = np.inf,
        marking: bool = False,
    ) -> Pass:
        """Label the network from one end. The first pass of a ladder ignores the cuts."""
        network, cuts = question.network.reversed() if backward else question.network, question.cuts
        heads, tails = np.nonzero(network.usable.T)
        order = np.argsort(2 * heads + network.duration[tails, heads], kind="stable")
        ends, arcs = (tails[order], heads[order]), np.zeros(len(order), ARC)
        arcs["tail"], arcs["bonus"] = ends[0], question.bonus[ends]
        for field in ("duration", "earliest", "latest"):
            arcs[field] = getattr(network, field)[ends]
        # More steps keep the labels in better order, but each step looks at every arc.
        crowd = self.stores[not backward].counts.mean() if guided else self.crowd
        run = Pass(
            arcs,
            into=np.searchsorted(ends[1], np.arange(self.size + 1)),
            worth=question.worth,
            demand=network.demand,
            bit=self.neighbours.first(neighbours),
            near=self.neighbours.near,
            members=cuts.members,
            keeps=cuts.keeps,
            charges=cuts.charges(question.duals),
            words=-(-len(cuts) // 64) if guided or neighbours == MOST else 0,
            threshold=float(question.least),
            beam=float(beam),
            steps=int(max(16, min(0.4 * crowd, 1024, 6e6 / (len(arcs) + 1)))),
            guided=guided,
        )
        while not self._label(run, backward, np.inf if marking else -np.inf):
            room = self.stores[backward].at.shape[1]
            if room >= self.most:
                raise MemoryError
            self.stores[backward] = self._store(min(max(3 * room, 333), self.most))
        if not guided:
            self.crowd = self.stores[backward].counts.mean()
        return run

    def _label(self, run: Pass, backward: bool, first_use: float) -> bool:
        """Make a pass from its beginning, and say whether there was room for it."""
        labels, origin, turn = self.stores[backward], -backward, 0
        run.arcs["next"], run.arcs["due"], run.arcs["first_use"] = 0, 0, first_use
        labels.counts[:] = labels.until[:] = labels.at[origin, 0] = 0
        labels.value[origin, 0] = labels.memory[origin, 0] = 0
        labels.at["parent"][origin, 0] = -1
        labels.counts[origin] = labels.until[origin, 0] = 1
        while turn not in (FINISHED, FULL):
            self.tick()
            self.effort += 1
            turn = labelling.extend(run, labels, self.stores[not backward], turn, WORK)
        return turn == FINISHED

    def _join(self, run: Pass, backward: bool) -> dict[Path, float]:
        """The best route through each stop, from the last pass and the one before."""
        labels, opposite = self.stores[backward], self.stores[not backward]
        found = {}
        for stop in np.flatnonzero(labels.counts).tolist():
            self.tick()
            value, ours, theirs = labelling.join(run, labels, opposite, stop)
            if ours >= 0:
                path = (*_trace(labels, stop, ours)[::-1], *_trace(opposite, stop, theirs)[1:])
                found[path[::-1] if backward else path] = value
        return found

    def _store(self, room: int) -> Labels:
        return Labels(
            at=np.empty((self.size, room), LABEL),
            value=np.zeros((self.size, room + BLOCK)),
            memory=np.zeros((self.size, room + BLOCK), np.int64),
            counts=np.zeros(self.size, np.int64),
            until=np.zeros((self.size, BUCKETS + 1), np.int64),
        )


def _trace(labels: Labels, stop: int, index: int, room: int = 128) -> list[int]:
    stops = np.empty(room, np.int64)
    length = labelling.trace(labels, stop, index, stops)
    return stops[:length].tolist() if length <= room else _trace(labels, stop, index, length)
