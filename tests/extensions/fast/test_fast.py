"""The promises of `fast` that do not depend on the rules."""

import itertools
import math
import threading

import numpy as np
import pytest

import psoma
from psoma.extensions.fast import swarm
from psoma.extensions.fast.budget import Parameters, size_restart
from psoma.search.stopping import StoppingCriterion
from psoma.solve import search_version
from tests.rule_problems import make

PLAIN = make(0, (), "other", "plane", customers=150, vehicles=3)
RULED = make(0, ("service", "windows", "capacity"), "open", "one-way", customers=70, vehicles=3)


def test_the_search_path_is_pinned():
    """If this changes, raise SEARCH_VERSION and record the campaigns of `fast` again."""
    found = []
    for instance in (PLAIN, RULED):
        result = psoma.solve(instance, seed=3)
        rises = [step.evaluations for step in result.history]
        found.append((result.profit, result.evaluations, rises, result.routes[0][:6]))
    assert search_version("fast") == 3
    assert found == [
        (700, 244, [1, 14], [0, 93, 110, 95, 21, 109]),
        (85, 139, [1, 9], [0, 53, 28, 17, 55, 22]),
    ]


@pytest.mark.parametrize("instance", [PLAIN, RULED])
def test_threads_change_nothing_but_the_time(instance):
    one, *others = (psoma.solve(instance, max_evaluations=90, workers=count) for count in (1, 2, 5))
    assert one.evaluations == 90
    for other in others:
        assert (other.routes, other.evaluations, other.stop) == (one.routes, 90, "evaluations")


def test_initial_routes_are_kept_and_built_on():
    good = psoma.solve(PLAIN)
    brief = {"max_evaluations": 1, "sweeps": 0.1}
    assert psoma.solve(PLAIN, **brief).history[0].profit < good.profit
    assert psoma.solve(PLAIN, initial=good.routes, **brief).history[0].profit == good.profit
    poor = [[*good.routes[0][:2], PLAIN.end], [PLAIN.start, PLAIN.end]]
    assert psoma.solve(PLAIN, initial=poor).profit >= 0.98 * good.profit


@pytest.mark.parametrize(
    ("limits", "stop"),
    [
        ({}, "converged"),
        ({"time_limit": 0.05}, "time"),
        ({"time_limit": 0.05, "particles": 1}, "time"),
        ({"time_limit": 0.05, "workers": 2}, "time"),
        ({"max_evaluations": 3, "particles": 1}, "evaluations"),
        ({"target": 50}, "target"),
    ],
)
def test_each_stop_is_named_and_the_history_ends_at_the_result(limits, stop):
    result = psoma.solve(PLAIN, **limits)
    assert result.stop == stop
    assert result.history[-1].profit == result.profit


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_returns_the_best_so_far(monkeypatch, workers):
    psoma.solve(PLAIN, max_evaluations=1)
    report, calls = StoppingCriterion.report, itertools.count()

    def interrupted(*arguments):
        if next(calls) == 10:
            raise KeyboardInterrupt
        return report(*arguments)

    monkeypatch.setattr(StoppingCriterion, "report", interrupted)
    result = psoma.solve(PLAIN, time_limit=600, workers=workers)
    assert (result.stop, result.evaluations) == ("interrupted", 10)
    assert result.profit > 0


def test_ctrl_c_keeps_what_the_other_threads_have_found(monkeypatch):
    working, run_annealing = threading.Event(), swarm.run_annealing

    def announced(*arguments):
        for taken in run_annealing(*arguments):
            working.set()
            yield taken

    def interrupted(pool, evaluate, moves):
        pool.submit(evaluate, moves[0])
        working.wait()
        raise KeyboardInterrupt

    psoma.solve(PLAIN, max_evaluations=1)
    monkeypatch.setattr(swarm, "run_annealing", announced)
    monkeypatch.setattr(swarm.ThreadPoolExecutor, "map", interrupted)
    monkeypatch.setattr(swarm, "filled", lambda model, position, rng: position)
    result = psoma.solve(PLAIN, sweeps=1e6, workers=2)
    assert (result.stop, result.evaluations) == ("interrupted", 0)
    assert result.profit > 0


@pytest.mark.parametrize("limit", [7, 1e15])
def test_when_everyone_fits_the_tour_is_the_shortest(limit):
    angles = np.random.default_rng(0).permutation(60) * math.pi / 30
    xy = np.c_[np.cos(angles), np.sin(angles)]
    result = psoma.solve(psoma.Instance.from_coordinates(xy, np.ones(60), 3, limit, end=0))
    assert result.stop == "bound"
    assert result.lengths == pytest.approx([120 * math.sin(math.pi / 60)])


@pytest.mark.parametrize(
    ("xy", "profits", "limit", "profit"),
    [
        ([[0, 0], [0, 0]], [0, 0], 1, 0),
        ([[0, 0], [0, 0], [0, 0], [1, 0], [0, 0]], [0, 2, 3, 4, 0], 0, 5),
        ([[0, 0], [1, 0], [9, 9]], [0, 2, 0], 5, 0),
        ([[0, 0], [1, 0], [0, 1], [0, 0]], [0, 0, 0, 0], 5, 0),
        ([[0, 0], [1, 0], [0, 1], [0, 0]], [0, 1e-9, 1e9, 0], 2, 1e9 + 1e-9),
    ],
)
def test_degenerate_problems(xy, profits, limit, profit):
    instance = psoma.Instance.from_coordinates(xy, profits, vehicles=1000, limit=limit)
    assert psoma.solve(instance).profit == profit


@pytest.mark.parametrize("wrong", [{"particles": 0}, {"sweeps": "many"}, {"inertia": 2}])
def test_a_wrong_parameter_is_named(wrong):
    with pytest.raises(psoma.InputError, match=next(iter(wrong))):
        psoma.solve(PLAIN, **wrong)


def test_a_position_competes_with_its_like_or_else_with_the_worst():
    def at(profit, travel):
        return swarm.Position(None, None, profit, travel, swarm.Penalties())

    local_bests = [at(5, 9), at(3, 9), at(7, 9)]
    for new in (at(7, 10), at(5, 8), at(2, 1), at(6, 20)):
        swarm.admit(local_bests, new)
    assert local_bests == [at(5, 8), at(6, 20), at(7, 9)]


def test_a_budget_too_small_for_a_swarm_goes_to_one_annealing():
    assert size_restart(Parameters(), 6000, 0, 1e6) == (1, math.inf, math.inf)
    particles, first, steps = size_restart(Parameters(), 400, 0, 5e6)
    assert particles > 1
    assert 10 * particles * steps < 5e6
    assert first == steps


def test_a_large_problem_leaves_steps_for_children_after_a_long_first_generation():
    particles, first, steps = size_restart(Parameters(), 6000, 0, 2e7)
    assert first > 10 * steps
    assert particles * (first + 10 * steps) < 2e7
