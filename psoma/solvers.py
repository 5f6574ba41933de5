"""A reader's whole solver, a function of an instance and a seed, as a method for `solve`."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from psoma.errors import InputError, note
from psoma.failures import describe, failed
from psoma.problem.checker import as_lists, check
from psoma.problem.instance import Instance
from psoma.problem.result import Result, Routes
from psoma.search.stopping import StoppingCriterion

Solver = Callable[[Instance, int], Iterable[Iterable[int]] | Result]


def solver_name(solver: Solver) -> str:
    """The function's own name, or that of the class of a callable object."""
    if isinstance(solver, partial):
        return solver_name(solver.func)
    return getattr(solver, "__name__", type(solver).__name__)


def checked_routes(instance: Instance, routes: Any) -> Routes:
    """A caller's routes, if they break no rule, as lists of Python's own integers."""
    listed = as_lists(routes)
    check(instance, listed)
    return [[int(stop) for stop in route] for route in listed]


class SolverMethod:
    """What `solve` asks of a method's module, for a solver."""

    SEARCH_VERSION = 1

    @dataclass(frozen=True)
    class Parameters:
        """A solver has none."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self.who = f"the solver {solver_name(solver)}"

    def warm_up(self) -> None:
        """There is nothing of ours to compile."""

    def search(
        self,
        instance: Instance,
        parameters: Parameters,
        seed: int,
        stopping: StoppingCriterion,
        workers: int,
        initial: Routes | None,
    ) -> Routes:
        self._note_unused(stopping, workers)
        try:
            answer = _in_full(self.solver(instance, seed))
        except (Exception, SystemExit) as error:
            raise failed(self.who, instance, seed, f"it raised {describe(error)}") from error
        try:
            routes = checked_routes(instance, answer)
        except InputError as breach:
            raise failed(self.who, instance, seed, f"it returned bad routes: {breach}") from None
        stopping.report(Result(instance, routes).profit, evaluations=1, finished="converged")
        return routes

    def _note_unused(self, stopping: StoppingCriterion, workers: int) -> None:
        given = {
            "time_limit": stopping.time_limit < math.inf,
            "max_evaluations": stopping.max_evaluations < math.inf,
            "workers": workers > 1,
        }
        for keyword, is_given in given.items():
            if is_given:
                note(
                    f"{keyword} has no effect on {self.who}, which gets only an instance and a seed"
                )


def _in_full(answer: Any) -> Any:
    """A solver's routes, with any generator run to its end, since that may still raise."""
    if isinstance(answer, Result):
        if answer.stop == "interrupted":  # The solver called `solve`, which swallowed the Ctrl-C.
            raise KeyboardInterrupt
        return answer.routes
    if isinstance(answer, Iterator | list | tuple):
        return [list(route) if isinstance(route, Iterator) else route for route in answer]
    return answer
