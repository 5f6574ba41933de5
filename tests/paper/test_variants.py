"""`psoma.variant`: a reader's functions take effect, and their mistakes are named."""

import dataclasses
import inspect
import pickle
import re
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from random import Random

import cloudpickle
import numpy as np
import pytest

import psoma
from psoma import components, interpreted, plain
from psoma.paper.plain import Position, shuffled, split
from psoma.paper.variants.parts import PARTS
from psoma.paper.variants.shortcuts import Shortcuts
from psoma.search.stopping import StoppingCriterion
from psoma.solve import warm_up
from tests.plain_problems import field, optimum, scattered

pytestmark = pytest.mark.kernels
AS_IS = psoma.variant("as is")
SMALL = dataclasses.replace(field(12, 2, 90), name="small")
BRIEF = {"particles": 4, "idch_particles": 1, "max_evaluations": 9}
calls = 0


def solve(instance=SMALL, seed=3, **functions):
    return psoma.solve(instance, psoma.variant("mine", **functions), seed, **BRIEF)


def path(result):
    return result.routes, result.evaluations


def from_cell(source):
    """The names that some code defines in a notebook that has imported all of plain.py."""
    names = vars(plain) | {"__name__": "__main__"}
    exec(source, names)
    return names


# For each function of plain.py: some of its text, and what a reader puts there instead.
EDITS = {
    "profit": ("top.P[i]", "1"),
    "length": ("top.C[i][j]", "top.C[i][j] + 1"),
    "accessible": ("top.P[i] > 0", "top.P[i] > 10"),
    "saturated_tour": ("> top.L", "> 0.9 * top.L"),
    "performance": ("position.profit, -position.length", "-position.length, position.profit"),
    "split": ("return B[top.m][0]", "return B[1][0]"),
    "as_order": ("served + unserved", "unserved + served"),
    "shuffled": ("rng.random()", "-rng.random()"),
    "shift": ("j != i", "j < i"),
    "swap": ("order[i], order[j] = order[j], order[i]", "order[i:j] = order[i:j][::-1]"),
    "destroy": ("rng.randint(1, most)", "rng.randint(1, most) + 2"),
    "best_insertion": ("added / top.P[i]", "-added"),
    "destroy_and_repair": ("max(1, n // top.m)", "1"),
    "local_search": ("[shift, swap, destroy_and_repair]", "[swap]"),
    "two_opt": ("    return tour", "    return tour[::-1][1:]"),
    "idch": ("most_removed = 3", "most_removed = 9"),
    "extract": ("order[r:] if", "order[r:] + order[:r] if"),
    "crossover": ("child += segment", "child += segment[::-1]"),
    "best": ("max(", "min("),
    "update_lbest": ("< delta", "< 0"),
    "new_swarm": ("Particle(pos, lbest)", "Particle(lbest, pos)"),
    "fly": ("rng.random() < pm", "rng.random() > pm"),
}


@pytest.mark.parametrize("part", PARTS)
def test_an_edit_of_each_function_changes_the_search_and_an_unedited_copy_does_not(part):
    def positions(function):
        """All that the swarm holds after each move, with this function in place of the part."""
        seen = []

        def watched_fly(top, S, settings, rng):
            for count in fly(top, S, settings, rng):
                seen.append([(x.pos, x.lbest) for x in S])
                yield count

        fly = function if part == "fly" else plain.fly
        solve(**{part: function} | {"fly": watched_fly})
        assert seen
        return seen

    source = inspect.getsource(PARTS[part])
    old, new = EDITS[part]
    assert old in source
    copied = positions(from_cell(source)[part])
    assert copied == positions(PARTS[part])
    assert copied != positions(from_cell(source.replace(old, new))[part])


def test_with_nothing_compiled_a_variant_takes_the_path_of_plain():
    richest_first = np.r_[0, 12:0:-1, 0]  # which is how "plain" numbers the customers
    instance = dataclasses.replace(SMALL, profits=richest_first)
    for seed in range(3):
        theirs = psoma.solve(instance, "plain", seed, **BRIEF)
        assert path(solve(instance, seed, split=plain.split)) == path(theirs)


@pytest.mark.parametrize(
    ("part", "compiled"),
    [
        ("crossover", ("split", "local_search", "idch")),
        ("accessible", ("split", "local_search", "idch")),
        ("fly", ("split", "local_search", "idch")),
        ("swap", ("split", "idch")),
        ("two_opt", ("split", "local_search")),
        ("destroy", ("split",)),
        ("profit", ()),
    ],
)
def test_a_part_runs_compiled_unless_it_calls_a_replaced_one(part, compiled, monkeypatch):
    def noting(method):
        def noted(*arguments):
            used.add(method.__name__)
            return method(*arguments)

        return noted

    used = set()
    warm_up(AS_IS)
    for name in AS_IS.compiled:
        monkeypatch.setattr(Shortcuts, name, noting(getattr(Shortcuts, name)))
    copy = from_cell(inspect.getsource(PARTS[part]))[part]
    mine = psoma.variant("mine", **{part: copy})
    psoma.solve(SMALL, mine, **BRIEF)
    assert (mine.compiled, used) == (compiled, set(compiled))


