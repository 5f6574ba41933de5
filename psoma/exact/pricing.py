"""Pricing: which routes are worth most, once every customer has been given a price.

Passes of labelling go forwards and backwards in turn, and each is pruned by the one before. They
climb a *ladder*: the first ones know few neighbours, so they are quick and overrate every route.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from psoma.exact import tuned
from psoma.exact.allowance import Allowance
from psoma.exact.houses import MOST_NEIGHBOURS
from psoma.exact.kernels.labelling import Pass
from psoma.exact.neighbours import Neighbours, barred
from psoma.exact.network import BACKWARD, FORWARD, Direction, Network, Path
from psoma.exact.passes import Labeller, Question, Tick


class _Rung(NamedTuple):
    """What is known after one pass of the ladder."""

    question: Question  # on the arcs that are left
    ceiling: float  # No route has a higher value.


class Guide(NamedTuple):
    """What a forward search needs, beside the labeller's backward labels."""

    question: Question  # on the arcs that are left
    run: Pass  # but for its arcs, which lead backwards


class Pricer:
    """Answers questions about ng-routes, or raises MemoryError if its labels need too much."""

    def __init__(self, network: Network, allowance: Allowance, tick: Tick) -> None:
        self.allowance = allowance
        self.neighbours = Neighbours(network)
        self.labeller = Labeller(network.size, self.neighbours, allowance, tick)
        self.beam = tuned.BEAM  # of the next guess, which narrows while guesses are slow

    @property
    def effort(self) -> int:
        """The slices of work so far."""
        return self.labeller.effort

    def guess(self, question: Question) -> dict[Path, float]:
        """Some good routes and their values, found quickly."""
        beam = self.beam * np.maximum(question.worth, 0).mean()
        self.labeller.label(question, BACKWARD, guided=False, beam=beam)
        if self.labeller.crowd > tuned.GUESS_CROWD:
            self.beam *= tuned.BEAM_STEP
        else:
            self.beam = min(self.beam / tuned.BEAM_STEP, tuned.BEAM)
        run = self.labeller.label(question, FORWARD, beam=beam)
        return self.labeller.routes(run, FORWARD)

    def ceiling(self, question: Question) -> float:
        """A value that no route exceeds, from one quick pass."""
        self.labeller.label(question, FORWARD, guided=False, neighbours=tuned.LADDER[0])
        return self.labeller.best_value(FORWARD, question.least)

    def best(
        self, question: Question, tell: Callable[[float], None] = lambda ceiling: None
    ) -> dict[Path, float]:
        """Good routes and their values, with the best of all. `tell` hears ever lower ceilings."""
        for rung in self._climb(question):
            tell(rung.ceiling)
            if rung.ceiling == question.least:
                return {}
        run = self.labeller.label(rung.question, BACKWARD)
        found = self.labeller.routes(run, BACKWARD)
        tell(max(found.values(), default=question.least))
        return found

    def narrow(self, question: Question, effort: int) -> Network:
        """The network without arcs and times that no good route uses, as this effort finds them."""
        with self.labeller.within(effort):
            for rung in self._climb(question):
                question = rung.question
            question = self._trim(question, BACKWARD)
            question = self._trim(question, FORWARD)
        return question.network

    def guide(self, question: Question) -> Guide:
        """Make backward labels that cover every good route."""
        for rung in self._climb(question):
            question = rung.question
        run = self.labeller.label(question, BACKWARD, marking=True)
        network = question.network.closed_until(self.labeller.first_uses(run), BACKWARD)
        forwards = run._replace(barred=barred(run.bit, network.precedes))
        return Guide(question._replace(network=network), forwards)

    def _climb(self, question: Question) -> Iterator[_Rung]:
        """Pass with ever more neighbours, at last forwards with all."""
        # A pass that lacks only one neighbour is hardly quicker than the last.
        ladder = [count for count in tuned.LADDER if count + 1 < self.neighbours.most]
        first, *later = [*ladder, MOST_NEIGHBOURS]
        direction = FORWARD if len(later) % 2 == 0 else BACKWARD
        self.labeller.label(question, direction, guided=False, neighbours=first)
        yield _Rung(question, self.labeller.best_value(direction, question.least))
        for count in later:
            direction = direction.opposite
            question = self._trim(question, direction, count)
            yield _Rung(question, self.labeller.best_value(direction, question.least))

    def _trim(
        self, question: Question, direction: Direction, neighbours: int = MOST_NEIGHBOURS
    ) -> Question:
        """Make a pass, and close each arc until the first good route enters it."""
        run = self.labeller.label(question, direction, neighbours=neighbours, marking=True)
        network = question.network.closed_until(self.labeller.first_uses(run), direction)
        return question._replace(network=network)
