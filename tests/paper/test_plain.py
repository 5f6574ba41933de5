"""`plain.py` against brute force, and the compiled parts against `plain.py`."""

import ast
import dataclasses
import sys
from itertools import pairwise, permutations
from pathlib import Path
from random import Random

import numpy as np
import pytest

import psoma
from psoma import components
from psoma.lessons.demonstrations import problem_of
from psoma.paper import compiled, interpreted, plain
from psoma.paper.kernels import improvement, repair, swarm
from psoma.paper.kernels.problem import Units
from psoma.paper.kernels.split import SCORE
from psoma.search import crossover
from psoma.search.rng import new_rng
from psoma.search.stopping import StoppingCriterion
from psoma.solve import search_version
from tests.plain_problems import best_split, field, optimum, scattered


def cases(count, customers=None):
    """An instance, the same as a `plain.Problem`, and the split of a random order."""
    for seed in range(count):
        instance = scattered(seed, customers)
        top = problem_of(instance)
        yield instance, top, plain.split(top, components.random_order(instance, seed))


def test_the_file_needs_only_the_standard_library():
    source = Path(plain.__file__).read_text("utf-8")
    nodes = [n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Import | ast.ImportFrom)]
    assert {node.module.split(".")[0] for node in nodes} <= sys.stdlib_module_names


@pytest.mark.parametrize(
    ("seed", "idch_particles", "routes"),
    [
        (1, 0, [[0, 13, 2, 10, 1, 16, 17], [0, 11, 14, 12, 6, 4, 15, 17]]),
        (2, 0, [[0, 3, 10, 2, 13, 17], [0, 11, 14, 16, 12, 6, 17]]),
        (3, 5, [[0, 11, 14, 16, 12, 6, 17], [0, 3, 10, 2, 13, 17]]),
    ],
)
def test_the_search_path_is_pinned(seed, idch_particles, routes):
    """If this changes, raise SEARCH_VERSION."""
    parameters = {"particles": 6, "idch_particles": idch_particles}
    evaluations = 6 if idch_particles else 9
    result = psoma.solve(
        field(16, 2, 100), "plain", seed, max_evaluations=evaluations, **parameters
    )
    assert (search_version("plain"), result.routes) == (1, routes)


def test_finds_the_optimum_of_tiny_instances():
    for seed in range(25):
        instance = scattered(seed, customers=6)
        assert psoma.solve(instance, "plain", seed).profit == pytest.approx(optimum(instance))


def test_does_as_well_as_the_compiled_form():
    instance = field(12, 2, 90)
    ours, theirs = (psoma.solve(instance, method, particles=12) for method in ("plain", "paper"))
    assert ours.stop == "converged"
    assert (ours.profit, sum(ours.lengths)) == pytest.approx((theirs.profit, sum(theirs.lengths)))


def test_the_split_equals_brute_force_and_the_compiled_split():
    for instance, top, position in cases(150):
        theirs = components.split(instance, position.order)
        assert plain.accessible(top) == components.accessible(instance)
        assert position.profit == pytest.approx(best_split(instance, position.order))
        assert position.profit == pytest.approx(theirs.profit)
        if (instance.profits % 1 == 0).all():  # otherwise rounding can break a tie in profit
            assert position.length == pytest.approx(sum(theirs.lengths), rel=1e-5)


def test_shift_and_swap_list_every_move():
    def without(order, customer):
        return [other for other in order if other != customer]

    order = [3, 1, 4, 2, 5]
    position = plain.Position(order, [], 0, 0)
    others = [list(other) for other in permutations(order)][1:]
    shifts = {tuple(o) for o in others if any(without(o, c) == without(order, c) for c in order)}
    swaps = {tuple(o) for o in others if np.not_equal(o, order).sum() == 2}
    assert set(map(tuple, plain.shift(None, position, Random(1)))) == shifts
    assert set(map(tuple, plain.swap(None, position, Random(1)))) == swaps


def test_a_local_search_ends_where_no_compiled_scan_improves():
    for instance, top, position in cases(40, customers=9):
        if (instance.profits % 1 == 0).all():
            order = plain.local_search(top, position, Random(1)).order
            assert components.shift(instance, order) is components.swap(instance, order) is None


def test_the_compiled_search_makes_plain_moves_and_leaves_none_that_gains_profit():
    for instance, top, position in cases(40, customers=9):
        steps = components.local_search(instance, position.order, 1, ["shift", "swap"])
        for before, after in pairwise(steps):
            moves = getattr(plain, after.move)(top, plain.split(top, before.order), Random(1))
            assert after.order in moves
        last = plain.split(top, steps[-1].order)
        for order in (*plain.shift(top, last, Random(1)), *plain.swap(top, last, Random(1))):
            assert plain.split(top, order).profit <= last.profit + 1e-9


@pytest.mark.filterwarnings("ignore:overflow")  # the generator wraps round on purpose
def test_the_compiled_best_insertion_and_two_opt_give_the_same_tours():
    for seed in (seed for seed in range(60) if seed % 3 and seed % 4):  # those without ties
        problem, _ = compiled.problem_of(scattered(seed, customers=15))
        n, workspace = len(problem.profit), improvement.new_workspace(problem)
        numbers = problem.profit.tolist(), problem.travel.tolist(), n, n + 1
        top = plain.Problem(list(range(n)), *numbers, problem.vehicles, problem.limit)

        def tours(solution=workspace.solution):
            sizes = solution.routes["size"]
            return [
                row[1 : size + 1].tolist() for row, size in zip(solution.stops, sizes, strict=True)
            ]

        improvement.evaluate(problem, workspace.position)
        repair.unpack(problem, workspace.position, workspace.solution)
        repair.destroy(problem, workspace.solution, 4, new_rng(seed))
        untangled = [plain.two_opt(top, tour) for tour in tours()]
        for vehicle in range(top.m):
            repair.two_opt(problem, workspace.solution, vehicle)
        repair.rebuild(problem, workspace.solution)
        assert sorted(tours()) == sorted(plain.best_insertion(top, untangled, top.V))


