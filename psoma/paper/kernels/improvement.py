"""The local search and the initialiser: the two ways to improve a position (2.1 and 2.4)."""

from typing import NamedTuple

from psoma.paper.kernels.problem import Problem
from psoma.paper.kernels.repair import Plan, idch_round, new_plan, repair, unpack
from psoma.paper.kernels.shift import shift
from psoma.paper.kernels.split import Position, new_position, split
from psoma.paper.kernels.survey import Survey, new_survey
from psoma.paper.kernels.swap import swap
from psoma.search.jit import Array, lean_kernel
from psoma.search.rng import Rng, below, shuffle

SHIFT, SWAP, REPAIR = 1, 2, 4
ALL = SHIFT | SWAP | REPAIR


class Desk(NamedTuple):
    """The position being improved, and the scratch arrays for the work. Each run has its own."""

    position: Position
    trial: Position
    survey: Survey
    plan: Plan


def new_desk(problem: Problem) -> Desk:
    return Desk(
        new_position(problem), new_position(problem), new_survey(problem), new_plan(problem)
    )


@lean_kernel
def improve(problem: Problem, desk: Desk, untried: int, repair_trials: int, rng: Rng) -> int:
    """Try the `untried` neighbourhoods in random order until one improves the position.

    Returns that one, or 0. The local search is this step, restarted until it returns 0.
    """
    position, trial, survey, plan = desk
    while untried:
        chosen = untried & (1 << below(rng, 3))
        untried -= chosen
        if chosen == SHIFT and shift(problem, position, trial, survey, rng):
            return SHIFT
        if chosen == SWAP and swap(problem, position, trial, survey, rng):
            return SWAP
        for _ in range(repair_trials if chosen == REPAIR else 0):
            if repair(problem, position, trial, plan, rng):
                return REPAIR
    return 0


@lean_kernel
def permute(rng: Rng, order: Array) -> None:
    """Fill `order` with the customers in random order."""
    for at in range(len(order)):
        order[at] = at
    shuffle(rng, order, len(order))


@lean_kernel
def evaluate(problem: Problem, position: Position) -> None:
    split(problem, position)


@lean_kernel
def idch(problem: Problem, desk: Desk, idle: int, patience: int, rounds: int, rng: Rng) -> int:
    """Run IDCH on the desk's position, for so many rounds at most. Start with `idle` at -1.

    Returns the rounds since the last gain. IDCH is over when they reach `patience`, and until then
    it can be called again with that number.
    """
    position, trial, _survey, plan = desk
    if idle < 0:
        unpack(problem, position, plan)
    for _ in range(rounds):
        idle = 0 if idch_round(problem, position, trial, plan, rng) else idle + 1
        if idle >= patience:
            break
    return idle
