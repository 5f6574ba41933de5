from itertools import pairwise
from random import Random

import numpy as np
import pytest

import psoma
from psoma import components
from psoma.lessons.demonstrations import problem_of
from psoma.paper import plain
from psoma.paper.compiled import Parameters, Run
from psoma.paper.kernels.problem import Units
from psoma.paper.kernels.split import SCORE
from psoma.paper.kernels.swarm import DISCOVERED, REJECTED, REPLACED, new_swarm, update_local_bests
from tests.plain_problems import best_split, field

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


def test_the_generations_are_those_of_solve_and_end_when_iter_passes_itermax():
    instance = field()
    generations, result = list(components.swarm(instance, 3)), psoma.solve(instance, "paper", 3)
    itermax = 10 * len(components.accessible(instance)) / instance.vehicles
    assert (generations[-1].best.routes, generations[-1].evaluations) == (
        result.routes,
        result.evaluations,
    )
    assert [generation.iter > itermax for generation in generations] == [False] * (
        len(generations) - 1
    ) + [True]
    assert all(b.evaluations - a.evaluations == 40 for a, b in pairwise(generations))
    assert all(min(a.profits) <= min(b.profits) for a, b in pairwise(generations))


def test_the_rules_keep_the_local_bests_apart_and_plain_pso_does_not():
    def distinct(**options):
        *_, last = components.swarm(field(), **options)
        return len(set(zip(last.profits, np.round(last.lengths, 6), strict=True)))

    assert distinct() == 40
    assert distinct(update_rules=False) < 20


def test_without_the_rules_each_local_best_is_the_best_position_that_its_particle_has_had():
    instance = field(30)
    run = Run(instance, Parameters(particles=5, update_rules=False), seed=1)
    list(run.initialise())
    expected = run.swarm.scores["profit"] / run.units.profit
    for move in range(60):
        while run.state["evaluations"] <= 5 + move:
            run.advance(6 + move)
        order = run.units.customers[run.swarm.positions[move % 5]].tolist()
        expected[move % 5] = max(expected[move % 5], best_split(instance, order))
        assert run.swarm.scores["profit"] / run.units.profit == pytest.approx(expected)


@pytest.mark.parametrize("names", [(), ("shift",), ("swap",), ("repair",), ("shift", "swap")])
def test_positions_are_local_optima_of_the_chosen_neighbourhoods_and_of_no_other(names):
    instance = field(18, 2, 100)
    top = problem_of(instance)
    parameters = Parameters(particles=20, local_search_rate=1, neighbourhoods=names, inertia=1)
    run = Run(instance, parameters, seed=1)
    list(run.initialise())
    while run.state["evaluations"] < 40:
        run.advance(40)
    positions = [plain.split(top, run.units.customers[row].tolist()) for row in run.swarm.positions]
    for name in ("shift", "swap"):
        can_gain = any(
            plain.split(top, order).profit > position.profit
            for position in positions
            for order in getattr(plain, name)(top, position, Random(1))
        )
        assert can_gain == (name not in names)
