from itertools import combinations

import pytest

from psoma.rivals import common
from tests.rivals.plans import joining, length, random_plans, tours_of, without

pytestmark = pytest.mark.kernels
ROUNDING = 8  # by which the lengths of tied places may differ


def test_prices_and_exchanges_follow_the_edits():
    checked = 0
    for plan in random_plans(30, spares=False):
        for customer in [c for tour in tours_of(plan) for c in tour][::4]:
            route, tours = plan.route_of[customer], tours_of(plan)
            common.price(plan)
            common.remove(plan, customer)
            tours[route].remove(customer)
            assert tours_of(plan) == tours
            if customer % 2:
                common.insert(plan, route, customer)
                tours[route] = joining(plan, tours[route], customer)
                assert tours_of(plan) == tours
        common.price(plan)
        for route, tour in enumerate(tours_of(plan)):
            for customer in set(range(len(plan.profit))) - set(tour):
                added = length(plan, joining(plan, tour, customer)) - length(plan, tour)
                assert plan.added[route, customer] == pytest.approx(added, abs=ROUNDING)
                for place, leaver in enumerate(tour, 1):
                    true = length(plan, joining(plan, without(tour, leaver), customer))
                    found = common.exchanged(plan, route, place, customer)
                    over = plan.limit + 2 * ROUNDING
                    assert abs(min(found, over) - min(true, over)) <= ROUNDING
                    checked += true <= plan.limit
    assert checked > 500


def test_two_opt_leaves_no_stretch_worth_reversing():
    for plan in random_plans(30, spares=True):
        before = tours_of(plan)
        assert common.two_opt(plan) == (tours_of(plan) != before)
        for old, tour in zip(before, tours_of(plan), strict=True):
            assert sorted(old) == sorted(tour)
            for i, j in combinations(range(len(tour) + 1), 2):
                turned = tour[:i] + tour[i:j][::-1] + tour[j:]
                assert length(plan, turned) >= length(plan, tour) - ROUNDING


def test_a_copy_is_edited_apart_from_its_original():
    plan = next(random_plans(30, spares=True))
    tours, copy = tours_of(plan), plan.copy()
    common.remove(copy, 0)
    assert tours_of(plan) == tours != tours_of(copy)
