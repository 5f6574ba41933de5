"""Pricing: which routes are worth most, once every customer has been given a price.

Passes of labelling go forwards and backwards in turn, and each is pruned by the one before. They
climb a *ladder*: the first ones know few neighbours, so they are quick and overrate every route.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from psoma.extensions.exact import tuned
from psoma.extensions.exact.allowance import Allowance
from psoma.extensions.exact.houses import MOST_NEIGHBOURS
from psoma.extensions.exact.kernels.labelling import Pass
from psoma.extensions.exact.neighbours import Neighbours, barred
from psoma.extensions.exact.network import BACKWARD, FORWARD, Direction, Network, Path
from psoma.extensions.exact.passes import Labeller, Question, Tick


class _Rung(NamedTuple):
    """What is known after one pass of the ladder."""

    question: Question  # on the arcs that are left
    ceiling: float  # No route has a higher value.
    found: dict[Path, float]  # the routes that have raised the question's `least`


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
        found: dict[Path, float] = {}
        for rung in self._climb(question, rising=True):
            tell(rung.ceiling)
            found |= rung.found
            if rung.ceiling == rung.question.least:
                return found
        run = self.labeller.label(rung.question, BACKWARD)
        found |= self.labeller.routes(run, BACKWARD)
        tell(max([rung.question.least, *found.values()]))
        return found

    def narrow(self, question: Question, effort: int) -> Network:
        """The network without arcs and times that no good route uses, as this effort finds them."""
        with self.labeller.within(effort):
            for rung in self._climb(question):
                question = rung.question
            for direction in (BACKWARD, FORWARD):
                run = self.labeller.label(question, direction, marking=True)
                question = self._trimmed(question, run, direction)
        return question.network

    def guide(self, question: Question) -> Guide:
        """Make backward labels that cover every good route."""
        for rung in self._climb(question):
            question = rung.question
        run = self.labeller.label(question, BACKWARD, marking=True)
        network = question.network.closed_until(self.labeller.first_uses(run), BACKWARD)
        forwards = run._replace(barred=barred(run.bit, network.precedes))
        return Guide(question._replace(network=network), forwards)

    def _climb(self, question: Question, rising: bool = False) -> Iterator[_Rung]:
        """Pass with ever more neighbours, at last forwards with all.

        If `rising`, the routes that a slow pass happens to find raise the `least` for the rest.
        """
        # A pass that lacks only one neighbour is hardly quicker than the last.
        ladder = [count for count in tuned.LADDER if count + 1 < self.neighbours.most]
        first, *later = [*ladder, MOST_NEIGHBOURS]
        direction = FORWARD if len(later) % 2 == 0 else BACKWARD
        self.labeller.label(question, direction, guided=False, neighbours=first)
        yield _Rung(question, self.labeller.best_value(direction, question.least), {})
        for count in later:
            direction = direction.opposite
            effort_before = self.effort
            run = self.labeller.label(question, direction, neighbours=count, marking=True)
            question = self._trimmed(question, run, direction)
            found = {}
            if rising and self.effort - effort_before >= tuned.SLOW_PASS:
                found = self._routes_among(question, run, direction)
            if found:
                question = question._replace(least=max(found.values()) + tuned.GAIN)
            yield _Rung(question, self.labeller.best_value(direction, question.least), found)

    def _routes_among(
        self, question: Question, run: Pass, direction: Direction
    ) -> dict[Path, float]:
        """Good ng-routes among the best of a pass that may have known too few neighbours."""
        paths = filter(self.neighbours.allows, self.labeller.routes(run, direction))
        values = question.values(list(paths))  # The pass before may have ignored the cuts.
        return {path: value for path, value in values.items() if value > question.least}

    def _trimmed(self, question: Question, run: Pass, direction: Direction) -> Question:
        """Close each arc until the first good route of a marking pass enters it."""
        network = question.network.closed_until(self.labeller.first_uses(run), direction)
        return question._replace(network=network)
