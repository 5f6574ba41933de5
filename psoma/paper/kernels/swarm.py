"""The main loop (Algorithm 1) and the update of the local bests (section 2.3).

The memetic algorithm of Table 1 is the same loop with another way to make a new position.
"""

from typing import NamedTuple

import numpy as np

from psoma.paper.kernels.improvement import ALL, Desk, improve
from psoma.paper.kernels.problem import Problem, signed
from psoma.paper.kernels.split import SCORE, better, copy, split
from psoma.search.crossover import crossover
from psoma.search.jit import Array, Record, inner, lean_kernel, record, unsigned
from psoma.search.rng import Rng, below, uniform

REJECTED, REPLACED, DISCOVERED = 1, 2, 3  # the rule of section 2.3 that decided
STATE = record(
    ("evaluations", np.int64),
    ("particle", np.int64),  # whose turn it is
    ("iter", np.int64),
    ("best", np.int64),  # the particle with the best local best
    ("searching", np.bool_),  # a local search is under way
    ("converged", np.bool_),
)


class Settings(NamedTuple):
    """The parameters of section 3.1, in the kernels' units."""

    itermax: float
    local_search_rate: float  # negative for the paper's falling rate
    similarity: float
    repair_trials: int
    genetic: bool = False  # MA rather than PSOMA; it does not use the next four
    inertia: float = 0.0
    cognitive: float = 0.0
    social: float = 0.0
    circular: bool = False
    rules: bool = True  # False for standard PSO, where a particle updates only its own local best


class Swarm(NamedTuple):
    positions: Array
    local_bests: Array
    scores: Array  # of the local bests
    state: Array  # one record
    taken: Array  # scratch for the crossovers


def new_swarm(particles: int, n: int) -> Swarm:
    state = np.zeros(1, STATE)
    state["iter"] = 1
    return Swarm(
        np.zeros((particles, n), unsigned),
        np.zeros((particles, n), unsigned),
        np.zeros(particles, SCORE),
        state,
        np.zeros(n, np.int8),
    )


@lean_kernel
def fly(
    problem: Problem, settings: Settings, swarm: Swarm, desk: Desk, steps: int, until: int, rng: Rng
) -> None:
    """Run Algorithm 1 for so many steps of local search, or `until` so many evaluations.

    It also returns when the best profit rises. Where it pauses has no effect on the search.
    """
    state, position = swarm.state[0], desk.position
    record = swarm.scores[state.best].profit
    while state.evaluations < until and not state.converged:
        if not state.searching:
            _move(settings, swarm, position.order, rng)
            split(problem, position)
            rate = settings.local_search_rate
            pm = 1 - state.iter / settings.itermax if rate < 0 else rate
            state.searching = uniform(rng) < pm
        while state.searching:
            if steps <= 0:
                return
            steps -= 1
            state.searching = improve(problem, desk, signed(ALL), settings.repair_trials, rng) != 0
        copy(position.order, swarm.positions[state.particle])
        state.evaluations += 1
        rule = update_local_bests(swarm, position.order, position.score[0], settings)
        state.iter = 1 if rule == DISCOVERED else state.iter + 1
        state.particle = (state.particle + 1) % len(swarm.scores)
        if settings.genetic or state.particle == 0:
            state.converged = state.iter > settings.itermax
        steps -= 1
        if steps <= 0 or swarm.scores[state.best].profit > record:
            return


@inner
def _move(settings: Settings, swarm: Swarm, child: Array, rng: Rng) -> None:
    state, bests = swarm.state[0], swarm.local_bests
    if settings.genetic:
        first, second = _tournament(swarm.scores, rng), _tournament(swarm.scores, rng)
        order_crossover(rng, bests[first], bests[second], child, swarm.taken)
    else:
        parents = swarm.positions[state.particle], bests[state.particle], bests[state.best]
        factors = settings.inertia, settings.cognitive, settings.social
        crossover(rng, *parents, *factors, settings.circular, child, swarm.taken)


@inner
def update_local_bests(swarm: Swarm, order: Array, score: Record, settings: Settings) -> int:
    """Offer a new position to the local bests, and return the number of the rule that decided."""
    scores, state = swarm.scores, swarm.state[0]
    worst, similar = 0, -1
    for particle in range(len(scores)):
        other = scores[particle]
        if better(scores[worst], other):
            worst = particle
        if other.profit == score.profit and abs(other.length - score.length) < settings.similarity:
            similar = particle
    if not settings.rules:
        worst, similar = state.particle, -1
    if not better(score, scores[worst]):
        return REJECTED
    replaced = worst if similar < 0 else similar
    copy(order, swarm.local_bests[replaced])
    scores[replaced] = score
    for particle in range(len(scores)):
        if better(scores[particle], scores[state.best]):
            state.best = particle
    return DISCOVERED if similar < 0 else REPLACED


@inner
def _tournament(scores: Array, rng: Rng) -> int:
    one, other = below(rng, len(scores)), below(rng, len(scores))
    return other if better(scores[other], scores[one]) else one


@inner
def order_crossover(rng: Rng, first: Array, second: Array, child: Array, taken: Array) -> None:
    """Linear order crossover: a stretch of `first` stays put, and `second` orders the rest."""
    one, other = below(rng, len(child)), below(rng, len(child))
    begin, end = min(one, other), max(one, other) + 1
    taken[:] = 0
    for at in range(begin, end):
        child[at] = first[at]
        taken[first[at]] = 1
    at = 0
    for customer in second:
        if not taken[customer]:
            at = end if at == begin else at
            child[at] = customer
            at += 1
