"""What counts as on time does not depend on where the clock starts."""

import math
from dataclasses import replace

import numpy as np
import pytest

import psoma
from psoma import InputError, Instance, Vehicle, check
from psoma.problem.reach import reachable
from tests.fleet_problems import UNIT, case

UNIX = 1.8e9
ORIGINS = [0, 46_000, UNIX, 1000 * UNIX]  # also a spreadsheet's days, and Unix milliseconds
RULES = ["window", "start's window", "shift", "limit in a shift", "finish by close"]
ROUTE = [[0, 1, 0]]


def errand(rule, origin, late):
    """A stop 100 away, whose visit takes 10. It breaks one rule by `late`."""
    start, stop, rules = (origin, math.inf), (0, math.inf), {"limit": 1000}
    if rule == "window":
        stop = (0, origin + 100 - late)
    elif rule == "start's window":
        start = (origin, origin + 210 - late)
    elif rule == "shift":
        rules = {"shift": (origin, origin + 210 - late)}
    elif rule == "limit in a shift":  # Only the stop's window tells where the clock is.
        start, stop = (0, math.inf), (origin + 500, origin + 600)
        rules = {"shift": (0, math.inf), "limit": 210 - late}
    else:
        stop = (0, origin + 110 - late)
        rules["finish_by_close"] = True
    rules |= {"windows": [start, stop], "service": [0, 10], "end": 0}
    return Instance.from_coordinates([(0, 0), (60, 80)], [0, 1], 1, **rules)


@pytest.mark.parametrize("origin", ORIGINS)
@pytest.mark.parametrize("rule", RULES)
def test_the_checker_takes_an_exact_fit_and_refuses_a_late_one(rule, origin):
    assert check(errand(rule, origin, late=0), ROUTE) == 1
    assert reachable(errand(rule, origin, late=0))[1]
    late = errand(rule, origin, late=0.01 if origin <= UNIX else 1)
    with pytest.raises(InputError):
        check(late, ROUTE)
    assert not reachable(late)[1]


def test_an_ordinary_clock_keeps_the_relative_tolerance():
    instance = errand("window", origin=7 * 24 * 60, late=0)
    assert (instance.service_windows(1 + 1e-9).closes == instance.hours[..., 1] * (1 + 1e-9)).all()


def test_a_huge_number_for_a_missing_arc_does_not_widen_the_tolerance():
    travel = [[0, 100, 1e12], [100, 0, 1e12], [1e12, 1e12, 0]]
    instance = Instance.from_matrix(travel, [0, 1, 1], 1, 1e6)
    assert instance.deadline(UNIX, 1 + 1e-9) < UNIX + 0.01


def test_what_the_releases_own_search_allowed_in_unix_seconds_is_still_accepted():
    windows = [(UNIX, math.inf), (UNIX, UNIX + 1000 - 1e-11 * UNIX)]
    instance = Instance.from_matrix([[0, 1000], [1000, 0]], [0, 1], 1, 3600, windows=windows)
    assert check(instance, ROUTE) == 1


@pytest.mark.parametrize("method", ["fast", "exact"])
@pytest.mark.parametrize("late", [0, 0.01, 1])
def test_no_method_takes_a_late_visit(method, late):
    """Each stop can be served alone, and both only if the second may be reached 200 after."""
    windows = [(UNIX, UNIX + 900), (UNIX, UNIX + 100), (UNIX + 150, UNIX + 200 - late)]
    rules = {"end": 0, "windows": windows, "service": [0, 50, 0]}
    instance = Instance.from_coordinates([(0, 0), (100, 0), (150, 0)], [0, 1, 2], 1, 900, **rules)
    result = psoma.solve(instance, method, max_evaluations=500)
    assert result.profit == (2 if late else 3)
    assert result.optimal or method == "fast"


@pytest.mark.parametrize("late", [0, 0.01])
def test_fast_is_home_when_a_shift_ends(late):
    fleet = [Vehicle(shift=(UNIX, UNIX + 400 - late))]
    instance = Instance.from_coordinates([(0, 0), (100, 0), (-100, 0)], [0, 1, 2], fleet, end=0)
    assert psoma.solve(instance, max_evaluations=20).profit == (2 if late else 3)


def test_fast_finds_the_optimum_of_tiny_fleets_in_unix_seconds():
    """The times are in tenths, which floats this large hold only roughly."""
    tried = 0
    for seed in range(40):
        problem = case(seed, customers=4, required=False)
        if problem.windows is None:
            continue
        near = problem.instance(UNIT)
        fleet = [replace(one, shift=one.shift and np.add(one.shift, UNIX)) for one in near.listed]
        far = replace(near, vehicles=fleet, windows=near.windows + UNIX)
        assert psoma.solve(far, max_evaluations=20).profit == problem.optimum()[0], seed
        tried += 1
    assert tried > 20


def test_endless_shifts_with_missing_arcs_are_solved():
    inf = math.inf
    travel = [[0, 1, 1, 1], [1, 0, inf, inf], [1, inf, 0, inf], [inf, 1, inf, 0]]
    fleet = [Vehicle(limit=limit, shift=(0, inf)) for limit in (10, 11)]
    for required in ([], [3]):
        instance = Instance.from_matrix(travel, [0, 1, 1, 100], fleet, required=required)
        assert psoma.solve(instance, max_evaluations=20).profit == 102
