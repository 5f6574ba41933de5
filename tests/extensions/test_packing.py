"""The depth-first set packing, against a list of every plan."""

from itertools import combinations

import numpy as np
import pytest

from psoma.extensions.packing import Packing

pytestmark = pytest.mark.kernels


def every_plan(packing, max_loss, cutoff, work):
    plans = []
    while not packing.finished:
        if (plan := packing.search(max_loss, cutoff, work)) is not None:
            plans.append(tuple(sorted(plan)))
    return sorted(plans)


@pytest.mark.parametrize("items", [9, 64, 150])
@pytest.mark.parametrize("vehicles", [1, 2, 3])
@pytest.mark.parametrize("required", [0, 1])
def test_it_finds_each_plan_that_earns_the_cutoff_once(items, vehicles, required):
    rng = np.random.default_rng([items, vehicles])
    serves = rng.random((20, items)) < 0.8 / items**0.5
    serves[np.arange(20), rng.integers(0, items, 20)] = True
    profits = serves @ rng.uniform(1, 9, items)
    duals = rng.uniform(0, 5, items) * serves.any(axis=0)
    reduced_costs = profits - serves @ duals
    bound = duals.sum() + vehicles * reduced_costs.max()
    needed = np.argsort(serves.sum(axis=0))[items - required :]
    skipping = duals.copy()
    skipping[needed] = np.inf

    earnings = {}
    for count in range(1, vehicles + 1):
        for plan in combinations(range(20), count):
            visits = serves[list(plan)].sum(axis=0)
            if visits.max() == 1 and visits[needed].all():
                earnings[plan] = profits[list(plan)].sum()
    cutoff = np.quantile(list(earnings.values()), 0.7) - 1e-9
    wanted = sorted(plan for plan in earnings if earnings[plan] >= cutoff)
    for work in (1, 10**6):
        packing = Packing(serves, profits, reduced_costs.max() - reduced_costs, skipping, vehicles)
        assert every_plan(packing, bound - cutoff, cutoff, work) == wanted


@pytest.mark.parametrize(
    ("max_loss", "plans"), [(2.9, []), (3, [(0,)]), (4, [(0,), (0, 1)]), (6, [(0,), (0, 1), (1,)])]
)
def test_a_plan_loses_what_its_routes_and_the_dearer_skipped_items_do(max_loss, plans):
    serves = np.array([[False, True, False], [False, False, True]])
    packing = Packing(serves, np.ones(2), np.array([0.0, 1]), np.array([3.0, 2, 1]), vehicles=2)
    assert every_plan(packing, max_loss, 0, 100) == plans


def test_without_routes_there_is_no_plan():
    packing = Packing(np.zeros((0, 3), bool), np.zeros(0), np.zeros(0), np.ones(3), vehicles=2)
    assert every_plan(packing, 9, 0, 100) == []
