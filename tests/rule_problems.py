"""Tiny seeded problems under any combination of rules, and their optimum by brute force."""

import dataclasses
import itertools
import math

import numpy as np

import psoma
from psoma.errors import InputError

RULES = ("service", "windows", "capacity", "required")
ENDS = ("start", "other", "open")
TRAVELS = ("plane", "one-way", "non-metric", "missing arcs")
COMBINATIONS = [
    (rules, end, travel)
    for size in range(len(RULES) + 1)
    for rules in itertools.combinations(RULES, size)
    for end in ENDS
    for travel in TRAVELS
]


def make(seed, rules, end, travel, customers=5, vehicles=None):
    random = np.random.default_rng([seed, COMBINATIONS.index((rules, end, travel))])
    size = customers + 1 + (end == "other")
    xy = random.uniform(0, 10, (size, 2))
    limit = random.uniform(10, 30)
    options = {
        "vehicles": vehicles or int(random.integers(1, 4)),
        "limit": limit,
        "end": {"start": 0, "other": -1, "open": None}[end],
    }
    profits = random.integers(0, 10, size)
    if "service" in rules:
        options["service"] = random.uniform(0, 3, size)
    if "windows" in rules:
        opens = 5 + random.uniform(0, limit * 0.6, size)
        options["windows"] = np.c_[opens, opens + random.uniform(0, limit * 0.6, size)]
        options["windows"][[0, -1] if end == "other" else [0]] = 5, 5 + limit * 0.95
    if "capacity" in rules:
        options |= {"demands": random.integers(0, 6, size), "capacity": int(random.integers(4, 13))}
    if "required" in rules:
        options["required"] = [1, 2, 3][: random.integers(1, 4)]
    if travel == "plane":
        return psoma.Instance.from_coordinates(xy, profits, **options)
    matrix = np.linalg.norm(xy[:, None] - xy, axis=2)
    if travel == "one-way":
        matrix += np.maximum(xy[:, 1] - xy[:, 1, None], 0)  # uphill is slower
    elif travel == "non-metric":
        matrix = random.exponential(6, (size, size))
    else:
        matrix = np.where(random.random((size, size)) < 0.45, math.inf, matrix * 0.7)
    return psoma.Instance.from_matrix(matrix, profits, **options)


def keeps_rules(instance, route):
    """Whether `psoma.check` accepts one route, required stops apart."""
    try:
        psoma.check(instance, [route])
    except InputError as breach:
        return str(breach).startswith("required stops")
    return True


def optimum(instance):
    """The most profit and the least travel at that profit, or None if there is no solution."""
    free = dataclasses.replace(instance, required=())
    end = [] if instance.end is None else [instance.end]
    shortest = {}
    for size in range(1, len(instance.customers) + 1):
        for stops in itertools.permutations(instance.customers, size):
            route = [instance.start, *stops, *end]
            travel = instance.travel[route[:-1], route[1:]].sum()
            if travel < shortest.get(frozenset(stops), math.inf) and keeps_rules(free, route):
                shortest[frozenset(stops)] = travel
    plans = {frozenset(): 0.0}
    for _ in range(instance.vehicles):
        for (served, before), (stops, travel) in itertools.product(
            list(plans.items()), shortest.items()
        ):
            if served.isdisjoint(stops) and before + travel < plans.get(served | stops, math.inf):
                plans[served | stops] = before + travel
    scores = [
        (instance.profits[list(served)].sum(), -travel)
        for served, travel in plans.items()
        if served.issuperset(instance.required)
    ]
    return (max(scores)[0], -max(scores)[1]) if scores else None
