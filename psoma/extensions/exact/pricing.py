"""Pricing: the ng-routes of highest reduced cost, and reduced-cost arc fixing.

Exact pricing is a decremental state-space relaxation (Righini and Salani 2008; for ng-routes,
Martinelli, Pecin and Poggi 2014). Its first passes of labelling know few neighbours, so they are
quick and overrate every route. They go forwards and backwards in turn, and the labels of each are
the completion bounds of the next.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from psoma.extensions.exact import tuning
from psoma.extensions.exact.colocated import MOST_NEIGHBOURS
from psoma.extensions.exact.kernels.labelling import Pass
from psoma.extensions.exact.labeller import Labeller, PricingProblem, Tick
from psoma.extensions.exact.memory_budget import MemoryBudget
from psoma.extensions.exact.network import BACKWARD, FORWARD, Direction, Network, Path
from psoma.extensions.exact.ng_routes import Neighbours, barred


class _Relaxation(NamedTuple):
    """What is known after one pass."""

    problem: PricingProblem  # on the arcs that are left
    max_reduced_cost: float  # No route has a higher reduced cost.
    found: dict[Path, float]  # the routes that have raised the pricing problem's `threshold`


class CompletionBounds(NamedTuple):
    """What a forward search needs to prune by the labeller's backward labels."""

    problem: PricingProblem  # on the arcs that are left
    run: Pass  # but for its arcs, which lead backwards


class Pricer:
    """Solves pricing problems over ng-routes. It raises MemoryError if labels need too much."""

    def __init__(self, network: Network, budget: MemoryBudget, tick: Tick) -> None:
        self.budget = budget
        self.neighbours = Neighbours(network)
        self.labeller = Labeller(network.size, self.neighbours, budget, tick)
        self.beam = tuning.BEAM  # the width for heuristic pricing, which falls while that is slow

    @property
    def effort(self) -> int:
        """The slices of work so far."""
        return self.labeller.effort

    def price_heuristically(self, problem: PricingProblem) -> dict[Path, float]:
        """Some good routes and their reduced costs, by a beam search."""
        beam = self.beam * np.maximum(problem.reduced_profits, 0).mean()
        self.labeller.label(problem, BACKWARD, bounded=False, beam=beam)
        if self.labeller.labels_per_stop > tuning.BEAM_LABELS:
            self.beam *= tuning.BEAM_STEP
        else:
            self.beam = min(self.beam / tuning.BEAM_STEP, tuning.BEAM)
        run = self.labeller.label(problem, FORWARD, beam=beam)
        return self.labeller.routes(run, FORWARD)

    def max_reduced_cost(self, problem: PricingProblem) -> float:
        """An upper bound on all reduced costs, from one quick pass."""
        self.labeller.label(problem, FORWARD, bounded=False, neighbours=tuning.NG_SIZES[0])
        return self.labeller.best_reduced_cost(FORWARD, problem.threshold)

    def price_exactly(
        self,
        problem: PricingProblem,
        on_bound: Callable[[float], None] = lambda max_reduced_cost: None,
    ) -> dict[Path, float]:
        """Good routes and their reduced costs, the best included. Each new bound is reported."""
        found: dict[Path, float] = {}
        for relaxation in self._relaxations(problem, rising=True):
            on_bound(relaxation.max_reduced_cost)
            found |= relaxation.found
            if relaxation.max_reduced_cost == relaxation.problem.threshold:
                return found
        run = self.labeller.label(relaxation.problem, BACKWARD)
        found |= self.labeller.routes(run, BACKWARD)
        on_bound(max([relaxation.problem.threshold, *found.values()]))
        return found

    def fix_arcs(self, problem: PricingProblem, effort: int) -> Network:
        """The network without arcs and times that no good route uses, as this effort finds them.

        This is the reduced-cost arc fixing of Irnich, Desaulniers, Desrosiers and Hadjar (2010).
        """
        with self.labeller.within(effort):
            for relaxation in self._relaxations(problem):
                problem = relaxation.problem
            for direction in (BACKWARD, FORWARD):
                run = self.labeller.label(problem, direction, marking=True)
                problem = self._trimmed(problem, run, direction)
        return problem.network

    def completion_bounds(self, problem: PricingProblem) -> CompletionBounds:
        """Make backward labels that cover every good route."""
        for relaxation in self._relaxations(problem):
            problem = relaxation.problem
        run = self.labeller.label(problem, BACKWARD, marking=True)
        network = problem.network.closed_until(self.labeller.first_uses(run), BACKWARD)
        forwards = run._replace(barred=barred(run.bit, network.precedes))
        return CompletionBounds(problem._replace(network=network), forwards)

    def _relaxations(self, problem: PricingProblem, rising: bool = False) -> Iterator[_Relaxation]:
        """Label with ever more neighbours, and at last forwards with all.

        If `rising`, the routes that a slow pass happens to find raise the threshold for the rest.
        """
        # A pass that lacks only one neighbour is hardly quicker than the last.
        ng_sizes = [count for count in tuning.NG_SIZES if count + 1 < self.neighbours.most]
        first, *later = [*ng_sizes, MOST_NEIGHBOURS]
        direction = FORWARD if len(later) % 2 == 0 else BACKWARD
        self.labeller.label(problem, direction, bounded=False, neighbours=first)
        max_reduced_cost = self.labeller.best_reduced_cost(direction, problem.threshold)
        yield _Relaxation(problem, max_reduced_cost, {})
        for count in later:
            direction = direction.opposite
            effort_before = self.effort
            run = self.labeller.label(problem, direction, neighbours=count, marking=True)
            problem = self._trimmed(problem, run, direction)
            found = {}
            if rising and self.effort - effort_before >= tuning.SLOW_PASS:
                # The pass may have known too few neighbours, and the one before no cuts.
                paths = filter(self.neighbours.allows, self.labeller.routes(run, direction))
                costs = problem.reduced_costs(list(paths))
                found = {path: cost for path, cost in costs.items() if cost > problem.threshold}
            if found:
                problem = problem._replace(threshold=max(found.values()) + tuning.GAIN)
            max_reduced_cost = self.labeller.best_reduced_cost(direction, problem.threshold)
            yield _Relaxation(problem, max_reduced_cost, found)

    def _trimmed(self, problem: PricingProblem, run: Pass, direction: Direction) -> PricingProblem:
        """Close each arc until the first good route of a marking pass enters it."""
        network = problem.network.closed_until(self.labeller.first_uses(run), direction)
        return problem._replace(network=network)
