"""The two ways to improve a position: the local search (2.1) and the initialiser IDCH (2.4).

A neighbourhood is a function that writes an order into `trial`, hands it to `split.accept`, and
says whether the position got better. A new one needs a bit and a name below, and a branch in
`improve`.
"""

from typing import NamedTuple

from psoma.paper.kernels.move_bounds import MoveBounds, new_move_bounds
from psoma.paper.kernels.problem import Problem
from psoma.paper.kernels.repair import Solution, idch_round, new_solution, repair, unpack
from psoma.paper.kernels.shift import shift
from psoma.paper.kernels.split import Position, new_position, split
from psoma.paper.kernels.swap import swap
from psoma.search.jit import Array, lean_kernel
from psoma.search.rng import Rng, below, shuffle

# Each neighbourhood is one bit, so that a set of them is a number.
SHIFT, SWAP, REPAIR = 1, 2, 4
BY_NAME = {"shift": SHIFT, "swap": SWAP, "repair": REPAIR}
ALL = sum(BY_NAME.values())
NEIGHBOURHOODS = len(BY_NAME)
NO_GAIN = 0  # from `improve`, when no neighbourhood helped

UNSTARTED = -1  # the `idle` of the first call of `idch` on a position


class Workspace(NamedTuple):
    """The position being improved, and the scratch arrays for the work. Each run has its own."""

    position: Position
    trial: Position  # the position after a move that is being tried
    bounds: MoveBounds  # for shift and swap
    solution: Solution  # for repair and IDCH


def new_workspace(problem: Problem) -> Workspace:
    return Workspace(
        position=new_position(problem),
        trial=new_position(problem),
        bounds=new_move_bounds(problem),
        solution=new_solution(problem),
    )


@lean_kernel
def improve(
    problem: Problem, workspace: Workspace, untried: int, repair_trials: int, rng: Rng
) -> int:
    """Try the `untried` neighbourhoods in random order until one improves the position.

    Returns that one, or NO_GAIN. The local search is this step, repeated until NO_GAIN: a variable
    neighbourhood descent with first improvement.
    """
    position, trial, bounds, solution = workspace
    while untried:
        chosen = 1 << below(rng, NEIGHBOURHOODS)
        if not untried & chosen:
            continue
        untried -= chosen
        if chosen == SHIFT:
            improved = shift(problem, position, trial, bounds, rng)
        elif chosen == SWAP:
            improved = swap(problem, position, trial, bounds, rng)
        else:  # REPAIR
            improved = repair(problem, position, trial, solution, repair_trials, rng)
        if improved:
            return chosen
    return NO_GAIN


@lean_kernel
def idch(
    problem: Problem, workspace: Workspace, idle: int, patience: int, rounds: int, rng: Rng
) -> int:
    """Run IDCH on the position, for so many rounds at most. Start with `idle` UNSTARTED.

    Returns the rounds since the last gain, or since the first round if none has gained. IDCH is
    over when they reach `patience`, and until then it can be called again with that number.
    """
    position, trial, _bounds, solution = workspace
    if idle == UNSTARTED:
        unpack(problem, position, solution)
    for _ in range(rounds):
        gained = idch_round(problem, position, trial, solution, rng)
        idle = 0 if gained else idle + 1
        if idle >= patience:
            break
    return idle


@lean_kernel
def permute(rng: Rng, order: Array) -> None:
    """Fill `order` with the customers in random order."""
    for at in range(len(order)):
        order[at] = at
    shuffle(rng, order, len(order))


@lean_kernel
def evaluate(problem: Problem, position: Position) -> None:
    """The compiled `split`, for Python to call."""
    split(problem, position)
