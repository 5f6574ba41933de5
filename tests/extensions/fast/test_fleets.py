"""`fast` on fleets, shifts and opening hours, against a brute force that does not use psoma."""

import itertools

import numpy as np
import pytest

import psoma
from psoma import Vehicle
from psoma.extensions.fast import particles
from psoma.extensions.fast.kernels import tuning
from tests.fleet_problems import UNIT, case


@pytest.mark.parametrize("seed", range(200))
def test_tiny_problems_agree_with_brute_force(seed):
    problem = case(seed)
    instance, best = problem.instance(), problem.optimum()
    if best is None:
        with pytest.raises(psoma.InputError, match=r"impossible.*place"):
            psoma.solve(instance, seed=seed)
        return
    result = psoma.solve(instance, seed=seed)
    assert (result.profit, sum(result.lengths)) == pytest.approx((best[0], best[1] * UNIT))
    assert len(set(result.vehicles)) == len(result.routes)
    for route, index in zip(result.routes, result.vehicles, strict=True):
        vehicle, stops = problem.fleet[index], [at for at in route if at in problem.customers]
        assert route == problem.route(vehicle, stops)
        assert problem.fits(vehicle, stops)


@pytest.mark.parametrize("seed", range(30))
def test_no_customer_with_a_profit_still_fits(seed):
    problem = case(seed, customers=25, vehicles=3, required=False)
    result = psoma.solve(problem.instance(), max_evaluations=1, sweeps=0.1)
    left = {place for place in problem.customers if problem.profits[place]}
    routes = dict(zip(result.vehicles, result.routes, strict=True))
    for index, vehicle in enumerate(problem.fleet):
        stops = [place for place in routes.get(index, []) if place in problem.customers]
        for at, place in itertools.product(range(len(stops) + 1), left.difference(*result.routes)):
            assert not problem.fits(vehicle, [*stops[:at], place, *stops[at:]])


@pytest.mark.parametrize("seed", range(12))
def test_initial_routes_find_their_vehicles_in_any_order(seed):
    instance = case(seed, customers=40, vehicles=6, required=False).instance()
    good = psoma.solve(instance, max_evaluations=3)
    again = psoma.solve(instance, initial=good.routes[::-1], max_evaluations=1, sweeps=0.1)
    assert again.history[0].profit >= good.profit > 0


@pytest.mark.parametrize("seed", range(4))
def test_threads_change_nothing(seed):
    instance = case(seed, customers=30, vehicles=4, required=False).instance()
    one, two = (psoma.solve(instance, max_evaluations=20, workers=count) for count in (1, 2))
    assert one.routes == two.routes


def test_the_search_path_is_pinned():
    """If this changes, measure docs/fleets.md again."""
    result = psoma.solve(case(5, customers=60, vehicles=5, required=False).instance(), seed=3)
    assert (result.profit, result.routes[0][:5]) == (188, [1, 34, 3, 30, 50])


EIGHT = [(20, 20), (26, 31), (9, 27), (35, 14), (14, 6), (41, 33), (30, 4), (4, 13)]


@pytest.mark.parametrize(
    ("fleet", "profit"),
    [
        ([Vehicle(limit=60), Vehicle(limit=35)], 65),
        ([Vehicle(limit=50), Vehicle(start=7, end=7, limit=50)], 59),
    ],
)
def test_two_vehicles_that_differ(fleet, profit):
    instance = psoma.Instance.from_coordinates(EIGHT, [0, 14, 9, 21, 12, 30, 17, 8], fleet, end=0)
    assert psoma.solve(instance).profit == profit


def test_vehicles_that_cannot_drive_stay_at_home():
    stranded, shut_in = Vehicle(end=5, limit=1), Vehicle(start=7, end=7, shift=(0, 40))
    windows = [(0, 99)] * 7 + [(50, 99)]
    fleet = [stranded, shut_in, Vehicle()]
    instance = psoma.Instance.from_coordinates(EIGHT, [1] * 8, fleet, 26, end=0, windows=windows)
    result = psoma.solve(instance)
    assert (result.profit, result.vehicles) == (1, [2])


def test_the_right_day_is_chosen_within_a_shift_of_a_week():
    """Everyone opens on Thursday, but most also on an earlier day of their own."""
    days = [[(0, 7200)]] + [
        [(1440 * d + 540, 1440 * d + 600) for d in (at % 3, 3)] for at in range(7)
    ]
    instance = psoma.Instance.from_coordinates(
        np.divide(EIGHT, 5), [1] * 8, 1, 60, end=0, windows=days, shift=(0, 7200)
    )
    frame = psoma.solve(instance).to_frame()
    assert (len(frame), frame["departure"][0] // 1440, frame["waiting"].sum()) == (9, 3, 0)


@pytest.mark.parametrize(
    ("fleet", "reason"),
    [
        ([Vehicle(capacity=2), Vehicle(capacity=4)], "cannot carry"),
        ([Vehicle(limit=55), Vehicle(limit=5)], "too little time"),
        ([Vehicle(limit=51), Vehicle(limit=50), Vehicle(limit=49)], "cannot visit all|two of"),
        ([Vehicle(shift=(0, 30)), Vehicle(shift=(90, 130))], "no route that keeps the rules"),
    ],
)
def test_impossible_required_stops_are_proved_for_a_fleet(fleet, reason):
    rules = {"end": 0, "required": range(1, 8), "demands": [1] * 8, "capacity": 9}
    with pytest.raises(psoma.InputError, match=f"impossible.*({reason})"):
        psoma.solve(psoma.Instance.from_coordinates(EIGHT, [1] * 8, fleet, 200, **rules))


def test_a_proof_does_not_wait_for_the_end_of_one_long_annealing():
    fleet, rules = [Vehicle(limit=55), Vehicle(limit=5)], {"end": 0, "required": range(1, 8)}
    instance = psoma.Instance.from_coordinates(EIGHT, [1] * 8, fleet, **rules)
    with pytest.raises(psoma.InputError, match="impossible"):
        psoma.solve(instance, particles=1, time_limit=3600)


def test_routes_to_remote_customers_are_not_built_once_the_time_is_up(monkeypatch):
    line = np.arange(40.0)
    travel = (line[:, None] - line) ** 2  # A far place is reached only by way of nearer ones.
    fleet = [Vehicle(limit=100 + extra) for extra in range(30)]
    instance = psoma.Instance.from_matrix(travel, np.ones(40), fleet, end=0)
    routed, calls = particles._route_to_remote, []
    monkeypatch.setattr(
        particles, "_route_to_remote", lambda *given: calls.append(1) or routed(*given)
    )
    psoma.solve(instance, time_limit=0)
    assert len(calls) == 1
    psoma.solve(instance, max_evaluations=1, sweeps=1)
    assert len(calls) == 1 + len(fleet)


def test_a_proof_for_many_vehicle_types_keeps_to_its_time(monkeypatch):
    xy = [(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)]
    fleet = [Vehicle(limit=5), *(Vehicle(limit=1 + extra / 100) for extra in range(30))]
    instance = psoma.Instance.from_coordinates(xy, np.ones(5), fleet, end=0, required=[1, 2, 3, 4])
    with pytest.raises(psoma.InputError, match="impossible"):
        psoma.solve(instance, max_evaluations=1)
    monkeypatch.setattr(tuning, "LEAST_PROOF_SECONDS", 0)
    with pytest.raises(psoma.InputError, match="not found"):
        psoma.solve(instance, time_limit=0)
