import dataclasses
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import psoma
from psoma.paper import compiled
from psoma.search.watch import Watch
from psoma.solve import parameters_of, search_version
from tests.plain_problems import field, optimum, scattered

both = pytest.mark.parametrize("method", ["paper", "ma"])


@both
def test_finds_the_optimum_of_tiny_instances(method):
    for seed in range(60):
        instance = scattered(seed, customers=6)
        assert psoma.solve(instance, method, seed).profit == pytest.approx(optimum(instance))


PATHS = [
    ("paper", {}, 1, (848, 1680, 3973420623)),
    ("paper", {"inertia": 0.5, "circular": True}, 1, (846, 1720, 328049391)),
    ("ma", {}, 1, (848, 766, 3876679560)),
    ("ma", {"k": 10}, 1, (848, 3389, 3876679560)),
]


@pytest.mark.parametrize(("method", "parameters", "version", "path"), PATHS)
def test_the_search_path_is_pinned(method, parameters, version, path):
    """If this changes, raise SEARCH_VERSION and record the method's runs again."""
    result = psoma.solve(field(), method, seed=1, **parameters)
    found = result.profit, result.evaluations, zlib.crc32(str(result.routes).encode())
    assert (search_version(method), found) == (version, path)


@both
def test_a_seed_gives_the_same_routes_on_any_thread_and_wherever_it_pauses(method, monkeypatch):
    def run(seed):
        result = psoma.solve(field(), method, seed, max_evaluations=150)
        return result.routes, [entry[1:] for entry in result.history][-1]

    alone = [run(seed) for seed in range(4)]
    assert len(set(map(str, alone))) > 1
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(run, range(4))) == alone
    monkeypatch.setattr(compiled, "WORK_PER_CALL", 1)
    assert [run(seed) for seed in range(4)] == alone


def test_the_defaults_are_those_of_section_3_1():
    assert vars(parameters_of("paper", {})) == {
        **{"particles": 40, "idch_particles": 5, "patience": 10, "local_search_rate": None},
        **{"similarity": 0.01, "cognitive": 1.41, "social": 1.41, "inertia": 0.07},
        **{"circular": False, "repair_trials": 1},
    }


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("particles", 10), ("idch_particles", 0), ("patience", 2), ("local_search_rate", 0.2)),
        *(("similarity", 3), ("cognitive", 0.1), ("social", 0.1), ("inertia", 0.9)),
        *(("circular", True), ("repair_trials", 3)),
    ],
)
def test_every_parameter_reaches_the_search(name, value):
    def path(**parameters):
        result = psoma.solve(field(40), "paper", **parameters)
        return result.evaluations, [entry[1:] for entry in result.history]

    assert path(**{name: value}) != path()


@both
@pytest.mark.parametrize(
    ("xy", "profits", "vehicles", "limit", "profit"),
    [
        ([[0, 0], [9, 0]], [0, 0], 2, 1, 0),  # even the direct trip is too long
        ([[0, 0], [5, 5], [1, 0]], [0, 7, 0], 2, 2, 0),
        ([[0, 0], [3, 4], [6, 0]], [0, 7, 0], 1, 10, 7),  # exactly at the limit
        ([[0, 0], [0, 1], [0, -1], [0, 0]], [0, 2, 3, 0], 1, 2, 3),
        ([[0, 0], [0, 1], [0, -1], [0, 0]], [0, 2, 3, 0], 50, 2, 5),
        ([[1, 1]] * 5, [0, 1, 2, 3, 0], 1, 0, 6),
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
    instance = field()
    full = psoma.solve(instance, method)
    assert full.stop == "converged"
    profits = [entry.profit for entry in full.history]
    assert profits == sorted(set(profits))
    assert profits[-1] == full.profit
    counted = psoma.solve(instance, method, max_evaluations=77)
    assert (counted.stop, counted.evaluations) == ("evaluations", 77)
    aimed = psoma.solve(instance, method, target=profits[-2])
    assert (aimed.stop, aimed.profit) == ("target", profits[-2])
    assert psoma.solve(instance, method, time_limit=0).stop == "time"
    everything = psoma.solve(dataclasses.replace(instance, limit=400), method)
    assert (everything.stop, everything.profit) == ("bound", instance.profits.sum())


def test_a_target_is_met_by_profits_that_the_kernels_round():
    instance = dataclasses.replace(field(), profits=field().profits / 3)
    assert (
        psoma.solve(instance, "paper", target=psoma.solve(instance, "paper").profit).stop
        == "target"
    )


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    def report(self, profit, evaluations, finished):
        if evaluations > 50:
            raise KeyboardInterrupt

    monkeypatch.setattr(Watch, "report", report)
    result = psoma.solve(field(), "paper")
    assert result.stop == "interrupted"
    assert psoma.check(field(), result.routes) > 500


@both
def test_initial_routes_are_never_made_worse(method):
    good = psoma.solve(field(), "paper")
    result = psoma.solve(field(), method, initial=good.routes, max_evaluations=1)
    assert result.history[0].profit >= good.profit
    assert (result.profit, -sum(result.lengths)) >= (good.profit, -sum(good.lengths))


SQUARE = np.array([[0, 2, 2], [2, 0, 2], [2, 2, 0.0]])


@both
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