def test_the_compiled_parts_agree_with_plain_in_the_instances_own_numbers():
    for seed in (seed for seed in range(40) if seed % 3 and seed % 5):  # those without ties
        instance = scattered(seed, customers=9)
        top, order = interpreted.as_problem(instance), components.random_order(instance, seed)
        if not order:
            continue
        shortcuts = Shortcuts(instance, top, lambda: None)
        start = shortcuts.split(order)
        searched = shortcuts.local_search(start, Random(seed))
        for position in (start, searched, shortcuts.idch(start, Random(seed))):
            assert sorted(position.order) == sorted(order)
            assert position[2:] == pytest.approx(plain.split(top, position.order)[2:])
            assert position.profit == sum(plain.profit(top, tour) for tour in position.tours)
        assert searched == shortcuts.local_search(start, Random(seed))
        for shifted in plain.shift(top, searched, Random(1)):
            assert split(top, shifted).profit <= searched.profit


def test_with_nothing_replaced_it_finds_the_optimum_of_tiny_instances():
    for seed in range(30):
        instance = scattered(seed, customers=6)
        assert psoma.solve(instance, AS_IS, seed).profit == pytest.approx(optimum(instance))
    assert psoma.solve(field(limit=5), AS_IS).routes == []


def test_limits_parameters_and_initial_routes_work_as_usual():
    full = psoma.solve(field(), AS_IS, patience=2)
    assert (full.method, full.stop, full.parameters["patience"]) == ("as is", "converged", 2)
    assert full.history[-1].profit == full.profit
    assert psoma.solve(field(), AS_IS, max_evaluations=77).evaluations == 77
    assert psoma.solve(field(), AS_IS, patience=2, target=full.profit).stop == "target"
    assert psoma.solve(field(limit=400), AS_IS).stop == "bound"
    hurried = psoma.solve(field(), AS_IS, time_limit=0)
    assert (hurried.stop, hurried.profit > 0) == ("time", True)
    given = psoma.solve(field(), AS_IS, initial=full.routes, max_evaluations=1)
    assert given.history[0].profit >= full.profit


def test_the_time_limit_breaks_into_a_readers_endless_search(monkeypatch):
    def local_search(top, position, rng):
        while True:
            try:
                split(top, position.order)
            except Exception:
                continue

    ticks = iter(range(10**9))
    monkeypatch.setattr(StoppingCriterion, "seconds", property(lambda self: next(ticks)))
    result = psoma.solve(SMALL, psoma.variant("mine", local_search=local_search), time_limit=900)
    assert (result.stop, result.profit > 0) == ("time", True)


def backwards(parents, w, c1, c2, rng):
    return plain.crossover(parents, w, c1, c2, rng)[::-1]


def test_variants_run_side_by_side_and_leave_plain_as_it_was():
    before = dict(vars(plain))
    methods = [AS_IS, psoma.variant("backwards", crossover=backwards)] * 2

    def run(method):
        return path(psoma.solve(field(), method, max_evaluations=200))

    alone = [run(method) for method in methods]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(run, methods)) == alone
    assert alone[0] != alone[1]
    assert vars(plain) == before


def test_a_variant_from_a_cell_survives_cloudpickle():
    cell = from_cell(
        "def turned(order): return order[::-1]\n"
        "def mine(parents, w, c1, c2, rng): return turned(crossover(parents, w, c1, c2, rng))"
    )
    carried = pickle.loads(cloudpickle.dumps(psoma.variant("turned", crossover=cell["mine"])))
    assert (carried.name, list(carried.replaced)) == ("turned", ["crossover"])
    assert path(psoma.solve(SMALL, carried, 3, **BRIEF)) == path(solve(crossover=backwards))


def test_a_replacement_sees_the_others_however_it_names_plains_function():
    seen = Counter()
    original = plain.crossover

    def extract(order, r, size, M):
        seen["extract"] += 1
        return plain.extract(order, r, size, M)

    def helper(*arguments):
        return plain.crossover(*arguments)

    ways = [
        lambda *arguments: plain.crossover(*arguments),
        lambda *arguments: original(*arguments),
        lambda *arguments: helper(*arguments),
        lambda *arguments, old=original: old(*arguments),
        partial(lambda old, *arguments: old(*arguments), original),
    ]
    for crossover in ways:
        seen.clear()
        assert path(solve(crossover=crossover, extract=extract)) == path(solve())
        assert seen["extract"] == 3 * (BRIEF["max_evaluations"] - BRIEF["particles"])


def test_a_replacement_may_count_in_a_global_name():
    def crossover(parents, w, c1, c2, rng):
        global calls
        calls += 1
        return shuffled(parents[0], rng)

    before = calls
    solve(crossover=crossover)
    assert calls - before == BRIEF["max_evaluations"] - BRIEF["particles"]


