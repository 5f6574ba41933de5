"""Scans to test and time shift and swap against. No search runs them."""

from psoma.paper.kernels.improvement import Workspace, improve
from psoma.paper.kernels.problem import Problem, signed
from psoma.paper.kernels.split import Position, copy, split
from psoma.search.jit import lean_kernel
from psoma.search.rng import Rng


@lean_kernel
def best_neighbour(problem: Problem, position: Position, trial: Position, swapping: bool) -> int:
    """The greatest profit after any one shift, or swap, found by a split for every move."""
    order, moved = position.order, trial.order
    best = 0
    for at in range(len(order)):
        first_other = at + 1 if swapping else 0  # A swap is the same move from either side.
        for other in range(first_other, len(order)):
            copy(order, moved)
            moved[other] = order[at]
            if swapping:
                moved[at] = order[other]
            else:  # The customers between the two indices close up.
                step = 1 if other > at else -1
                for between in range(at, other, step):
                    moved[between] = order[between + step]
            split(problem, trial)
            best = max(best, trial.score[0].profit)
    return best


@lean_kernel
def repeat_scan(
    problem: Problem, workspace: Workspace, neighbourhood: int, times: int, rng: Rng
) -> None:
    """Scan one neighbourhood many times, so that a timing leaves out the call from Python."""
    for _ in range(times):
        improve(problem, workspace, neighbourhood, signed(1), rng)