def test_idch_gains_as_much_as_the_compiled_one():
    instance = field(25, 2, 130)
    top, starts = problem_of(instance), [components.idch(instance, seed) for seed in range(20)]
    ours = [plain.idch(top, plain.split(top, s[0].order), Random(k)) for k, s in enumerate(starts)]
    theirs = np.mean([steps[-1].result.profit for steps in starts])
    assert np.mean([position.profit for position in ours]) == pytest.approx(theirs, rel=0.05)


def test_the_compiled_extraction_takes_the_same_segment():
    rng = Random(1)
    for _ in range(300):
        order, avoided = plain.shuffled(range(12), rng), set(rng.sample(range(12), 4))
        r, segment = rng.randrange(12), np.zeros(rng.randint(0, 8), int)
        taken = np.array([0 if i in avoided else crossover.FREE for i in range(12)])
        crossover.extract(np.array(order), r, False, segment, taken, 1)
        assert plain.extract(order, r, len(segment), avoided) == segment.tolist()
        assert avoided == set(np.flatnonzero(taken != crossover.FREE))


def test_the_compiled_crossover_takes_as_many_pairs_from_each_parent():
    def inherited(children):
        pairs = [set(pairwise(child)) for child in children]
        return [np.mean([len(some & set(pairwise(p))) for some in pairs]) for p in parents]

    rng = Random(1)
    parents = [plain.shuffled(range(40), rng) for _ in range(3)]
    ours = [plain.crossover(parents, 0.2, 3, 1, rng) for _ in range(1000)]
    factors = {"inertia": 0.2, "cognitive": 3, "social": 1}
    theirs = [components.crossover(*parents, seed, **factors).order for seed in range(1000)]
    assert all(sorted(child) == list(range(40)) for child in ours)
    assert inherited(ours) == pytest.approx(inherited(theirs), abs=1)


def test_the_compiled_update_rules_keep_the_same_local_bests():
    rng, unit, theirs = Random(1), 10**9, swarm.new_swarm(particles=5, n=1)
    settings = compiled.Parameters(similarity=0.9).settings(1, Units(np.arange(3), 1, unit))
    theirs.scores["profit"] = range(5)
    ours = [plain.Particle(None, plain.Position([], [], profit, 0)) for profit in range(5)]
    rules = set()
    for step in range(300):
        profit, length = rng.randint(0, 3) + step // 20, rng.choice([2, 4]) + rng.random() / 2
        score = np.rec.array([(profit, round(length * unit), 1)], SCORE)[0]
        rules.add(rule := swarm.update_local_bests(theirs, np.zeros(1, int), score, settings))
        discovery = plain.update_lbest(ours, plain.Position([], [], profit, length), 0.9)
        assert discovery == (rule == swarm.DISCOVERED)
        assert [x.lbest.length for x in ours] == pytest.approx(theirs.scores["length"] / unit)
    assert len(rules) == 3


def test_a_run_ends_with_the_generation_in_which_iter_passes_itermax():
    top, settings, rng = problem_of(field(9, 2, 90)), plain.Settings(N=8, K=1), Random(1)
    counts = list(plain.fly(top, list(plain.new_swarm(top, settings, rng)), settings, rng))
    itermax = 10 * len(plain.accessible(top)) / 2
    assert len(counts) % 8 == 0
    assert counts[-1] > itermax >= max(counts[7:-1:8])
    assert all(after in (1, before + 1) for before, after in pairwise(counts))


def test_each_way_to_stop():
    def solve(instance=None, **limits):
        return psoma.solve(instance or field(9, 2, 90), "plain", particles=8, **limits)

    full = solve()
    assert (full.stop, full.history[-1].profit) == ("converged", full.profit)
    assert (solve().routes, solve().evaluations) == (full.routes, full.evaluations)
    for count in (3, 11):
        counted = solve(max_evaluations=count)
        assert (counted.stop, counted.evaluations) == ("evaluations", count)
    assert solve(target=full.profit).stop == "target"
    assert solve(dataclasses.replace(field(9), limit=400)).stop == "bound"
    assert solve(field(limit=5)).routes == []


def test_the_time_limit_breaks_into_a_local_search(monkeypatch):
    ticks = iter(range(10**9))
    monkeypatch.setattr(StoppingCriterion, "seconds", property(lambda self: next(ticks)))
    result = psoma.solve(field(), "plain", time_limit=5000, particles=2, idch_particles=0)
    assert (result.stop, result.evaluations) == ("time", 2)
    assert result.profit > 0


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    parts = interpreted.copy_of_plain()
    parts.local_search = interrupt
    monkeypatch.setattr(interpreted, "copy_of_plain", lambda: parts)
    result = psoma.solve(field(20), "plain", particles=6)
    assert (result.stop, result.profit) == ("interrupted", result.history[-1].profit)


def test_initial_routes_become_a_local_best():
    good = psoma.solve(field(), "paper")
    result = psoma.solve(field(), "plain", initial=good.routes, max_evaluations=1)
    assert result.history[0].profit >= good.profit


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"inertia": 2}, "inertia must be a number from 0 to 1"),
        ({"cognitive": 0, "social": 0}, "cannot both be 0"),
        ({"circular": True}, "unknown parameter 'circular'"),
        ({"workers": 2}, "one thread"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(psoma.InputError, match=message):
        psoma.solve(field(), "plain", **arguments)
