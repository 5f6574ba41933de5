from itertools import combinations

import pytest

from psoma.rivals import common
from tests.rivals.solutions import joining, length, random_solutions, tours_of, without

pytestmark = pytest.mark.kernels
ROUNDING = 8  # by which the lengths of tied places may differ


def test_cached_costs_and_exchanges_follow_the_edits():
    checked = 0
    for solution in random_solutions(30, spares=False):
        for customer in [c for tour in tours_of(solution) for c in tour][::4]:
            route, tours = solution.route_of[customer], tours_of(solution)
            common.cache_costs(solution)
            common.remove(solution, customer)
            tours[route].remove(customer)
            assert tours_of(solution) == tours
            if customer % 2:
                common.insert(solution, route, customer)
                tours[route] = joining(solution, tours[route], customer)
                assert tours_of(solution) == tours
        common.cache_costs(solution)
        for route, tour in enumerate(tours_of(solution)):
            for customer in set(range(len(solution.profit))) - set(tour):
                added = length(solution, joining(solution, tour, customer)) - length(solution, tour)
                assert solution.added[route, customer] == pytest.approx(added, abs=ROUNDING)
                for place, leaver in enumerate(tour, 1):
                    true = length(solution, joining(solution, without(tour, leaver), customer))
                    found = common.exchanged(solution, route, place, customer)
                    over = solution.limit + 2 * ROUNDING
                    assert abs(min(found, over) - min(true, over)) <= ROUNDING
                    checked += true <= solution.limit
    assert checked > 500


def test_two_opt_leaves_no_stretch_worth_reversing():
    for solution in random_solutions(30, spares=True):
        before = tours_of(solution)
        assert common.two_opt(solution) == (tours_of(solution) != before)
        for old, tour in zip(before, tours_of(solution), strict=True):
            assert sorted(old) == sorted(tour)
            for i, j in combinations(range(len(tour) + 1), 2):
                turned = tour[:i] + tour[i:j][::-1] + tour[j:]
                assert length(solution, turned) >= length(solution, tour) - ROUNDING


def test_a_copy_is_edited_apart_from_its_original():
    solution = next(random_solutions(30, spares=True))
    tours, copy = tours_of(solution), solution.copy()
    common.remove(copy, 0)
    assert tours_of(solution) == tours != tours_of(copy)
