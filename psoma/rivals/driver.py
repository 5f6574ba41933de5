"""Runs SPR or SVNS under the limits of `solve`, and keeps the best routes that it comes upon."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from psoma.paper.assumptions import require_one_worker
from psoma.paper.compiled import problem_of
from psoma.paper.kernels.problem import Units
from psoma.problem.instance import Instance
from psoma.problem.result import Result, Routes
from psoma.rivals.common import Score, Solution, new_solution, score
from psoma.search.rng import Rng, new_rng
from psoma.search.stopping import StoppingCriterion

Parameters = TypeVar("Parameters")


class Pause(NamedTuple):
    """What a search yields several times a second, so that it can be watched and stopped."""

    solution: Solution
    evaluated: bool  # whether an evaluation has just ended


Search = Iterator[Pause]


@dataclass(frozen=True)
class Rival(Generic[Parameters]):
    """A method, given by its main loop."""

    explore: Callable[[Solution, Parameters, Rng], Search]
    spares: bool  # whether its solution has spare routes

    def search(
        self,
        instance: Instance,
        parameters: Parameters,
        seed: int,
        stopping: StoppingCriterion,
        workers: int,
        initial: Routes | None,
    ) -> Routes:
        """Run `explore` from the initial routes until it ends, serves everyone or meets a limit."""
        require_one_worker(workers)
        problem, units = problem_of(instance)
        if len(problem.profit) == 0:
            stopping.report(0, 0, "bound")
            return []
        tours = [tour for tour in units.tours_of(initial or []) if tour]
        first = new_solution(problem, tours, self.spares)
        all_profit = int(problem.profit.sum())

        best = Score(profit=0, shortness=0)
        routes: Routes = []
        true_profit = 0.0  # of `routes`; the kernels round profits, and a target may be exact
        evaluations = 0
        try:
            for solution, evaluated in self.explore(first, parameters, new_rng(seed)):
                latest = score(solution)
                if latest > best:
                    best = latest
                    routes = _routes_of(solution, units)
                    true_profit = Result(instance, routes).profit
                if evaluated:
                    evaluations += 1
                finished = "bound" if best.profit == all_profit else None
                if stopping.report(true_profit, evaluations, finished):
                    break
        except KeyboardInterrupt:
            stopping.stop = "interrupted"
        return routes

    def warm_up(self, parameters: Parameters) -> None:
        """Compile the kernels, or load them from the cache, on a problem that needs them all."""
        xy = [[0, 0], [1, 0], [0, 1], [0, 0]]
        instance = Instance.from_coordinates(xy, [0, 1, 1, 0], vehicles=1, limit=2)
        problem, _units = problem_of(instance)
        for pause in self.explore(new_solution(problem, [], self.spares), parameters, new_rng(0)):
            score(pause.solution)


def _routes_of(solution: Solution, units: Units) -> Routes:
    """The counted routes that have a customer, in the caller's terms."""
    tours = [solution.tour(route) for route in solution.order[: solution.vehicles]]
    return [units.route_of(tour) for tour in tours if len(tour) > 0]
