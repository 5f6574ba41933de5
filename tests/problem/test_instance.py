import dataclasses
import math

import numpy as np
import pytest

from psoma import InputError, Instance

XY = [(0, 0), (3, 4), (6, 0), (3, -4)]
GOOD = {"xy": XY, "profits": [9, 1, 2, 9], "vehicles": 2, "limit": 20}


def test_coordinates_give_unrounded_distances_and_depots_no_profit():
    xy = np.random.default_rng(1).random((40, 2))
    instance = Instance.from_coordinates(xy, np.ones(40), vehicles=1, limit=3)
    assert instance.travel == pytest.approx(np.array([[math.dist(a, b) for b in xy] for a in xy]))
    assert (instance.start, instance.end, instance.profits.sum()) == (0, 39, 38)


def test_the_callers_arrays_are_neither_changed_nor_shared():
    travel, profits = np.full((2, 2), 3.0), np.array([5.0, 6.0])
    instance = Instance.from_matrix(travel, profits, vehicles=1, limit=9)
    assert (travel[0, 0], profits[0]) == (3, 5)
    travel[0, 1] = profits[1] = 99
    assert (instance.travel.tolist(), instance.profits.tolist()) == ([[0, 3], [3, 0]], [0, 6])
    with pytest.raises(ValueError, match="read-only"):
        instance.profits[1] = 1


def test_replacing_a_field_checks_it_and_shares_the_matrix():
    instance = Instance.from_coordinates(**GOOD)
    assert dataclasses.replace(instance, limit=3).travel is instance.travel
    with pytest.raises(InputError, match="limit"):
        dataclasses.replace(instance, limit=-3)


@pytest.mark.parametrize(
    "required", [[2], {2}, [-2], ["c"], [False, False, True, False], np.array([0, 0, 1, 0]), [0, 2]]
)
def test_required_stops_by_position_name_or_flag(required):
    assert Instance.from_coordinates(**GOOD, names=[*"abcd"], required=required).required == (2,)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vehicles": 0}, "vehicles"),
        ({"vehicles": 1.5}, "vehicles"),
        ({"limit": -1}, "limit"),
        ({"limit": math.nan}, "limit"),
        ({"limit": "far"}, "limit"),
        ({"profits": [0, 1, 2]}, "profits: 3 given for 4"),
        ({"profits": [0, math.nan, 2, 0]}, "profits: place 1"),
        ({"profits": [0, 1, -2, 0]}, "profits: place 2"),
        ({"profits": [0, "a", 2, 0]}, "profits must hold only numbers"),
        ({"xy": []}, "coordinates"),
        ({"xy": [(0, 0), (1,)]}, "coordinates"),
        ({"xy": [*XY[:3], (math.inf, 0)]}, "coordinates: place 3"),
        ({"xy": np.zeros((50_000, 2))}, "at most 12,000"),
        ({"start": 4}, "start"),
        ({"end": "home"}, "end"),
        ({"names": [*"aabc"], "start": "a"}, "2 places are named 'a'"),
        ({"service": [0, -1, 0, 0]}, "service: place 1"),
        ({"windows": [(0, 9), (5, 4), (0, 9), (0, 9)]}, "windows: place 1"),
        ({"demands": [0, 1, 1, 0]}, "capacity"),
        ({"capacity": 3}, "no demands"),
        ({"required": [7]}, "required"),
        ({"required": [True, False]}, "required: 2 given"),
        ({"window": []}, "did you mean 'windows'"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(InputError, match=message):
        Instance.from_coordinates(**GOOD | change)


@pytest.mark.parametrize(
    ("travel", "message"),
    [
        ([[0, 1, 2], [1, 0, 2]], "square"),
        ([[0, math.nan], [1, 0]], "place 0 to place 1 is NaN"),
        ([[0, 1], [-1, 0]], "place 1 to place 0 is -1"),
    ],
)
def test_bad_matrices(travel, message):
    with pytest.raises(InputError, match=message):
        Instance.from_matrix(travel, [0, 1], vehicles=1, limit=5)


def test_a_notebook_shows_how_the_table_was_read():
    from IPython.lib.pretty import pretty

    instance = Instance([[0, 1], [1, 0]], [0, 1], 1, 5, reading=("<b>prize</b> is the profit",))
    assert pretty(instance) == f"{instance!r}\n<b>prize</b> is the profit"
