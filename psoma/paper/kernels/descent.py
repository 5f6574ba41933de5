"""A whole local search in one call, for the variants, whose main loop is Python."""

from psoma.paper.kernels.improvement import ALL, Desk, improve
from psoma.paper.kernels.problem import Problem, signed
from psoma.search.jit import lean_kernel
from psoma.search.rng import Rng


@lean_kernel
def descend(problem: Problem, desk: Desk, repair_trials: int, steps: int, rng: Rng) -> bool:
    """Improve the desk's position, which must be split, so many times at most.

    Returns whether it is now a local optimum. If not, the next call goes on from there.
    """
    for _ in range(steps):  # noqa: SIM110  # numba cannot compile any() of a generator
        if not improve(problem, desk, signed(ALL), repair_trials, rng):
            return True
    return False
