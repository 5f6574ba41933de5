"""Customers between whom travel takes no time."""

from itertools import product

import numpy as np
import pytest

import psoma
from psoma.extensions.exact import tuning
from psoma.extensions.exact.cuts import Cuts
from psoma.extensions.exact.enumeration import enumerate_routes
from psoma.extensions.exact.labeller import PricingProblem
from psoma.extensions.exact.memory_budget import MemoryBudget
from psoma.extensions.exact.network import build
from psoma.extensions.exact.pricing import Pricer

pytestmark = pytest.mark.kernels


def two_sites(seed):
    """Six customers at three addresses, under a random choice of rules, in whole numbers."""
    rng = np.random.default_rng(seed)
    addresses = [0, 1, 1, 1, rng.integers(1, 3), 2, 3]
    roads = rng.integers(1, rng.choice([3, 9]), (4, 4)).astype(float)  # some with short cuts
    np.fill_diagonal(roads, 0)
    opens = rng.integers(0, 4, 7) * rng.choice([0, 2])
    closes = opens + rng.integers(0, 8, 7) + rng.choice([0, 99], p=[0.7, 0.3])
    return psoma.Instance.from_matrix(
        roads[np.ix_(addresses, addresses)],
        rng.integers(1, 9, 7),
        vehicles=2,
        limit=rng.integers(7, 16),
        service=rng.integers(0, rng.choice([1, 2, 4]), 7),
        windows=[(0, 99), *zip(opens[1:], closes[1:], strict=True)],
        demands=rng.integers(0, rng.choice([1, 3]), 7),
        capacity=4,
    )


def sets_of_the_instance(instance, route=(0,), time=0):
    """The sets of customers that a route can serve, after this beginning."""
    here = route[-1]
    found = {frozenset(route[1:])} if time + instance.travel[here, 0] <= instance.limit else set()
    for place in set(instance.customers).difference(route):
        opens, closes = instance.windows[place]
        begins = max(time + instance.travel[here, place], opens)
        load = instance.demands[[*route, place]].sum()
        if begins <= min(closes, instance.limit) and load <= instance.capacity:
            ends = begins + instance.service[place]
            found |= sets_of_the_instance(instance, (*route, place), ends)
    return found


def sets_of_the_network(network, path=(0,), time=0):
    """The same for the paths that keep to a network and to its order of colocated customers."""
    here = path[-1]
    if here == network.size - 1:
        return {frozenset(path[1:-1])}
    found = {frozenset()}
    for stop in set(range(network.size)).difference(path):
        leaves = max(time, network.earliest[here, stop])
        fits = leaves <= network.latest[here, stop] and network.demand[[*path, stop]].sum() <= 1
        if fits and not network.precedes[stop, list(path)].any():
            arrives = leaves + network.duration[here, stop]
            found |= sets_of_the_network(network, (*path, stop), arrives)
    return found


def largest(sets):
    return {one for one in sets if not any(one < other for other in sets)}


def for_two_vehicles(sets):
    return {one | other for one, other in product(sets, sets) if not one & other}


def test_the_order_at_a_site_loses_no_set_of_customers_worth_serving():
    for seed in range(200):
        instance = two_sites(seed)
        true = sets_of_the_instance(instance)
        kept = sets_of_the_network(build(instance, np.arange(1, 7)))
        assert largest(kept) == largest(true), seed
        assert largest(for_two_vehicles(kept)) == largest(for_two_vehicles(true)), seed


@pytest.mark.parametrize(
    ("service", "windows"),
    [
        ([0, 3, 1, 0], [(0, 8), (0, 10), (3, 3)]),  # Only the short visit fits before the third.
        ([0, 3, 0, 0], [(0, 8), (1, 1), (9, 9)]),  # The visit that opens later cannot wait.
    ],
)
def test_two_colocated_customers_may_have_to_be_served_against_their_rank(
    service, windows, unaided
):
    travel = [[0, 1, 1, 9], [1, 0, 0, 1], [1, 0, 0, 1], [2, 1, 1, 0]]
    rules = {"service": service, "windows": [(0, 20), *windows]}
    result = psoma.solve(psoma.Instance.from_matrix(travel, np.ones(4), 1, 20, **rules), "exact")
    assert result.profit == result.bound == 3


