import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import psoma
from psoma import components
from psoma.lessons.demonstrations import result_of
from psoma.lessons.longest_path import auxiliary_graph, longest_path
from tests.plain_problems import best_split, fits, optimum, scattered

seeds = st.integers(0, 10**6)
quick = settings(max_examples=150, deadline=None, derandomize=True, database=None)


@quick
@given(seeds)
def test_both_splits_equal_brute_force(seed):
    instance = scattered(seed)
    order = components.random_order(instance, seed)
    fast = components.split(instance, order)
    graph = auxiliary_graph(components.saturated_tours(instance, order))
    tours = longest_path(graph, instance.vehicles)
    plain = result_of(instance, [order[tour.begin : tour.end] for tour in tours])
    best = pytest.approx(best_split(instance, order))
    assert psoma.check(instance, fast.routes) == best
    assert psoma.check(instance, plain.routes) == best
    if (instance.profits % 1 == 0).all():  # otherwise rounding can break a tie in profit
        assert sum(fast.lengths) == pytest.approx(sum(plain.lengths), rel=1e-5)


@quick
@given(seeds)
def test_a_saturated_tour_fits_and_cannot_take_the_next_customer(seed):
    instance = scattered(seed)
    order = components.random_order(instance, seed)
    for begin, end, profit, _ in components.saturated_tours(instance, order):
        assert fits(instance, order[begin:end])
        assert end == len(order) or not fits(instance, order[begin : end + 1])
        assert profit == pytest.approx(instance.profits[order[begin:end]].sum())


def test_the_split_of_a_line_worked_by_hand():
    xy = [[0, 0], [1, 0], [2, 0], [-2, 0], [-1, 0], [9, 0]]
    instance = psoma.Instance.from_coordinates(xy, [0, 1, 2, 4, 8, 99], 1, limit=4, end=0)
    assert components.accessible(instance) == [1, 2, 3, 4]
    assert components.split(instance, [1, 2, 3, 4]).routes == [[0, 3, 4, 0]]
    assert components.split(instance, [3, 2, 1, 4]).routes == [[0, 1, 4, 0]]


def test_the_upper_bound_holds_and_can_be_below_the_accessible_profit():
    tighter = 0
    for seed in range(120):
        instance = scattered(seed, customers=6)
        bound = components.upper_bound(instance)
        assert bound >= optimum(instance) - 1e-9
        tighter += bound < instance.profits[components.accessible(instance)].sum() - 1e-9
    assert tighter > 0
