import contextlib
import math
from itertools import permutations

import numpy as np
import pytest

from psoma import InputError, Instance, check
from psoma.problem.reach import reachable, useful_customers


def served_by_some_route(instance):
    served, end = set(), [] if instance.end is None else [instance.end]
    for count in range(1, len(instance.customers) + 1):
        for stops in permutations(instance.customers, count):
            with contextlib.suppress(InputError):
                check(instance, [[instance.start, *stops, *end]])
                served.update(stops)
    return served


@pytest.mark.parametrize("metric", [True, False])
def test_against_every_route(metric):
    wrongly_hopeful = unreachable = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        opens = rng.integers(0, 12, 6)
        rules = {"vehicles": 1, "limit": 22, "end": [0, 5, None][seed % 3]}
        rules |= {"service": rng.integers(0, 3, 6), "demands": rng.integers(0, 12, 6) // 11 * 2}
        rules |= {"capacity": 1, "windows": np.c_[opens, opens + rng.integers(5, 40, 6)]}
        if metric:
            instance = Instance.from_coordinates(rng.random((6, 2)) * 12, [1] * 6, **rules)
        else:
            travel = np.where(rng.random((6, 6)) < 0.4, np.inf, rng.integers(0, 12, (6, 6)))
            instance = Instance.from_matrix(travel, [1] * 6, **rules)
        claimed, truth = set(np.flatnonzero(reachable(instance))), served_by_some_route(instance)
        assert claimed >= truth
        wrongly_hopeful += len(claimed - truth)
        unreachable += len(instance.customers) - len(truth)
    assert unreachable > 100
    assert wrongly_hopeful <= (0 if metric else unreachable / 50)


def test_a_dead_end_is_unreachable_unless_the_route_may_end_there():
    chain = [[0, 1, math.inf], [1, 0, 1], [math.inf, 1, 0]]
    assert reachable(Instance.from_matrix(chain, [0, 1, 1], 1, 9)).tolist() == [False, True, False]
    assert reachable(Instance.from_matrix(chain, [0, 1, 1], 1, 9, end=None))[2]


def test_a_stop_without_profit_is_useful_if_it_is_required_or_may_be_a_short_cut():
    xy, profits = [[0, 0], [1, 0], [2, 0], [3, 0], [99, 0]], [0, 1, 0, 0, 1]
    plane = Instance.from_coordinates(xy, profits, 1, 9, end=0, required=[3, 4])
    assert useful_customers(plane).tolist() == [1, 3]
    assert useful_customers(Instance.from_matrix(plane.travel, profits, 1, 9)).tolist() == [1, 2, 3]
