"""What a caller meets in SPR and SVNS alone. tests/test_methods.py has the rest."""

import numpy as np
import pytest

import psoma
from tests.plain_problems import field

both = pytest.mark.parametrize("method", ["spr", "svns"])


def path(method, instance=None, **options):
    result = psoma.solve(instance or field(), method, **options)
    return result.routes, result.evaluations, result.history[-1].evaluations


@both
@pytest.mark.parametrize(("length", "worth"), [(1000, 0.01), (1 / 60, 37), (1e-7, 1e9)])
def test_the_units_change_nothing_even_on_a_grid_full_of_ties(method, length, worth):
    xy = np.array([(x, y) for x in range(6) for y in range(6)])
    profits = np.random.RandomState(1).randint(1, 5, 36)
    plain = psoma.Instance.from_coordinates(xy, profits, 2, 11)
    scaled = psoma.Instance.from_coordinates(xy * length, profits * worth, 2, 11 * length)
    assert path(method, scaled, patience=3) == path(method, plain, patience=3)


@pytest.mark.parametrize(
    ("method", "name", "value", "wrong"),
    [
        ("spr", "patience", 4, 0),
        ("spr", "elites", 1, 1.5),
        ("spr", "similarity", 0.7, 2),
        ("spr", "queue", "rating", "best"),
        ("svns", "patience", 4, -1),
        ("svns", "largest_jump", 0, 1.5),
        ("svns", "tabu_patience", 0, "25"),
        ("svns", "tenure", 0, -1),
        ("svns", "tie_break", "length", True),
    ],
)
def test_every_parameter_is_checked_and_reaches_the_search(method, name, value, wrong):
    brief = {"patience": 30 if method == "spr" else 2}
    assert path(method, **(brief | {name: value})) != path(method, **brief)
    with pytest.raises(psoma.InputError, match=name):
        psoma.solve(field(), method, **{name: wrong})


@both
@pytest.mark.kernels
def test_initial_routes_may_be_empty_worthless_or_a_hair_too_long(method):
    xy = [[0, 0], [0, 1], [0, -1], [0, 0.5], [2, 0], [0, 0]]
    instance = psoma.Instance.from_coordinates(xy, [0, 2, 3, 0, 9, 0], 4, 4 - 2e-9)
    initial = [[0, 5], [0, 5], [0, 3, 1, 2, 5], [0, 4, 5]]
    assert psoma.solve(instance, method, initial=initial).profit == 14
