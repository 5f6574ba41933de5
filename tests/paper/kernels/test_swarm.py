from itertools import pairwise

import numpy as np
import pytest

import psoma
from psoma import components
from psoma.paper.compiled import Parameters
from psoma.paper.kernels.problem import Units
from psoma.paper.kernels.split import SCORE
from psoma.paper.kernels.swarm import DISCOVERED, REJECTED, REPLACED, new_swarm, update_local_bests
from tests.plain_problems import field

UNIT = 10**9


@pytest.mark.parametrize(
    ("profit", "length", "rule", "replaced", "best"),
    [
        (9, 1, REJECTED, None, 2),
        (10, 50, REJECTED, None, 2),  # as good as the worst is not better
        (10, 49.995, REPLACED, 1, 2),
        (20, 50.005, REPLACED, 0, 2),  # a similar one goes even if it was a little shorter
        (20, 50.02, DISCOVERED, 1, 2),
        (10, 49, DISCOVERED, 1, 2),
        (21, 50, DISCOVERED, 1, 2),
        (30, 49, DISCOVERED, 1, 1),
        (31, 99, DISCOVERED, 1, 1),
    ],
)
def test_the_update_rules(profit, length, rule, replaced, best):
    swarm = new_swarm(particles=3, n=2)
    swarm.scores["profit"], swarm.scores["length"], swarm.state["best"] = [20, 10, 30], 50 * UNIT, 2
    score = np.rec.array([(profit, round(length * UNIT), 1)], SCORE)[0]
    settings = Parameters().settings(1, Units(np.arange(4), 1, UNIT))
    assert update_local_bests(swarm, np.array([1, 0]), score, settings) == rule
    assert np.flatnonzero(swarm.local_bests[:, 0]).tolist() == [replaced] * (rule != REJECTED)
    assert swarm.state[0].best == best
    assert replaced is None or swarm.scores[replaced] == score


def test_the_sweeps_are_those_of_solve_and_end_when_iter_passes_itermax():
    instance = field()
    sweeps, result = list(components.swarm(instance, 3)), psoma.solve(instance, "paper", 3)
    itermax = 10 * len(components.accessible(instance)) / instance.vehicles
    assert (sweeps[-1].best.routes, sweeps[-1].evaluations) == (result.routes, result.evaluations)
    assert [sweep.iter > itermax for sweep in sweeps] == [False] * (len(sweeps) - 1) + [True]
    assert all(b.evaluations - a.evaluations == 40 for a, b in pairwise(sweeps))
    assert all(min(a.profits) <= min(b.profits) for a, b in pairwise(sweeps))


def test_the_rules_keep_the_local_bests_apart_and_plain_pso_does_not():
    def distinct(**options):
        *_, last = components.swarm(field(), **options)
        return len(set(zip(last.profits, np.round(last.lengths, 6), strict=True)))

    assert distinct() == 40
    assert distinct(rules=False) < 20
