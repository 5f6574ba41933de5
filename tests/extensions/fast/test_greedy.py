"""`fast` on sparse matrices, against a plain greedy walk and the checker."""

import math

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import psoma
from psoma.extensions.fast.greedy import greedy_routes
from psoma.extensions.fast.model import build
from psoma.problem.reach import useful_customers
from tests.fleet_problems import case


def sparse(seed, unit=1):
    """Four hundred random stops with 3% of their arcs."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 100, (400, 2))
    travel = np.linalg.norm(xy[:, None] - xy, axis=2).round() + 1
    travel[rng.random(travel.shape) > 0.03] = math.inf
    return psoma.Instance.from_matrix(travel * unit, rng.integers(1, 100, 400), 5, 900 * unit)


def walked(instance):
    """Go to the best profit per minute while a way home is left, and then take that way."""
    travel, routes = instance.travel.copy(), []
    for _ in range(instance.vehicles):
        route, left = [0], instance.limit
        while len(route) == 1 or route[-1] != 0:
            legs = travel[route[-1]]
            fits = legs + dijkstra(travel.T, indices=0) <= left
            rates = instance.profits[1:] / instance.travel[route[-1], 1:].clip(1)
            stop = 1 + np.where(fits[1:], rates, -1).argmax() if fits[1:].any() else 0
            route.append(int(stop))
            left -= legs[stop]
            if stop:
                travel[:, stop] = math.inf
        routes += [route] if len(route) > 2 else []
    return routes


@pytest.mark.parametrize("seed", range(2))
def test_a_short_search_earns_as_much_as_a_greedy_walk(seed):
    instance = sparse(seed)
    greedy = psoma.check(instance, walked(instance))
    assert psoma.solve(instance, max_evaluations=6).profit >= greedy


def test_neither_threads_nor_units_change_the_routes():
    routes = psoma.solve(sparse(0), max_evaluations=6).routes
    assert psoma.solve(sparse(0, unit=1 / 60), max_evaluations=6, workers=2).routes == routes


def test_greedy_routes_keep_every_rule_of_a_fleet():
    served = 0
    for seed in range(80):
        instance = case(seed, customers=20, vehicles=3, required=False).instance()
        if len(places := useful_customers(instance)):
            model = build(instance, places)
            order, tours = greedy_routes(model, out_of_time=lambda: False)
            psoma.check(instance, model.routes(order, tours))
            served += len(order)
    assert served > 300
