"""The main loop (Algorithm 1) and the update of the local bests (section 2.3).

MA, the memetic algorithm of Table 1, is the same loop with another way to make a new order.
"""

from typing import NamedTuple

import numpy as np

from psoma.paper.kernels.improvement import ALL, NO_GAIN, Workspace, improve
from psoma.paper.kernels.problem import NONE, Problem
from psoma.paper.kernels.split import SCORE, Position, better, copy, split
from psoma.search.crossover import crossover
from psoma.search.jit import Array, Record, inline, inner, lean_kernel, record, unsigned
from psoma.search.rng import Rng, below, uniform

# What becomes of a new position. Each is the number of its rule in section 2.3.
REJECTED = 1  # It is no better than the worst local best.
REPLACED = 2  # It takes the place of a similar local best.
DISCOVERED = 3  # It is like none of them, and takes the place of the worst.

FALLING = -1.0  # as a `local_search_rate`, the paper's own: 1 - iter/itermax

STATE = record(  # where the main loop stands, so that it can pause and go on
    ("evaluations", np.int64),
    ("particle", np.int64),  # whose turn it is
    ("iter", np.int64),  # 1 more than the evaluations since the last discovery
    ("best", np.int64),  # the particle with the best local best
    ("searching", np.bool_),  # a local search is under way
    ("converged", np.bool_),  # `iter` has passed `itermax`
)


class Settings(NamedTuple):
    """The parameters of section 3.1, in the kernels' units. `compiled.Parameters` explains most."""

    itermax: float
    local_search_rate: float  # or FALLING
    similarity: float
    repair_trials: int
    genetic: bool = False  # MA rather than PSOMA; it does not use the next four
    inertia: float = 0.0
    cognitive: float = 0.0
    social: float = 0.0
    circular: bool = False
    neighbourhoods: int = ALL  # those of the local search, a bit for each
    rules: bool = True  # False for standard PSO, where a particle updates only its own local best


class Swarm(NamedTuple):
    positions: Array  # a row a particle: its present order
    local_bests: Array  # likewise
    scores: Array  # of the local bests
    state: Array  # one STATE
    taken: Array  # scratch for the crossovers


def new_swarm(particles: int, n: int) -> Swarm:
    """Room for a swarm, which `compiled.Run.initialise` fills."""
    state = np.zeros(1, STATE)
    state["iter"] = 1
    return Swarm(
        positions=np.zeros((particles, n), unsigned),
        local_bests=np.zeros((particles, n), unsigned),
        scores=np.zeros(particles, SCORE),
        state=state,
        taken=np.zeros(n, np.int8),
    )


@lean_kernel
def fly(
    problem: Problem,
    settings: Settings,
    swarm: Swarm,
    workspace: Workspace,
    steps: int,
    until: int,
    rng: Rng,
) -> None:
    """Run Algorithm 1 for so many steps, or `until` so many evaluations, or until the profit rises.

    A step is a call of `improve` or the end of a particle's turn. Where the loop pauses has no
    effect on the search.
    """
    state = swarm.state[0]
    position = workspace.position
    profit_before = swarm.scores[state.best].profit
    while state.evaluations < until and not state.converged:
        if not state.searching:  # or else the last call paused within this particle's turn
            _move(settings, swarm, position.order, rng)
            split(problem, position)
            state.searching = uniform(rng) < chance_of_search(settings, state.iter)
        while state.searching:
            if steps <= 0:
                return
            steps -= 1
            move = improve(problem, workspace, settings.neighbourhoods, settings.repair_trials, rng)
            state.searching = move != NO_GAIN
        _end_turn(settings, swarm, position)
        steps -= 1
        if steps <= 0 or swarm.scores[state.best].profit > profit_before:
            return


@inner
def _move(settings: Settings, swarm: Swarm, child: Array, rng: Rng) -> None:
    """Fill `child` with the next order of the particle whose turn it is."""
    state = swarm.state[0]
    if settings.genetic:
        first = swarm.local_bests[_tournament(swarm.scores, rng)]
        second = swarm.local_bests[_tournament(swarm.scores, rng)]
        order_crossover(rng, first, second, child, swarm.taken)
    else:
        crossover(
            rng,
            swarm.positions[state.particle],
            swarm.local_bests[state.particle],
            swarm.local_bests[state.best],
            settings.inertia,
            settings.cognitive,
            settings.social,
            settings.circular,
            child,
            swarm.taken,
        )


@inline
def chance_of_search(settings: Settings, iter: int) -> float:
    """The paper's pm: the chance that a new position gets a local search."""
    if settings.local_search_rate != FALLING:
        return settings.local_search_rate
    return 1 - iter / settings.itermax if iter < settings.itermax else 0.0


@inner
def _end_turn(settings: Settings, swarm: Swarm, position: Position) -> None:
    """Keep a particle's new position, offer it to the local bests, and pass to the next one."""
    state = swarm.state[0]
    copy(position.order, swarm.positions[state.particle])
    state.evaluations += 1
    rule = update_local_bests(swarm, position.order, position.score[0], settings)
    state.iter = 1 if rule == DISCOVERED else state.iter + 1
    state.particle = (state.particle + 1) % len(swarm.scores)
    # PSOMA tests its stop after each generation, and MA after each child.
    if settings.genetic or state.particle == 0:
        state.converged = state.iter > settings.itermax


@inner
def update_local_bests(swarm: Swarm, order: Array, score: Record, settings: Settings) -> int:
    """Offer a new position to the local bests, and return the number of the rule that decided."""
    scores = swarm.scores
    state = swarm.state[0]
    worst = 0
    similar = NONE
    for particle in range(len(scores)):
        other = scores[particle]
        if better(scores[worst], other):
            worst = particle
        if other.profit == score.profit and abs(other.length - score.length) < settings.similarity:
            similar = particle
    if not settings.rules:  # The position competes with its own particle's local best alone.
        worst = state.particle
        similar = NONE

    if not better(score, scores[worst]):
        return REJECTED
    replaced = worst if similar == NONE else similar
    copy(order, swarm.local_bests[replaced])
    scores[replaced] = score
    for particle in range(len(scores)):  # All are looked at, as rule 2 may have worsened the best.
        if better(scores[particle], scores[state.best]):
            state.best = particle
    return DISCOVERED if similar == NONE else REPLACED


@inner
def _tournament(scores: Array, rng: Rng) -> int:
    """MA's choice of a parent, by binary tournament: the better of two random particles."""
    one = below(rng, len(scores))
    other = below(rng, len(scores))
    return other if better(scores[other], scores[one]) else one


@inner
def order_crossover(rng: Rng, first: Array, second: Array, child: Array, taken: Array) -> None:
    """MA's linear order crossover (LOX): a stretch of `first` stays, `second` orders the rest."""
    one = below(rng, len(child))
    other = below(rng, len(child))
    begin = min(one, other)
    end = max(one, other) + 1
    taken[:] = False
    for at in range(begin, end):
        child[at] = first[at]
        taken[first[at]] = True
    at = 0
    for customer in second:
        if not taken[customer]:
            if at == begin:
                at = end
            child[at] = customer
            at += 1
