"""PyVRP is given the same problem as we are."""

import itertools

import numpy as np
import pytest

import psoma
from psoma.extensions.races.peer import solve_with_pyvrp
from psoma.extensions.races.peer_model import build
from psoma.problem.reach import reachable
from tests.fleet_problems import case
from tests.rule_problems import keeps_rules, make, optimum


@pytest.mark.parametrize("rules", [(), ("service", "windows"), ("service", "capacity")], ids=str)
@pytest.mark.parametrize("end", ["start", "other"])
def test_pyvrp_judges_routes_as_the_checker_does(rules, end):
    pyvrp = pytest.importorskip("pyvrp")
    instance = make(1, rules, end, "plane", customers=6, vehicles=1)
    (problem, _), verdicts = build(instance, np.array(instance.customers), 10), set()
    for size in range(1, 6):
        for stops in itertools.permutations(range(6), size):
            route = [instance.start, *(instance.customers[stop] for stop in stops), instance.end]
            verdicts.add(verdict := keeps_rules(instance, route))
            assert pyvrp.Route(problem, list(stops), 0).is_feasible() == verdict
    assert verdicts == {True, False}
    result = solve_with_pyvrp(instance, time_limit=0.05)
    assert 0 < psoma.check(instance, result.routes) <= optimum(instance)[0]


def test_pyvrp_judges_the_routes_of_a_fleet_as_brute_force_does():
    pyvrp, verdicts = pytest.importorskip("pyvrp"), []
    for seed in range(0, 400, 4):
        tiny = case(seed, customers=4, vehicles=1, required=False)
        instance, (vehicle,) = tiny.instance(), tiny.fleet
        customers = np.flatnonzero(reachable(instance) & (instance.profits > 0))
        spans, _ = instance.working_hours(instance.fleet[0])
        if (
            vehicle["end"] is None
            or vehicle["capacity"] == 0
            or len(spans) != 1
            or not customers.size
        ):
            continue
        problem, places = build(instance, customers, 10)
        copies = {place: [] for place in customers}
        for index, client in enumerate(problem.clients()):
            copies[places[client.location]].append(index)
        for stops in itertools.permutations(customers, min(len(customers), 2)):
            choices = itertools.product(*(copies[stop] for stop in stops))
            verdicts.append(
                any(pyvrp.Route(problem, list(one), 0).is_feasible() for one in choices)
            )
            assert verdicts[-1] == tiny.fits(vehicle, stops)
    assert 30 < sum(verdicts) < len(verdicts) - 30


def test_the_most_profitable_routes_count_though_pyvrp_prefers_shorter_ones():
    pytest.importorskip("pyvrp")
    xy = [(0, 0), (1, 0), (1, 1), (0, 1), (-10, 0)]
    instance = psoma.Instance.from_coordinates(
        xy, [0, 10, 10, 10, 31], vehicles=1, limit=20, start=0, end=0
    )
    assert solve_with_pyvrp(instance, time_limit=0.05, weight=16).profit == 31


@pytest.mark.parametrize("seed", range(3))
def test_a_low_penalty_still_ends_with_routes(seed):
    pytest.importorskip("pyvrp")
    assert solve_with_pyvrp(psoma.load("e4.3.b"), seed, time_limit=0.001, penalty=0.01).profit > 0


def test_an_excess_too_slight_for_the_cap_still_ends_with_routes():
    pytest.importorskip("pyvrp")
    xy, limit = [(0, 0), (10, 0), (0, 10)], 34.142  # Serving both takes 34.1421.
    instance = psoma.Instance.from_coordinates(
        xy, [0, 5, 5], vehicles=1, limit=limit, start=0, end=0
    )
    assert solve_with_pyvrp(instance, time_limit=1e-9).profit == 5


def test_what_the_model_lacks_is_refused():
    pytest.importorskip("pyvrp")
    with pytest.raises(psoma.InputError, match="open end"):
        solve_with_pyvrp(make(0, (), "open", "plane"), time_limit=0.01)
