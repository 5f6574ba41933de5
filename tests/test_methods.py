"""What holds for all four methods of Table 1, as a caller meets them."""

import dataclasses
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import psoma
from psoma.paper import compiled
from psoma.rivals import common
from psoma.search.stopping import StoppingCriterion
from psoma.solve import search_version
from tests.plain_problems import field, optimum, scattered

pytestmark = pytest.mark.kernels
every = pytest.mark.parametrize("method", ["paper", "ma", "spr", "svns"])


@every
def test_finds_the_optimum_of_tiny_instances(method):
    for seed in range(60):
        instance = scattered(seed, customers=6)
        routes = psoma.solve(instance, method, seed).routes
        assert psoma.check(instance, routes) == pytest.approx(optimum(instance)), seed


PATHS = [
    ("paper", {}, 1, (848, 1680, 3973420623)),
    ("paper", {"inertia": 0.5, "circular": True}, 1, (846, 1720, 328049391)),
    ("ma", {}, 1, (848, 766, 3876679560)),
    ("ma", {"k": 10}, 1, (848, 3389, 3876679560)),
    ("spr", {}, 2, (846, 2116, 795869619)),
    ("spr", {"queue": "rating", "patience": 10}, 2, (848, 296, 1046691078)),
    ("svns", {}, 1, (848, 477, 1375609262)),
    ("svns", {"tie_break": "length", "patience": 1}, 1, (848, 89, 1375609262)),
]


@pytest.mark.parametrize(("method", "parameters", "version", "pinned"), PATHS)
def test_the_search_path_is_pinned(method, parameters, version, pinned):
    """If this changes, raise SEARCH_VERSION and record the method's runs again."""
    result = psoma.solve(field(), method, seed=1, **parameters)
    found = result.profit, result.evaluations, zlib.crc32(str(result.routes).encode())
    assert (search_version(method), found) == (version, pinned)


@every
def test_a_seed_gives_the_same_routes_on_any_thread_and_wherever_it_pauses(method, monkeypatch):
    def run(seed):
        result = psoma.solve(field(), method, seed, max_evaluations=40 if method == "svns" else 150)
        return result.routes, result.evaluations

    alone = [run(seed) for seed in range(4)]
    assert len(set(map(str, alone))) > 1
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(run, range(4))) == alone
    monkeypatch.setattr(compiled, "WORK_PER_CALL", 1)
    monkeypatch.setattr(common, "WORK_PER_CALL", 1)
    assert [run(seed) for seed in range(4)] == alone


@every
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


@every
def test_each_way_to_stop(method):
    instance = dataclasses.replace(field(), profits=field().profits / 3)
    full = psoma.solve(instance, method)
    profits = [entry.profit for entry in full.history]
    assert (full.stop, profits, profits[-1]) == ("converged", sorted(set(profits)), full.profit)
    counted = psoma.solve(instance, method, max_evaluations=77)
    assert (counted.stop, counted.evaluations) == ("evaluations", 77)
    aimed = psoma.solve(instance, method, target=profits[-2])
    assert (aimed.stop, aimed.profit) == ("target", profits[-2])
    hurried = psoma.solve(instance, method, time_limit=0)
    assert (hurried.stop, hurried.profit > 0) == ("time", True)
    everything = psoma.solve(dataclasses.replace(instance, limit=400), method)
    assert (everything.stop, everything.profit) == (
        "bound",
        pytest.approx(instance.profits[1:-1].sum()),
    )


@every
def test_ctrl_c_returns_the_best_so_far(method, monkeypatch):
    def report(self, profit, evaluations, finished):
        if evaluations >= 20:
            raise KeyboardInterrupt

    routes = psoma.solve(field(), method, max_evaluations=20).routes
    monkeypatch.setattr(StoppingCriterion, "report", report)
    result = psoma.solve(field(), method)
    assert (result.stop, result.routes) == ("interrupted", routes)


@every
def test_initial_routes_are_never_made_worse(method):
    good = psoma.solve(field(), "paper")
    assert psoma.solve(field(), method, max_evaluations=1).profit < good.profit
    result = psoma.solve(field(), method, initial=good.routes, max_evaluations=1)
    assert result.history[0].profit >= good.profit
    assert (result.profit, -sum(result.lengths)) >= (good.profit, -sum(good.lengths))


SQUARE = np.array([[0, 2, 2], [2, 0, 2], [2, 2, 0.0]])


@every
@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"service": [0, 1, 0]}, "service times"),
        ({"windows": [[0, 9]] * 3}, "time windows"),
        ({"demands": [0, 1, 1], "capacity": 1}, "a capacity"),
        ({"required": [1]}, "required stops"),
        ({"end": None}, "an open end"),
        ({"travel": SQUARE + np.eye(3, k=2)}, "one-way.*place 0 to place 2"),
        ({"travel": np.where(np.eye(3, k=1), np.inf, SQUARE)}, "missing arcs"),
        ({"travel": [[0, 1, 5], [1, 0, 1], [5, 1, 0]]}, "triangle inequality"),
    ],
)
def test_refuses_what_the_paper_does_not_assume(method, changes, named):
    plain = psoma.Instance.from_matrix(SQUARE, [0, 1, 1], vehicles=1, limit=9)
    assert psoma.solve(plain, method).profit == 2
    with pytest.raises(psoma.InputError, match=f"{named}.*'fast'"):
        psoma.solve(dataclasses.replace(plain, **changes), method)


@every
def test_refuses_more_than_one_thread(method):
    with pytest.raises(psoma.InputError, match="one thread"):
        psoma.solve(field(), method, workers=2)
