import contextlib
import math
import sys
from itertools import permutations

import numpy as np
import pytest

from psoma import InputError, Instance, Result, Vehicle, check
from psoma.problem import reach, trips
from psoma.problem.distances import pairwise
from psoma.problem.reach import reachable, useful_customers


def served_by_some_route(instance):
    served = set()
    for index, vehicle in enumerate(instance.fleet):
        end = [] if vehicle.end is None else [vehicle.end]
        for count in range(1, len(instance.customers) + 1):
            for stops in permutations(instance.customers, count):
                with contextlib.suppress(InputError):
                    check(instance, [[vehicle.start, *stops, *end]], [index])
                    served.update(stops)
    return served


@pytest.mark.parametrize("metric", [True, False])
def test_against_every_route(metric):
    wrongly_hopeful = unreachable = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        opens = rng.integers(0, 12, 6)
        rules = {"vehicles": 1, "limit": 22, "end": [0, 5, None][seed % 3]}
        rules |= {"service": rng.integers(0, 3, 6), "demands": rng.integers(0, 12, 6) // 11 * 2}
        rules |= {"capacity": 1, "windows": np.c_[opens, opens + rng.integers(5, 40, 6)]}
        if metric:
            instance = Instance.from_coordinates(rng.random((6, 2)) * 12, [1] * 6, **rules)
        else:
            travel = np.where(rng.random((6, 6)) < 0.4, np.inf, rng.integers(0, 12, (6, 6)))
            instance = Instance.from_matrix(travel, [1] * 6, **rules)
        claimed, truth = set(np.flatnonzero(reachable(instance))), served_by_some_route(instance)
        assert claimed >= truth
        wrongly_hopeful += len(claimed - truth)
        unreachable += len(instance.customers) - len(truth)
    assert unreachable > 100
    assert wrongly_hopeful <= (0 if metric else unreachable / 50)


def test_a_dead_end_is_unreachable_unless_the_route_may_end_there():
    chain = [[0, 1, math.inf], [1, 0, 1], [math.inf, 1, 0]]
    assert reachable(Instance.from_matrix(chain, [0, 1, 1], 1, 9)).tolist() == [False, True, False]
    assert reachable(Instance.from_matrix(chain, [0, 1, 1], 1, 9, end=None))[2]


def test_a_stop_without_profit_is_useful_if_it_is_required_or_may_be_a_short_cut():
    xy, profits = [[0, 0], [1, 0], [2, 0], [3, 0], [99, 0]], [0, 1, 0, 0, 1]
    plane = Instance.from_coordinates(xy, profits, 1, 9, end=0, required=[3, 4])
    assert useful_customers(plane).tolist() == [1, 3]
    assert useful_customers(Instance.from_matrix(plane.travel, profits, 1, 9)).tolist() == [1, 2, 3]


def test_endless_shifts_do_not_hide_a_stop_that_lies_behind_missing_arcs():
    inf = math.inf
    travel = [[0, 1, 1, 1], [1, 0, inf, inf], [1, inf, 0, inf], [inf, 1, inf, 0]]
    fleet = [Vehicle(limit=limit, shift=(0, inf)) for limit in (10, 11)]
    instance = Instance.from_matrix(travel, [0, 1, 1, 100], fleet)
    assert reachable(instance).tolist() == [False, True, True, True]


def with_infinities(seed):
    """Two depots and four customers, where any arc, closing time, shift or limit may be endless."""
    rng = np.random.default_rng(seed)

    def or_endless(value, endless=math.inf):
        return endless if rng.random() < 0.4 else float(value)

    fleet = []
    for _ in range(rng.integers(1, 4)):
        begins = float(rng.integers(0, 9))
        shift = (begins, or_endless(begins + rng.integers(5, 30))) if rng.random() < 0.8 else None
        endless = math.inf if shift and shift[1] < math.inf else sys.float_info.max
        limit = or_endless(rng.integers(5, 20), endless)
        end = [0, 1, None][rng.integers(3)]
        fleet.append(Vehicle(start=int(rng.integers(2)), end=end, limit=limit, shift=shift))
    travel = [[or_endless(leg) for leg in row] for row in rng.integers(0, 9, (6, 6))]
    windows = [(opens, or_endless(opens + rng.integers(0, 20))) for opens in rng.integers(0, 15, 6)]
    rules = {"windows": windows if seed % 2 else None, "service": rng.integers(0, 3, 6)}
    return Instance.from_matrix(travel, [1] * 6, fleet, **rules)


@pytest.mark.filterwarnings("error")
def test_infinite_arcs_shifts_and_limits_against_every_route(monkeypatch):
    missed = unreachable = 0
    for seed in range(120):
        instance = with_infinities(seed)
        claimed, truth = set(np.flatnonzero(reachable(instance))), served_by_some_route(instance)
        assert claimed >= truth
        missed += len(claimed - truth)
        unreachable += len(instance.customers) - len(truth)
        with monkeypatch.context() as patch:  # Every test is tried, and is cut short at some point.
            patch.setattr(reach, "_FEW", 1)
            patch.setattr(reach, "_ARCS", 5_000 * seed)
            assert set(np.flatnonzero(reachable(with_infinities(seed)))) >= truth
    assert unreachable > 100
    assert missed <= unreachable / 20


@pytest.fixture
def efforts(monkeypatch):
    """The effort of each time that reach is worked out."""
    made = []

    def effort(arcs):
        made.append(trips.Effort(arcs))
        return made[-1]

    monkeypatch.setattr(reach, "Effort", effort)
    return made


@pytest.mark.parametrize("longest", [30, 300], ids=["many just out of reach", "a few far off"])
def test_a_large_fleet_is_settled_once_and_with_little_effort(efforts, tmp_path, longest):
    rng = np.random.default_rng(1)
    xy = rng.uniform(0, 100, (600, 2))
    xy[-6:] += 400
    fleet = [Vehicle(start=k, end=k, limit=longest * rng.uniform(0.5, 1)) for k in range(40)]
    matrix = Instance.from_matrix(pairwise(xy), np.ones(600), fleet)
    Result(matrix, []).save(tmp_path / "plan.txt")
    claimed = reachable(matrix)
    (effort,) = efforts
    assert effort.left > reach._ARCS * 0.9
    assert (claimed == reachable(Instance.from_coordinates(xy, np.ones(600), fleet))).all()
    assert not claimed[-6:].any()


def test_the_effort_is_bounded_where_nothing_can_be_proved(efforts, monkeypatch):
    monkeypatch.setattr(reach, "_ARCS", 0)
    line = np.arange(300.0)
    travel = (line[:, None] - line) ** 2  # Each place is soonest reached by way of all before it.
    fleet = [Vehicle(limit=2000 + k) for k in range(100)]
    assert reachable(Instance.from_matrix(travel, np.ones(300), fleet))[1:].all()
    assert -travel.size < efforts[0].left <= 0
