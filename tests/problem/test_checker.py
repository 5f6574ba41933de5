import math

import pytest

from psoma import InputError, Instance, check


def diamond(**rules):
    """A start and three customers on a rhombus with sides of 5 and diagonals of 6 and 8."""
    settings = {"vehicles": 2, "limit": 20, "end": 0} | rules
    return Instance.from_coordinates([(0, 0), (3, 4), (6, 0), (3, -4)], [0, 1, 2, 4], **settings)


def windows(**changed):
    return [changed.get(f"at{place}", (0, 99)) for place in range(4)]


@pytest.mark.parametrize(
    ("rules", "routes", "profit"),
    [
        ({}, [], 0),
        ({}, [[0, 1, 2, 3, 0]], 7),
        ({"limit": 20 - 1e-9}, [[0, 1, 2, 3, 0]], 7),
        ({}, [[0, 1, 0], [0, 3, 0]], 5),
        ({"end": None, "limit": 15}, [[0, 1, 2, 3]], 7),
        ({"windows": windows(at1=(15, 15)), "limit": 20}, [[0, 1, 0]], 1),
        ({"windows": windows(at0=(50, 60), at1=(0, 55)), "limit": 10}, [[0, 1, 0]], 1),
        ({"demands": [0, 0.1, 0.2, 9], "capacity": 0.3}, [[0, 1, 2, 0]], 3),
    ],
)
def test_feasible_routes_give_their_profit(rules, routes, profit):
    assert check(diamond(**rules), routes) == profit


@pytest.mark.parametrize(
    ("rules", "routes", "breach"),
    [
        ({}, [0, 1, 0], "list of routes"),
        ({}, [[0, 1, 0], [0, 2, 0], [0, 3, 0]], "3 routes but only 2 vehicles"),
        ({}, [[0, 1, 0], [0, 1, 0]], "route 2 .*place 1.*twice"),
        ({}, [[1, 2, 0]], "begin at the start"),
        ({}, [[0, 1]], "finish at the end"),
        ({}, [[0, 1, 0, 3, 0]], "through the start"),
        ({}, [[0, -1, 0]], "not a place"),
        ({}, [[0, 1.0, 0]], "not a place"),
        ({"limit": 19.999999}, [[0, 1, 2, 3, 0]], "over the limit"),
        ({"service": [0, 11, 0, 0]}, [[0, 1, 0]], "21, over the limit"),
        ({"windows": windows(at1=(16, 99))}, [[0, 1, 0]], "21, over the limit"),
        ({"windows": windows(at1=(8, 9), at2=(0, 12))}, [[0, 1, 2, 0]], "place 2 at 13.*window"),
        ({"windows": windows(at0=(0, 9))}, [[0, 1, 0]], "place 0 at 10.*window"),
        ({"demands": [0, 2, 2, 0], "capacity": 3}, [[0, 1, 2, 0]], "load 4, over the capacity"),
        ({"required": [3], "names": [*"abcd"]}, [[0, 1, 0]], "required.*'d'"),
    ],
)
def test_each_breach_is_named(rules, routes, breach):
    with pytest.raises(InputError, match=breach):
        check(diamond(**rules), routes)


def test_a_missing_arc_is_named():
    with pytest.raises(InputError, match="missing arc, from place 1 to place 0"):
        check(Instance.from_matrix([[0, 1], [math.inf, 0]], [0, 1], 1, 9), [[0, 1, 0]])
