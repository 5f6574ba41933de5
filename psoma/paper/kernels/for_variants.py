"""Parts of the search that `psoma.variant` calls one at a time, from a main loop in Python."""

from psoma.paper.kernels.improvement import ALL, Workspace, improve
from psoma.paper.kernels.problem import Problem, signed
from psoma.paper.kernels.repair import SERVED, Solution, compact, rebuild, two_opt
from psoma.search.jit import inner, lean_kernel
from psoma.search.rng import Rng


@lean_kernel
def descend(problem: Problem, workspace: Workspace, trials: int, steps: int, rng: Rng) -> bool:
    """Improve the workspace's position, which must be split, so many times at most.

    Returns whether it is now a local optimum. If not, the next call goes on from there.
    """
    for _ in range(steps):  # noqa: SIM110  # numba cannot compile any() of a generator
        if not improve(problem, workspace, signed(ALL), trials, rng):
            return True
    return False


@lean_kernel
def refill(problem: Problem, solution: Solution) -> None:
    """Best insertion into routes of which only the customers and the sizes are filled in."""
    for vehicle in range(problem.vehicles):
        _complete(problem, solution, vehicle)
    rebuild(problem, solution)


@lean_kernel
def shorten_first(problem: Problem, solution: Solution) -> None:
    """2-opt on the first route, of which only the customers and the size are filled in."""
    _complete(problem, solution, signed(0))
    two_opt(problem, solution, signed(0))


@inner
def _complete(problem: Problem, solution: Solution, vehicle: int) -> None:
    """Give a route its start, its end and its length, and mark its customers as served."""
    n = len(problem.profit)
    stops = solution.stops[vehicle]
    route = solution.routes[vehicle]
    stops[0] = n
    stops[route.size + 1] = n + 1
    for stop in range(1, route.size + 1):
        solution.mask[stops[stop]] = SERVED
    compact(problem, solution.mask, stops, route)
