import pytest

import psoma
from psoma import components
from tests.plain_problems import field


def test_an_order_must_hold_each_accessible_customer_once():
    order = components.random_order(field())
    for wrong in (order[1:], [*order, order[0]], [0, *order[1:]]):
        with pytest.raises(psoma.InputError, match="each accessible customer exactly once"):
            components.split(field(), wrong)


def test_parents_must_be_orders_of_the_same_customers():
    with pytest.raises(psoma.InputError, match="same customers"):
        components.crossover([1, 2, 3], [3, 2, 1], [1, 2, 4])


def test_an_unknown_neighbourhood_is_named():
    with pytest.raises(psoma.InputError, match="unknown neighbourhood '2-opt'"):
        components.local_search(field(), components.random_order(field()), 1, ["2-opt"])


def test_every_component_takes_an_instance_with_nothing_accessible():
    instance = field(limit=5)
    assert components.random_order(instance) == []
    assert components.upper_bound(instance) == 0
    assert components.split(instance, []).routes == []
    assert components.repair(instance, []) is None
    assert [step.move for step in components.idch(instance)] == ["start"]
    assert list(components.swarm(instance)) == []


def test_a_local_optimum_is_where_the_recorded_search_ends():
    order = components.random_order(field())
    last = components.local_search(field(), order, 3)[-1]
    assert components.local_optimum(field(), order, 3).order == last.order != order
