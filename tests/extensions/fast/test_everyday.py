"""The default answer on problems of a few dozen jobs, where the pool recombines the routes."""

import dataclasses
import math

import numpy as np
import pytest

import psoma
from psoma import paths
from psoma.extensions.fast.pool import Pool

TABLE = paths.shipped("data") / "examples" / "field_service.csv"
DAY = psoma.read(TABLE, vehicles=2, limit="9:00", speed=40, capacity=25)
OPTIMUM = 2820  # `exact` proves it.


@pytest.mark.parametrize("seed", range(1, 5))
def test_the_default_finds_the_optimum_of_our_example(seed):
    result = psoma.solve(DAY, seed=seed)
    assert (result.profit, result.stop) == (OPTIMUM, "converged")
    assert result.history[-1].profit == OPTIMUM


def test_neither_threads_nor_units_change_the_routes():
    rescaled = dataclasses.replace(
        DAY,
        travel=DAY.travel / 60,
        limit=DAY.limit / 60,
        service=DAY.service / 60,
        windows=np.array(DAY.windows) / 60,
        profits=DAY.profits * 1.07,
    )
    routes = psoma.solve(DAY).routes
    assert psoma.solve(DAY, workers=2).routes == routes
    assert psoma.solve(rescaled).routes == routes


def test_a_target_that_only_the_pool_reaches_ends_the_search(monkeypatch):
    assert psoma.solve(DAY, target=OPTIMUM).stop == "target"
    monkeypatch.setattr("psoma.extensions.fast.swarm.suits", lambda model: False)
    assert psoma.solve(DAY, target=OPTIMUM).stop == "converged"


def test_a_time_limit_leaves_the_pool_its_share(monkeypatch):
    """The clock here moves only when it is read, so the machine's speed does not matter."""
    readings = iter(range(10**6))
    monkeypatch.setattr(
        "psoma.search.stopping.StoppingCriterion.seconds", property(lambda _: next(readings) / 1e3)
    )
    generate_columns, rounds = Pool.generate_columns, []
    monkeypatch.setattr(
        Pool, "generate_columns", lambda *given: rounds.append(generate_columns(*given))
    )
    result = psoma.solve(DAY, time_limit=0.4)
    assert (result.stop, len(rounds) > 3) == ("time", True)
    assert math.isclose(result.seconds, 0.4, abs_tol=0.02)


def test_ctrl_c_in_the_pool_returns_the_best_so_far(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    psoma.solve(DAY, max_evaluations=1)
    monkeypatch.setattr(Pool, "generate_columns", interrupted)
    result = psoma.solve(DAY)
    assert result.stop == "interrupted"
    assert result.profit == result.history[-1].profit > 0.98 * OPTIMUM
