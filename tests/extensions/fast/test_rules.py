"""`fast` under every combination of rules, against brute force and `psoma.check`."""

import dataclasses
import math

import numpy as np
import pytest

import psoma
from tests.rule_problems import COMBINATIONS, RULES, keeps_rules, make, optimum

OPTIONAL = tuple(rule for rule in RULES if rule != "required")
LARGER = [
    ((), "other", "plane"),
    (("service", "capacity"), "open", "plane"),
    (("windows",), "start", "one-way"),
    (OPTIONAL, "other", "non-metric"),
    (OPTIONAL, "start", "missing arcs"),
]


@pytest.mark.parametrize(("rules", "end", "travel"), COMBINATIONS, ids=str)
def test_tiny_problems_agree_with_brute_force(rules, end, travel):
    for seed in range(3):
        instance = make(seed, rules, end, travel)
        best = optimum(instance)
        if best is None:
            with pytest.raises(psoma.InputError, match=r"impossible.*place [123]"):
                psoma.solve(instance, seed=seed)
        else:
            result = psoma.solve(instance, seed=seed)
            assert psoma.check(instance, result.routes) == best[0]
            assert sum(result.lengths) == pytest.approx(best[1])


@pytest.mark.parametrize("kind", LARGER, ids=str)
@pytest.mark.parametrize(
    "stop", [{"time_limit": 0}, {"max_evaluations": 12}, {"target": 1}], ids=str
)
def test_no_customer_with_a_profit_still_fits(kind, stop):
    instance = make(1, *kind, customers=40, vehicles=3)
    routes = psoma.solve(instance, **stop).routes
    left = {place for place in instance.customers if instance.profits[place]}.difference(*routes)
    assert left
    closed = instance.end is not None
    unused = [[instance.start, instance.end][: 1 + closed]] * (instance.vehicles - len(routes))
    for route in routes + unused:
        for at in range(1, len(route) + 1 - closed):
            assert not any(keeps_rules(instance, [*route[:at], c, *route[at:]]) for c in left)


@pytest.mark.parametrize("kind", LARGER, ids=str)
@pytest.mark.parametrize(("time", "money"), [(1609.344, 0.01), (1e-7, 3e9)])
def test_units_do_not_matter(kind, time, money):
    instance = make(2, *kind, customers=40, vehicles=2)
    scales = dict.fromkeys(("travel", "limit", "service", "windows"), time)
    scales |= {"profits": money, "demands": 1 / 7, "capacity": 1 / 7}
    scaled = {
        field: getattr(instance, field) * scale
        for field, scale in scales.items()
        if getattr(instance, field) is not None
    }
    one, other = (
        psoma.solve(problem, max_evaluations=40)
        for problem in (instance, dataclasses.replace(instance, **scaled))
    )
    assert one.routes == other.routes


def ring(size, **rules):
    """One-way streets round a ring, with all the profit at its far side, in shuffled order."""
    ring = [0, *np.random.default_rng(0).permutation(np.arange(1, size)).tolist(), 0]
    travel, profits = np.full((size, size), math.inf), np.zeros(size)
    travel[ring[:-1], ring[1:]] = 1
    profits[ring[size // 2]] = 5
    return psoma.Instance.from_matrix(travel, profits, vehicles=2, limit=size, **rules), ring


def test_a_stop_is_reached_through_a_long_chain_of_stops_without_profit():
    instance, route = ring(60)
    assert psoma.solve(instance).routes == [route]


def test_required_corners_of_a_street_grid_are_served():
    xy = np.array([(x, y) for x in range(9) for y in range(9)])
    blocks = np.abs(xy[:, None] - xy).sum(axis=2)
    travel = np.where(blocks == 1, 1, math.inf)
    instance = psoma.Instance.from_matrix(travel, np.zeros(81), 1, 32, required=[8, 72, 80])
    assert psoma.solve(instance).lengths == [32]


def circle(count, vehicles, limit, **rules):
    """Required stops without profit on a circle of radius 1 round the start."""
    angles = np.arange(count) * 2 * math.pi / count
    xy = [(0, 0), *zip(np.cos(angles), np.sin(angles), strict=True)]
    names = ["depot", *(f"stop {index}" for index in range(count))]
    rules |= {"names": names, "required": names[1:], "end": 0}
    return psoma.Instance.from_coordinates(xy, np.zeros(count + 1), vehicles, limit, **rules)


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (circle(3, 3, 1.9), "no route that keeps the rules"),
        (circle(20, 3, 50, demands=np.ones(21), capacity=6), "cannot carry"),
        (circle(20, 1, 5), "too little time"),
        (circle(20, 19, 2.1), "no route can visit two of"),
        (circle(8, 2, 4.2), "cannot visit all of"),
    ],
)
def test_impossible_required_stops_are_named_with_the_reason(instance, reason):
    with pytest.raises(psoma.InputError, match=f"impossible.*{reason}.*'stop "):
        psoma.solve(instance, time_limit=600)


def test_not_found_is_told_from_impossible():
    arc = 2 + 9 * 2 * math.sin(math.pi / 40)  # a route over ten neighbours
    assert len(psoma.solve(circle(40, 4, arc)).routes) == 4
    with pytest.raises(psoma.InputError, match=r"not found.*leave out place") as error:
        psoma.solve(circle(40, 4, arc - 0.01))
    assert "impossible" not in str(error.value)


def test_many_required_stops_with_tight_windows_are_all_served():
    free = make(3, OPTIONAL, "start", "plane", customers=80, vehicles=4)
    served = sorted({place for route in psoma.solve(free).routes for place in route})
    profits = np.where(np.isin(np.arange(free.size), served), 0, 100)
    instance = dataclasses.replace(free, profits=profits, required=served)
    routes = psoma.solve(instance, seed=2).routes
    assert len(served) > 12
    assert set(served) <= {place for route in routes for place in route}
