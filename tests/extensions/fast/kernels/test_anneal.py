"""The route state of `fast` against plain recomputation, and its split against brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import psoma
from psoma.extensions.fast.kernels.anneal import anneal
from psoma.extensions.fast.kernels.routes import accept
from psoma.extensions.fast.kernels.segment_crossover import copy_segment
from psoma.extensions.fast.kernels.state import Cooling
from psoma.extensions.fast.model import build
from psoma.extensions.fast.particles import (
    Position,
    donor_routes,
    filled,
    position_of,
    random_order,
    split_order,
    state_of,
)
from psoma.search.jit import unsigned
from psoma.search.rng import new_rng
from tests.fleet_problems import case
from tests.rule_problems import COMBINATIONS, keeps_rules, make

KINDS = [kind for kind in COMBINATIONS if "required" not in kind[0]]


def model_of(instance):
    return build(instance, np.array(instance.customers))


def random_state(model, rng):
    return state_of(model, *split_order(model, random_order(model, rng, None), rng))


def others_routes(model, rng):
    return donor_routes([position_of(model, random_state(model, rng), rng) for _ in range(3)])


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
    split = position_of(model, state_of(model, *split_order(model, order, new_rng(0))), new_rng(0))
    assert psoma.check(instance, model.routes(split.order, split.tours)) == best


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_steps_kept_and_undone_leave_a_true_state(kind):
    instance = make(0, *kind, customers=30, vehicles=3)
    model, rng, n = model_of(instance), new_rng(1), 30
    state = random_state(model, rng)
    cooling = Cooling(1.0, 0.1, 0.05, others_routes(model, rng))
    stops, end = state.stops, [] if instance.end is None else [instance.end]
    for _ in range(20):
        anneal(model.problem, state, rng, 25, 0.0, 1.0, cooling)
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
            feasible = route["warp"] == 0 and route["load"] <= route["capacity"]
            assert not customers or feasible == keeps_rules(instance, places)
        assert sorted(routed) == np.flatnonzero(stops["route"][:n] >= 0).tolist()
    best = filled(model, position_of(model, state, rng), rng)
    result = psoma.Result(instance, model.routes(best.order, best.tours))
    psoma.check(instance, result.routes)
    assert sorted(best.order) == list(range(n))
    assert best.travel == pytest.approx(sum(result.lengths))
    assert best.profit == pytest.approx(stops["profit"][best.served].sum())


@pytest.mark.parametrize("travel", ["plane", "one-way"])
@pytest.mark.parametrize("rules", [(), ("service", "capacity")], ids=str)
def test_long_routes_keep_true_totals_between_measurements(rules, travel):
    instance = make(0, rules, "other", travel, customers=600, vehicles=2)
    roomy = {"capacity": instance.demands.sum() / 3} if rules else {}
    instance = replace(instance, limit=4 * instance.limit, **roomy)
    model, rng, stale = model_of(instance), new_rng(1), 0
    state = random_state(model, rng)
    cooling = Cooling(1.0, 0.1, 0.02, others_routes(model, rng))
    for _ in range(40):
        anneal(model.problem, state, rng, 100, 0.0, 1.0, cooling)
        for route in state.routes:
            walk = [route["start"]]
            while walk[-1] != route["end"]:
                walk.append(state.stops["next"][walk[-1]])
            stops, stale = state.stops[walk], stale + (route["stale"] > 0)
            legs = model.problem.travel[stops["place"][:-1], stops["place"][1:]]
            expected = legs.sum(), *(stops[name].sum() for name in ("demand", "profit", "service"))
            assert route[["length", "load", "profit", "service"]].item() == pytest.approx(expected)
    assert stale
    best = position_of(model, state, rng)
    result = psoma.Result(instance, model.routes(best.order, best.tours))
    psoma.check(instance, result.routes)
    assert best.travel == pytest.approx(sum(result.lengths))


@pytest.mark.filterwarnings("ignore:overflow")  # of the generator, which runs uncompiled here
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("rules", [(), ("windows",)], ids=str)
def test_copying_segments_alone_turns_a_route_into_the_donors(rules, seed):
    model, rng = model_of(make(0, rules, "other", "plane", customers=40, vehicles=1)), new_rng(seed)
    ours, theirs = np.random.default_rng(seed).permuted([range(40)] * 2, axis=1).astype(unsigned)
    tours = np.array([[0, 25]])
    state, donors = state_of(model, ours, tours), donor_routes([Position(theirs, tours, 0, 0, ())])
    met = []
    for _ in range(300):
        copy_segment(model.problem, state, rng, donors)
        state.tally["candidates"] = 0
        accept(model.problem, state)
        at, route = 40, []
        while (at := state.stops["next"][at]) < 40:
            route.append(at)
        met += [route] if rules else [route, route[::-1]]  # Without windows either way will do.
    assert theirs[:25].tolist() in met


@pytest.mark.parametrize("seed", range(40))
def test_a_route_of_a_fleet_is_held_feasible_exactly_if_it_is(seed):
    problem = case(seed, customers=12, vehicles=3, required=False)
    instance, rng = problem.instance(), new_rng(seed)
    model = model_of(instance)
    state = random_state(model, rng)
    cooling = Cooling(3.0, 3.0, 0.05, others_routes(model, rng))
    for _ in range(30):
        anneal(model.problem, state, rng, 5, 0.0, 0.0, cooling)
        for vehicle, route in zip(model.vehicles, state.routes, strict=True):
            at, stops = route["start"], []
            while (at := state.stops["next"][at]) < 12:
                stops.append(int(model.places[at]))
            feasible = route["warp"] == 0 and route["load"] <= route["capacity"]
            fits = problem.fits(problem.fleet[instance.fleet.index(vehicle)], stops)
            assert feasible == (fits or not stops)
            assert state.stops["place"][at] == (
                instance.size if vehicle.end is None else vehicle.end
            )
    best = filled(model, position_of(model, state, rng), rng)
    psoma.check(instance, model.routes(best.order, best.tours))