def test_a_site_may_be_left_and_entered_again_in_order(unaided):
    """The only way to serve all is site, neighbour, site, and pools must find it too."""
    travel = [[0, 1, 1, 9], [1, 0, 0, 1], [1, 0, 0, 1], [9, 1, 1, 0]]
    instance = psoma.Instance.from_matrix(travel, np.ones(4), 1, 4)
    assert psoma.solve(instance, "exact").profit == 3
    network = build(instance, np.arange(1, 4))
    reduced_profits = np.array([0.0, 1, 1, 1, 0])
    problem = PricingProblem(
        network, reduced_profits, np.zeros((5, 5)), Cuts(5, {}), np.zeros(0), threshold=2.5
    )
    pricer = Pricer(network, MemoryBudget(1e6), lambda: None)
    with enumerate_routes(problem, reduced_profits > 0, pricer, effort=99) as pool:
        assert pool.path(0) == (0, 1, 3, 2, 4)


@pytest.mark.parametrize("neighbours", [1, tuning.FIRST_NEIGHBOURS])
def test_sites_are_solved_from_no_routes(neighbours, unaided, monkeypatch):
    monkeypatch.setattr(tuning, "FIRST_NEIGHBOURS", neighbours)
    for seed in range(25):
        instance = two_sites(seed)
        plans = for_two_vehicles(sets_of_the_instance(instance))
        result = psoma.solve(instance, "exact")
        assert result.bound == result.profit == max(instance.profits[list(s)].sum() for s in plans)


def test_a_zero_cycle_group_as_a_site_loses_no_set_of_customers(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_CHOICES", -1)
    loosened = 0
    for seed in range(30):
        travel = np.random.default_rng(seed).choice([0, 2, 3, 5], (7, 7))
        rules = {"service": np.zeros(7), "windows": [(0, 9)] * 7, "demands": np.zeros(7)}
        instance = psoma.Instance.from_matrix(travel, np.ones(7), 1, 4, capacity=1, **rules)
        true = largest(sets_of_the_instance(instance))
        kept = largest(sets_of_the_network(build(instance, np.arange(1, 7))))
        assert all(any(one <= other for other in kept) for one in true), seed
        loosened += kept != true
    assert loosened


def proved_profit(instance):
    """The optimum, which must be proved with little effort and memory."""
    result = psoma.solve(instance, "exact", max_evaluations=150, memory=0.05)
    assert result.stop == "bound"
    return result.profit


@pytest.mark.parametrize(
    ("customers", "spread", "rules", "optimum"),
    [
        (18, 0, {}, 25),
        (100, 0, {}, 107),
        (18, 1e-5, {}, 25),
        (70, 1e-9, {}, 77),
        (30, 0, {"demands": np.ones(33), "capacity": 20}, 26),
        (30, 0, {"service": [0] + [0.25] * 30 + [0, 0]}, 24),
        (
            18,
            0,
            {"windows": [(0, 12), *((k / 6, 9 - k / 6) for k in range(18)), (0, 12), (0, 12)]},
            25,
        ),
    ],
)
def test_a_large_site_is_proved_at_once(customers, spread, rules, optimum):
    site = np.random.default_rng(1).normal((3, 0), spread, (customers, 2))
    xy = [(0, 0), *site, (-3, 0), (0, 3)]
    profits = [0, *np.ones(customers), 5, 7]
    instance = psoma.Instance.from_coordinates(xy, profits, 1, 12, end=0, **rules)
    assert proved_profit(instance) == optimum


@pytest.mark.parametrize("length", [5, 20, 70])
def test_a_one_way_ring_without_travel_is_proved_at_once(length):
    travel = np.full((length + 3, length + 3), np.inf)
    travel[0, :] = travel[:, 0] = 3
    ring = np.arange(1, length + 1)
    travel[ring, np.roll(ring, -1)] = 0
    instance = psoma.Instance.from_matrix(travel, [0, *np.ones(length), 2, 3], 1, 7)
    assert proved_profit(instance) == length
