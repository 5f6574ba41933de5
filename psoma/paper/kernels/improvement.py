"""The two ways to improve a position: the local search (2.1) and the initialiser IDCH (2.4).

A neighbourhood is a function that writes an order into `trial`, hands it to `split.accept`, and
says whether the position got better. A new one needs a bit below, a branch in `improve`, and a name
in `components.py`, by which the lessons choose it.
"""

from typing import NamedTuple

from psoma.paper.kernels.problem import Problem
from psoma.paper.kernels.repair import Plan, idch_round, new_plan, repair, unpack
from psoma.paper.kernels.shift import shift
from psoma.paper.kernels.split import Position, new_position, split
from psoma.paper.kernels.survey import Survey, new_survey
from psoma.paper.kernels.swap import swap
from psoma.search.jit import Array, lean_kernel
from psoma.search.rng import Rng, below, shuffle

# Each neighbourhood is one bit, so that a set of them is a number. A new one takes the next bit,
# a place in ALL, and a branch of its own in `improve`.
SHIFT, SWAP, REPAIR = 1, 2, 4
BY_NAME = {"shift": SHIFT, "swap": SWAP, "repair": REPAIR}
ALL = SHIFT | SWAP | REPAIR
NEIGHBOURHOODS = ALL.bit_count()
NO_GAIN = 0  # from `improve`, when no neighbourhood helped

UNSTARTED = -1  # the `idle` of the first call of `idch` on a position


class Desk(NamedTuple):
    """The position being improved, and the scratch arrays for the work. Each run has its own."""

    position: Position
    trial: Position  # the position after a move that is being tried
    survey: Survey  # for shift and swap
    plan: Plan  # for repair and IDCH


def new_desk(problem: Problem) -> Desk:
    return Desk(
        position=new_position(problem),
        trial=new_position(problem),
        survey=new_survey(problem),
        plan=new_plan(problem),
    )


@lean_kernel
def improve(problem: Problem, desk: Desk, untried: int, repair_trials: int, rng: Rng) -> int:
    """Try the `untried` neighbourhoods in random order until one improves the desk's position.

    Returns that one, or NO_GAIN. The local search is this step, repeated until NO_GAIN.
    """
    position, trial, survey, plan = desk
    while untried:
        chosen = 1 << below(rng, NEIGHBOURHOODS)
        if not untried & chosen:
            continue
        untried -= chosen
        if chosen == SHIFT:
            improved = shift(problem, position, trial, survey, rng)
        elif chosen == SWAP:
            improved = swap(problem, position, trial, survey, rng)
        else:  # REPAIR
            improved = repair(problem, position, trial, plan, repair_trials, rng)
        if improved:
            return chosen
    return NO_GAIN


@lean_kernel
def idch(problem: Problem, desk: Desk, idle: int, patience: int, rounds: int, rng: Rng) -> int:
    """Run IDCH on the desk's position, for so many rounds at most. Start with `idle` UNSTARTED.

    Returns the rounds since the last gain, or since the first round if none has gained. IDCH is
    over when they reach `patience`, and until then it can be called again with that number.
    """
    position, trial, _survey, plan = desk
    if idle == UNSTARTED:
        unpack(problem, position, plan)
    for _ in range(rounds):
        gained = idch_round(problem, position, trial, plan, rng)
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
