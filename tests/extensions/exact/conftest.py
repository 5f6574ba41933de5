"""Small random problems under every rule that `exact` covers, and their optima by brute force."""

import math
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np
import pytest

import psoma

KINDS = (
    "plain",
    "round trip",
    "open end",
    "service",
    "windows",
    "capacity",
    "fractions",
    "grid",
    "one way",
    "everything",
    "required",
    "finish by close",
)


def make_problem(kind, seed, size):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    everything = kind == "everything"
    # A grid has stops in one place, ties, and routes that use up the limit exactly.
    xy = rng.integers(0, 4, (size, 2)) * 3 if kind == "grid" else rng.uniform(0, 10, (size, 2))
    profits = rng.uniform(0, 3, size) if kind == "fractions" else rng.integers(0, 30, size)
    vehicles = int(rng.integers(1, 4))
    limit = 3 * round(rng.uniform(0.7, 1.1) * (7, 5, 4.5)[vehicles - 1])
    rules = {"end": {"round trip": 0, "open end": None}.get(kind, -1)}
    if kind == "open end":
        limit /= 2
    if kind == "finish by close":
        rules["finish_by_close"] = True
    if kind in ("service", "finish by close") or everything:
        rules["service"] = rng.uniform(0, 2, size)
    if kind in ("windows", "finish by close") or everything:
        opens = rng.uniform(0, 0.7 * limit, size)
        rules["windows"] = 100 + np.column_stack([opens, opens + rng.uniform(0, limit, size)])
        rules["windows"][0] = 100, np.inf
        rules["windows"][-1] = (0, 100 + 0.9 * limit) if seed % 2 else (500, 600)
    if kind == "capacity" or everything:
        rules |= {"demands": rng.integers(0, 6, size), "capacity": 15 // vehicles}
    if kind == "one way" or everything:
        travel = rng.exponential(12, (size, size)).round() * limit / 24
        travel[rng.random((size, size)) < 0.15] = np.inf
        rules["end"] = (-1, 0, None)[seed % 3]
        return psoma.Instance.from_matrix(travel, profits, vehicles, limit, **rules)
    instance = psoma.Instance.from_coordinates(xy, profits, vehicles, limit, **rules)
    return with_required_stops(instance) if kind == "required" else instance


def with_required_stops(instance):
    """Require the poorest two customers that one route can serve, and let them earn still less."""
    travel = instance.travel
    pairs = [
        [one, other]
        for one, other in permutations(instance.customers, 2)
        if travel[0, one] + travel[one, other] + travel[other, -1] <= instance.limit
    ]
    poorest = min(pairs, key=lambda pair: instance.profits[pair].sum())
    profits = instance.profits.copy()
    profits[poorest] = 0, 1
    return replace(instance, profits=profits, required=poorest)


def feasible_routes(instance):
    """Every route that `psoma.check` accepts. A beginning that is refused is not extended."""
    end = [] if instance.end is None else [instance.end]
    keys = "service", "windows", "demands", "capacity", "finish_by_close"
    rules = {key: getattr(instance, key) for key in keys}
    instance = replace(instance, required=())
    problem = instance.travel, instance.profits, 1, instance.limit
    unfinished = psoma.Instance.from_matrix(*problem, end=None, **rules)

    def accepted(problem, route):
        try:
            psoma.check(problem, [route])
        except psoma.InputError:
            return False
        return True

    beginnings = [[instance.start]]
    for route in beginnings:
        longer = ([*route, place] for place in instance.customers if place not in route)
        beginnings += [route for route in longer if accepted(unfinished, route)]
    return [route + end for route in beginnings[1:] if accepted(instance, route + end)]


def best_profit(instance):
    """The optimum, or None if the required stops cannot all be served."""
    customers = frozenset(instance.customers)
    served = {customers.intersection(route) for route in feasible_routes(instance)}
    unions = {frozenset()}
    for _ in range(instance.vehicles):
        unions |= {union | more for union in unions for more in served if not union & more}
    solutions = [list(union) for union in unions if union.issuperset(instance.required)]
    return max((math.fsum(instance.profits[union]) for union in solutions), default=None)


@cache
def solved_problem(kind, seed, size=10):
    instance = make_problem(kind, seed, size)
    return instance, best_profit(instance)


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


@pytest.fixture
def solved():
    """Gives a problem of a kind and a seed, and its optimum."""
    return solved_problem


@pytest.fixture
def every_route():
    return feasible_routes


@pytest.fixture
def brute_force():
    return best_profit


@pytest.fixture
def unaided(monkeypatch):
    """`fast` finds nothing, so every better route has to come from the proof."""
    psoma.solve(make_problem("plain", 0, 3), "exact")  # The warm-up needs `fast`.
    monkeypatch.setattr("psoma.extensions.fast.search", lambda *_: [])
