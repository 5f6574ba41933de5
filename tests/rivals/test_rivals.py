"""Both methods as a caller meets them."""

import dataclasses
import os
import subprocess
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import psoma
from psoma.rivals import common
from psoma.search.watch import Watch
from psoma.solve import search_version
from tests.plain_problems import field, optimum, scattered

both = pytest.mark.parametrize("method", ["spr", "svns"])


def path(method, instance=None, **options):
    result = psoma.solve(instance or field(), method, **options)
    return result.routes, result.evaluations, result.history[-1].evaluations


@both
@pytest.mark.kernels
def test_finds_the_optimum_of_tiny_instances(method):
    for seed in range(60):
        instance = scattered(seed, customers=6)
        routes = psoma.solve(instance, method, seed).routes
        assert psoma.check(instance, routes) == pytest.approx(optimum(instance)), seed


PATHS = [
    ("spr", {}, 1, (846, 4136, 795869619)),
    ("spr", {"queue": "rating", "patience": 10}, 1, (818, 176, 2388852775)),
    ("svns", {}, 1, (848, 477, 1375609262)),
    ("svns", {"tie_break": "length", "patience": 1}, 1, (848, 89, 1375609262)),
]


@pytest.mark.kernels
@pytest.mark.parametrize(("method", "parameters", "version", "pinned"), PATHS)
def test_the_search_path_is_pinned(method, parameters, version, pinned):
    """If this changes, raise SEARCH_VERSION and record the method's runs again."""
    result = psoma.solve(field(), method, seed=1, **parameters)
    found = result.profit, result.evaluations, zlib.crc32(str(result.routes).encode())
    assert (search_version(method), found) == (version, pinned)


@both
def test_a_seed_gives_the_same_routes_on_any_thread_and_wherever_it_pauses(method, monkeypatch):
    def run(seed):
        return path(method, field(), seed=seed, max_evaluations=40)[:2]

    alone = [run(seed) for seed in range(4)]
    assert len(set(map(str, alone))) > 1
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(run, range(4))) == alone
    monkeypatch.setattr(common, "WORK_PER_CALL", 1)
    assert [run(seed) for seed in range(4)] == alone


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
@pytest.mark.parametrize(
    ("xy", "profits", "vehicles", "limit", "profit"),
    [
        ([[0, 0], [9, 0]], [0, 0], 2, 1, 0),  # even the direct trip is too long
        ([[0, 0], [5, 5], [1, 0]], [0, 7, 0], 2, 2, 0),
        ([[0, 0], [3, 4], [6, 0]], [0, 7, 0], 1, 10, 7),  # exactly at the limit
        ([[0, 0], [0, 1], [0, -1], [0, 0]], [0, 2, 3, 0], 1, 2, 3),
        ([[0, 0], [0, 1], [0, -1], [0, 0]], [0, 2, 3, 0], 50, 2, 5),
        ([[1, 1]] * 5, [0, 1, 2, 3, 0], 1, 0, 6),
        ([[0, 0], *[[0, 1], [0, -1], [1, 0]] * 3, [0, 0]], [0, *[1, 2, 3] * 3, 0], 2, 2, 15),
        ([[0, 0], [0, 1], [1, 0], [0, 0]], [0, 0, 0, 0], 2, 9, 0),
        ([[0, 0], [0, 1], [0, -1], [0, 0]], [0, 1e-9 / 3, 1e-9 / 7, 0], 1, 2, 1e-9 / 3),
        ([[0, 0], [0, 1e9], [0, -1e9], [0, 0]], [0, 1e15, 2e15, 0], 1, 2e9, 2e15),
    ],
)
def test_degenerate_problems_solve(method, xy, profits, vehicles, limit, profit):
    result = psoma.solve(psoma.Instance.from_coordinates(xy, profits, vehicles, limit), method)
    assert result.profit == profit
    assert all(len(route) > 2 for route in result.routes)


@both
def test_each_way_to_stop(method):
    instance = dataclasses.replace(field(), profits=field().profits / 3)
    full = psoma.solve(instance, method, patience=2)
    profits = [entry.profit for entry in full.history]
    assert (full.stop, profits, profits[-1]) == ("converged", sorted(set(profits)), full.profit)
    counted = psoma.solve(instance, method, max_evaluations=7)
    assert (counted.stop, counted.evaluations) == ("evaluations", 7)
    aimed = psoma.solve(instance, method, target=profits[-2])
    assert (aimed.stop, aimed.profit) == ("target", profits[-2])
    hurried = psoma.solve(instance, method, time_limit=0)
    assert (hurried.stop, hurried.profit > 0) == ("time", True)
    everything = psoma.solve(dataclasses.replace(instance, limit=400), method)
    assert (everything.stop, everything.profit) == (
        "bound",
        pytest.approx(instance.profits[1:-1].sum()),
    )


@both
def test_ctrl_c_returns_the_best_so_far(method, monkeypatch):
    def report(self, profit, evaluations, finished):
        if evaluations == 20:
            raise KeyboardInterrupt

    routes = psoma.solve(field(), method, max_evaluations=20).routes
    monkeypatch.setattr(Watch, "report", report)
    result = psoma.solve(field(), method)
    assert (result.stop, result.routes) == ("interrupted", routes)


@both
@pytest.mark.kernels
def test_the_search_starts_from_the_initial_routes(method):
    good = psoma.solve(field(), method, seed=2, max_evaluations=200)
    assert psoma.solve(field(), method, max_evaluations=1).profit < good.profit
    result = psoma.solve(field(), method, initial=good.routes, max_evaluations=1)
    assert result.history[0].profit >= good.profit


@both
@pytest.mark.kernels
def test_initial_routes_may_be_empty_worthless_or_a_hair_too_long(method):
    xy = [[0, 0], [0, 1], [0, -1], [0, 0.5], [2, 0], [0, 0]]
    instance = psoma.Instance.from_coordinates(xy, [0, 2, 3, 0, 9, 0], 4, 4 - 2e-9)
    initial = [[0, 5], [0, 5], [0, 3, 1, 2, 5], [0, 4, 5]]
    assert psoma.solve(instance, method, initial=initial).profit == 14


@both
def test_refuses_what_the_paper_does_not_assume(method):
    with pytest.raises(psoma.InputError, match=r"service times.*'fast'"):
        psoma.solve(dataclasses.replace(field(), service=np.ones(62)), method)
    with pytest.raises(psoma.InputError, match="one thread"):
        psoma.solve(field(), method, workers=2)


SEARCH = """
import numba, psoma
from psoma.solve import warm_up
from tests.plain_problems import field
for method in ("spr", "svns"):
    warm_up(method)
    with numba.core.event.install_recorder("numba:compile") as compiles:
        result = psoma.solve(field(16, 2), method, max_evaluations=25)
    print(result.routes, result.evaluations, compiles.buffer)
"""


def test_the_routes_are_the_same_uncompiled_and_nothing_is_compiled_after_the_warm_up(request):
    compiled, uncompiled = (
        subprocess.run(
            [sys.executable, "-c", SEARCH],
            cwd=request.config.rootpath,
            env=os.environ | {"NUMBA_DISABLE_JIT": flag},
            capture_output=True,
            text=True,
        )
        for flag in "01"
    )
    assert (uncompiled.stdout, uncompiled.stderr) == (compiled.stdout, "")
    assert compiled.stdout.count(" 25 []") == 2