def test_a_compiled_part_asked_about_another_problem_answers_for_that_one():
    tours = []

    def local_search(top, position, rng):
        tours.append(len(split(top._replace(m=1), position.order[:5]).tours))
        return position

    solve(local_search=local_search)
    assert set(tours) == {1}


def test_the_best_routes_are_kept_when_the_readers_pool_loses_them():
    def forget(S, pos, delta):
        for x in S:
            x.lbest = Position(pos.order, [], 0, 0)
        return False

    result = solve(update_lbest=forget)
    assert result.profit == result.history[-1].profit > 0


def test_the_example_in_the_docs_runs(capsys):
    page = (Path(__file__).parents[2] / "docs" / "interface.md").read_text("utf-8")
    example = re.search(r"## Your own method.*?```python\n(.*?)```", page, re.DOTALL)[1]
    exec(example, {})
    by_variant, by_solver = map(float, capsys.readouterr().out.split())
    assert by_variant > by_solver > 0


def spoil_a_parent(S, pos, delta):
    S[0].pos.order.pop()
    return False


def overfull(top, order):
    return Position(order, [order], 999, 1)


def one_too_few(top, position, rng):
    return split(top, position.order[1:])


@pytest.mark.parametrize(
    ("part", "function", "message"),
    [
        ("crossover", lambda *_: 1 / 0, r"raised ZeroDivisionError.*line \d+"),
        ("crossover", lambda *_: sys.exit(), "raised SystemExit"),
        ("crossover", lambda *_: None, "is a `return` missing"),
        ("crossover", lambda p, *_: p[0][1:], "no permutation: it lacks customer"),
        ("crossover", lambda p, *_: [p[0][0], *p[0][:-1]], "no permutation.*more than once"),
        ("crossover", lambda p, *_: [10**30, *p[0][1:]], "no permutation: it holds 1000"),
        ("crossover", lambda p, *_: [-1, *p[0][1:]], "holds -1, which is not an accessible"),
        ("crossover", lambda p, *_: [float(i) for i in p[0]], r"holds \d+\.0"),
        ("crossover", lambda p, *_: [[i] for i in p[0]], r"holds \[\d+\]"),
        ("crossover", lambda p, *_: set(p[0]), "not a list of customers"),
        ("extract", lambda order, r, size, M: order[:1], "crossover, which relies on it, returned"),
        ("shift", lambda top, p, rng: [p.order[1:]], "yielded an order that is no permutation"),
        ("shift", lambda top, p, rng: p.order, r"yielded \d+, not a list"),
        ("local_search", lambda top, p, rng: p.order, "not a Position"),
        ("local_search", one_too_few, "gave split an order that is no permutation"),
        ("idch", lambda top, p, rng: plain.idch(top, p._replace(order=[0]), rng), "gave idch"),
        ("accessible", lambda top: [top.d], "holds 0, which is not an accessible customer"),
        ("length", lambda top, tour: float("nan"), "not a number"),
        ("split", overfull, "bad routes: route 1 .*over the limit"),
        ("update_lbest", spoil_a_parent, "fly, which relies on it,"),
        ("new_swarm", lambda *_: [], "yielded no particle"),
        ("new_swarm", lambda *_: [1], "not a Particle"),
        ("fly", lambda top, S, *_: [S.clear() or 1], "the swarm was left in a state"),
    ],
)
def test_a_mistake_is_named_with_the_function_the_instance_and_the_seed(part, function, message):
    named = rf"^{part}( \(your \w+\))? of variant 'mine' failed on small with seed 3: .*{message}"
    with pytest.raises(psoma.InputError, match=named):
        solve(**{part: function})


def test_the_innermost_function_gets_the_blame():
    def broken(order, r, size, M):
        raise KeyError(r)

    with pytest.raises(psoma.InputError, match=r"^extract \(your broken\) of variant 'mine'"):
        solve(crossover=backwards, extract=broken, fly=plain.fly)


def test_an_order_may_hold_numpys_integers():
    def as_numpy(parents, w, c1, c2, rng):
        return list(np.array(backwards(parents, w, c1, c2, rng)))

    result = solve(crossover=as_numpy, local_search=lambda top, position, rng: position)
    assert {type(stop) for route in result.routes for stop in route} == {int}


@pytest.mark.parametrize(
    ("name", "functions", "message"),
    [
        ("a", {"crosover": backwards}, "unknown part 'crosover'; did you mean 'crossover'"),
        ("a", {"crossover": 3}, r"crossover must be a function of \(parents, .*not int"),
        ("a", {"split": backwards}, r"function of \(top, order\), not of \(parents, "),
        (backwards, {}, "needs a name"),
        (" ", {}, "needs a name"),
    ],
)
def test_a_bad_variant_is_refused_when_it_is_made(name, functions, message):
    with pytest.raises(psoma.InputError, match=message):
        psoma.variant(name, **functions)
