"""Fleets, shifts and opening hours in the instance, the checker, the itinerary and `reachable`."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

import psoma
from psoma import InputError, Instance, Result, Vehicle, check
from psoma.problem.itinerary import visits
from psoma.problem.reach import reachable
from tests.fleet_problems import UNIT, case

NAMES = ["yard", "mill", "inn", "farm"]


def diamond(vehicles, limit=None, **rules):
    """Four places on a rhombus with sides of 5 and diagonals of 6 and 8."""
    xy, rules = [(0, 0), (3, 4), (6, 0), (3, -4)], {"names": NAMES, "end": 0} | rules
    return Instance.from_coordinates(xy, [8, 1, 2, 4], vehicles, limit, **rules)


def test_a_vehicle_falls_back_on_the_instance():
    fleet = [Vehicle("Ada", "inn", limit=7), Vehicle(end=None, shift=(1, 2))]
    instance = diamond(fleet, 20, shift=(0, 50))
    assert [dataclasses.astuple(vehicle)[:6] for vehicle in instance.fleet] == [
        ("Ada", 2, 0, 7, None, (0, 50)),
        ("", 0, None, 20, None, (1, 2)),
    ]
    assert (instance.vehicles, instance.customers) == (2, [1, 3])
    assert instance.rules == ("an open end", "vehicles that differ", "shifts")
    assert repr(instance) == "<Instance 2 customers, 2 vehicles, limit 7 to 20>"
    assert [one.limit for one in dataclasses.replace(instance, limit=30).fleet] == [7, 30]
    assert dataclasses.replace(instance, vehicles=instance.fleet[:1]).vehicles == 1
    with pytest.raises(InputError, match="give a list"):
        dataclasses.replace(instance, vehicles=3)


def test_a_start_that_no_vehicle_uses_is_a_customer():
    instance = diamond([Vehicle(start=1, end=1), Vehicle(start=2, end=2)], 20)
    assert (instance.customers, instance.profits.tolist()) == ([0, 3], [8, 0, 0, 4])


def test_vehicles_that_differ_only_in_name_make_the_papers_problem():
    instance = diamond([Vehicle(name, 2, 1, 12) for name in ("Ada", "Bo")])
    assert (instance.rules, instance.start, instance.end, instance.limit) == ((), 2, 1, 12)


@pytest.mark.parametrize(
    ("vehicles", "rules", "message"),
    [
        ([], {}, "the fleet has no vehicles"),
        ([Vehicle(), 5], {}, "vehicle 2 must be a psoma.Vehicle, not 5"),
        (
            [Vehicle(), Vehicle("Bo", "mil")],
            {},
            r"vehicle 2 \('Bo'\): start: .*did you mean 'mill'",
        ),
        ([Vehicle(end=4)], {}, "vehicle 1: end must be a whole number from -4 to 3"),
        ([Vehicle(shift=(9, 5), source="line 7")], {}, "line 7: the shift ends at 5, before"),
        ([Vehicle(shift=8)], {}, "vehicle 1: a shift must be a pair"),
        ([Vehicle(limit=math.nan)], {}, "vehicle 1: limit must be a number"),
        ([Vehicle("Bo"), Vehicle("bo ")], {}, "vehicle 2 .*repeated: vehicle 1 has it too"),
        ([Vehicle(limit=5), Vehicle()], {"limit": None}, "vehicle 2: give a limit"),
        ([Vehicle(capacity=5)], {}, "no demands"),
        (2, {"limit": None}, "limit must be a number"),
        (2, {"shift": (9, 5)}, "the shift ends at 5"),
        (2, {"finish_by_close": "no"}, "True or False"),
        (2, {"windows": [(0, 9), [(0, 1), (5, 4)], (0, 9), (0, 9)]}, "'mill'.* opens at 5"),
        (2, {"windows": [(0, 9), [], (0, 9), (0, 9)]}, "'mill'.* list of pairs"),
    ],
)
def test_a_bad_fleet_is_named(vehicles, rules, message):
    with pytest.raises(InputError, match=message):
        diamond(vehicles, **{"limit": 20} | rules)


def test_windows_keep_their_shape_until_a_place_has_several():
    assert diamond(1, 20, windows=[[(0, 9)], (0, 9), (0, 9), (0, 9)]).windows.shape == (4, 2)
    instance = diamond(1, 20, windows=[(0, 9), [(5, 6), (1, 2)], (0, 9), (0, 9)])
    assert instance.windows[:2].tolist() == [[[0, 9], [0, 9]], [[1, 2], [5, 6]]]
    assert np.array_equal(dataclasses.replace(instance, limit=5).windows, instance.windows)


@pytest.mark.parametrize("method", ["paper", "ma"])
@pytest.mark.parametrize(
    ("vehicles", "rules", "name"),
    [
        ([Vehicle(limit=5), Vehicle()], {}, "vehicles that differ"),
        (1, {"shift": (0, 9)}, "shifts"),
        (1, {"windows": [[(0, 1), (2, 3)]] * 4}, "several windows"),
        (1, {"windows": [(0, 9)] * 4, "service": [1] * 4, "finish_by_close": True}, "closing time"),
    ],
)
def test_the_papers_methods_refuse_by_name(method, vehicles, rules, name):
    with pytest.raises(InputError, match=name):
        psoma.solve(diamond(vehicles, 20, **rules), method)


def test_routes_are_shared_out_among_the_vehicles_that_can_drive_them():
    instance = diamond([Vehicle(limit=12), Vehicle(limit=5), Vehicle(limit=10)])
    routes = [[0, 1, 0], [0, 2, 0]]
    assert Result(instance, routes).vehicles == [2, 0]
    assert check(instance, routes) == check(instance, routes, vehicles=[2, 0]) == 3
    assert Result(instance, routes).to_frame()["vehicle_name"][0] == "vehicle 3"


@pytest.mark.parametrize(
    ("routes", "vehicles", "breach"),
    [
        ([[0, 1, 0]], [1], r"route 1 \(Bo\) does not begin at the start, .*inn"),
        ([[0, 2, 0]], [0], "passes through the start or end, .*inn"),
        ([[0, 1, 3, 0]], None, r"\(Ada\) has length 18, over the limit of 10"),
        ([[2, 1, 3, 2]], None, r"\(Bo\) reaches .* at 23, after the shift ends at 20"),
        ([[0, 1, 0], [0, 3, 0]], None, r"route 2 \(Bo\) does not begin"),
        ([[0, 1, 0], [0, 3, 0]], [0, 0], "Ada is given 2 routes"),
        ([[0, 1, 0]], [0, 1], "2 given for 1 routes"),
        ([[0, 1, 0]], [2], "vehicle must be a whole number from 0 to 1"),
        ([[0, 1, 0]], 0, "vehicles must be a list"),
    ],
)
def test_a_breach_names_the_vehicle(routes, vehicles, breach):
    instance = diamond([Vehicle("Ada", limit=10), Vehicle("Bo", 2, 2, shift=(5, 20))])
    with pytest.raises(InputError, match=breach):
        check(instance, routes, vehicles)


def test_the_checker_and_the_itinerary_agree_with_trying_every_departure():
    feasible = delayed = 0
    for seed in range(200):
        problem = case(seed, customers=4, required=False)
        instance = problem.instance()
        orders = [o for size in range(4) for o in itertools.permutations(problem.customers, size)]
        for (index, vehicle), stops in itertools.product(enumerate(problem.fleet), orders):
            route, timings = problem.route(vehicle, stops), list(problem.timings(vehicle, stops))
            if not timings:
                with pytest.raises(InputError):
                    check(instance, [route], [index])
                continue
            check(instance, [route], [index])
            if Result(instance, [route]).vehicles == [index]:
                first, *_, last = visits(instance, [route]) * 2
                timing = last.departure - first.departure, first.departure
                assert timing == pytest.approx(np.multiply(min(timings), UNIT))
                feasible, delayed = feasible + 1, delayed + (min(timings) != timings[0])
    assert feasible > 1000
    assert delayed > 100


def test_unreachable_is_never_wrong_and_rarely_missed():
    missed = unreachable = 0
    for seed in range(400):
        problem = case(seed, customers=4)
        truth = set().union(*(stops for one in problem.fleet for stops in problem.tours(one)))
        claimed = set(np.flatnonzero(reachable(problem.instance())))
        assert claimed == truth if problem.metric else claimed >= truth
        missed, unreachable = missed + len(claimed - truth), unreachable + 4 - len(truth)
    assert unreachable > 300
    assert missed < unreachable / 20
