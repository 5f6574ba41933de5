"""The pool, its beam searches and its packing, against brute force and the checker."""

import dataclasses
import itertools

import numpy as np
import pytest

import psoma
from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.anneal import anneal
from psoma.extensions.fast.kernels.state import POOLED, Cooling
from psoma.extensions.fast.model import build
from psoma.extensions.fast.particles import position_of, random_order, split_order, state_of
from psoma.extensions.fast.pool import Beam, Pool, least
from psoma.problem.reach import useful_customers
from psoma.search.rng import new_rng
from tests.fleet_problems import case
from tests.rule_problems import RULES, make


def nobody(model):
    return position_of(model, state_of(model, *model.tours([])), new_rng(0))


def assert_feasible(problem, model, routes):
    """Each route keeps the rules of its vehicle type, and its bits are its customers."""
    for route in routes:
        customers = route["order"][: route["size"]].tolist()
        assert route["customers"] == sum(2**customer for customer in customers)
        vehicle = model.vehicles[model.vehicle_types[route["vehicle_type"]][0]]
        rules = problem.fleet[model.instance.fleet.index(vehicle)]
        assert problem.fits(rules, model.places[customers].tolist())


def pooled_in_an_annealing(model, steps, room):
    rng, pooled = new_rng(1), np.zeros(room, POOLED)
    state = state_of(model, *split_order(model, random_order(model, rng, None), rng))
    anneal(model.problem, state, rng, steps, 0.0, 1.0, Cooling(1.0, 0.1, 0.05, pooled=pooled))
    return pooled[: state.tally["pooled"].item()]


def test_annealings_and_beams_hand_in_only_feasible_routes():
    counts = np.zeros(2, int)
    for seed in range(40):
        problem = case(seed, customers=14, vehicles=3, required=False)
        instance = problem.instance()
        model = build(instance, np.array(instance.customers))
        pooled = pooled_in_an_annealing(model, steps=200, room=30)
        beam = Beam.search(model, 0, np.ones(14), 1, np.random.default_rng(seed))
        assert_feasible(problem, model, [*pooled, *beam.best(30)])
        counts += len(pooled), len(beam.best(30))
    assert (counts > 500).all()


def solved_by_the_pool_alone(problem):
    """Assert that it finds the optimum, and say whether there was one to find."""
    instance, optimum = problem.instance(), problem.optimum()
    places = useful_customers(instance)
    if optimum is None or not instance.profits[places].any():
        return False
    model = build(instance, places)
    pool, best, choices = Pool(model), nobody(model), np.random.default_rng(0)
    for _ in range(4):
        pool.generate_columns(best, 4, choices)
        if plan := pool.pack(best):
            best = position_of(model, state_of(model, *plan), new_rng(0))
    assert psoma.check(instance, model.routes(best.order, best.tours)) == optimum[0]
    return True


def test_the_pool_alone_solves_tiny_fleets():
    metric = [case(seed) for seed in range(0, 120, 4)]  # A beam misses routes by way of others.
    assert sum(map(solved_by_the_pool_alone, metric)) > 15


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_the_packing_is_the_best_choice_among_the_routes(seed, mixed):
    instance = make(seed, RULES[:3], "start", "plane", customers=20, vehicles=3)
    if mixed:
        short = psoma.Vehicle(limit=0.7 * instance.limit)
        instance = dataclasses.replace(instance, vehicles=[psoma.Vehicle(), short, psoma.Vehicle()])
    model = build(instance, useful_customers(instance))
    pooled = pooled_in_an_annealing(model, steps=300, room=600)[::10].copy()
    offers = [  # for each vehicle, the sets of customers that it may take
        {
            (),
            *(
                tuple(route["order"][: route["size"]].tolist())
                for route in pooled[pooled["vehicle_type"] == vehicle_type]
            ),
        }
        for vehicle_type in model.fleet["vehicle_type"]
    ]
    profits = instance.profits[model.places].tolist()
    plans = (sum(routes, ()) for routes in itertools.product(*offers))
    best = max(sum(profits[at] for at in plan) for plan in plans if len(set(plan)) == len(plan))
    pool = Pool(model)
    pool.add(pooled, nobody(model))
    assert psoma.check(instance, model.routes(*pool.pack(nobody(model)))) == best


def test_a_full_pool_keeps_only_so_many_routes(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_WAITING", 100)
    monkeypatch.setattr(tuning, "MOST_KEPT", 20)
    instance = make(0, RULES[:3], "start", "plane", customers=64, vehicles=3)
    model = build(instance, np.array(instance.customers))
    pool = Pool(model)
    pool.add(pooled_in_an_annealing(model, steps=1000, room=1000), nobody(model))
    assert (pool.waiting, len(set(pool.routes["customers"]))) == (0, 20)


def test_least_takes_the_first_of_equal_numbers():
    numbers = np.array([3.0, 2.0, 1.0, 2.0, 2.0])
    assert [least(numbers, count).tolist() for count in (1, 3, 9)] == [[2], [1, 2, 3], [*range(5)]]
