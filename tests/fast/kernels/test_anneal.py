"""The route state of `fast` against plain recomputation, and its split against brute force."""

import itertools

import numpy as np
import pytest

import psoma
from psoma.fast.kernels.anneal import anneal
from psoma.fast.model import build
from psoma.fast.particles import cut, filled, position_of, state_of, stray
from psoma.search.rng import new_rng
from tests.fleet_problems import case
from tests.rule_problems import COMBINATIONS, keeps_rules, make

KINDS = [kind for kind in COMBINATIONS if "required" not in kind[0]]


def model_of(instance):
    return build(instance, np.array(instance.customers))


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind[2] == "plane"], ids=str)
def test_the_split_is_the_best_choice_of_runs(kind):
    instance = make(0, *kind, customers=9, vehicles=2)
    model, order = model_of(instance), np.random.default_rng(0).permutation(9).astype(np.uint32)
    runs = [(0, 0)] + [
        run
        for run in itertools.combinations(range(10), 2)
        if keeps_rules(instance, *model.routes(order, [run]))
    ]
    pairs = [(one, other) for one in runs for other in runs if one[1] <= other[0] or not other[1]]
    best = max(psoma.check(instance, model.routes(order, pair)) for pair in pairs)
    split = position_of(model, state_of(model, *cut(model, order, new_rng(0))), new_rng(0))
    assert psoma.check(instance, model.routes(split.order, split.tours)) == best


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_steps_kept_and_undone_leave_a_true_state(kind):
    instance = make(0, *kind, customers=30, vehicles=3)
    model, rng, n = model_of(instance), new_rng(1), 30
    state = state_of(model, *cut(model, stray(model, rng, None), rng))
    stops, end = state.stops, [] if instance.end is None else [instance.end]
    for _ in range(20):
        anneal(model.problem, state, rng, 25, 0.0, 1.0, 1.0, 0.1)
        routed = []
        for index, route in enumerate(state.routes):
            walk = [int(route["start"])]
            while len(walk) == 1 or walk[-1] < n:
                walk.append(int(stops["next"][walk[-1]]))
            customers = walk[1:-1]
            routed += customers
            assert stops["previous"][walk[1:]].tolist() == walk[:-1]
            assert set(stops["route"][walk]) == {index}
            assert route["profit"] == pytest.approx(stops["profit"][customers].sum())
            places = [instance.start, *model.places[customers].tolist(), *end]
            feasible = route["late"] == 0 and route["load"] <= route["capacity"]
            assert not customers or feasible == keeps_rules(instance, places)
        assert sorted(routed) == np.flatnonzero(stops["route"][:n] >= 0).tolist()
    best = filled(model, position_of(model, state, rng), rng)
    result = psoma.Result(instance, model.routes(best.order, best.tours))
    psoma.check(instance, result.routes)
    assert sorted(best.order) == list(range(n))
    assert best.travel == pytest.approx(sum(result.lengths))
    assert best.profit == pytest.approx(stops["profit"][best.served].sum())


def test_long_routes_and_many_customers():
    instance = make(0, (), "other", "plane", customers=500, vehicles=2)
    assert max(map(len, psoma.solve(instance, max_evaluations=2, sweeps=3).routes)) > 60


@pytest.mark.parametrize("seed", range(40))
def test_a_route_of_a_fleet_is_held_feasible_exactly_if_it_is(seed):
    problem = case(seed, customers=12, vehicles=3, required=False)
    instance, rng = problem.instance(), new_rng(seed)
    model = model_of(instance)
    state = state_of(model, *cut(model, stray(model, rng, None), rng))
    for _ in range(30):
        anneal(model.problem, state, rng, 5, 0.0, 0.0, 3.0, 3.0)
        for vehicle, route in zip(model.vehicles, state.routes, strict=True):
            at, stops = route["start"], []
            while (at := state.stops["next"][at]) < 12:
                stops.append(int(model.places[at]))
            feasible = route["late"] == 0 and route["load"] <= route["capacity"]
            fits = problem.fits(problem.fleet[instance.fleet.index(vehicle)], stops)
            assert feasible == (fits or not stops)
            assert state.stops["place"][at] == (
                instance.size if vehicle.end is None else vehicle.end
            )
    best = filled(model, position_of(model, state, rng), rng)
    psoma.check(instance, model.routes(best.order, best.tours))
