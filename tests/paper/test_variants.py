"""`psoma.variant`: a reader's functions take effect, and their mistakes are named."""

import dataclasses
import inspect
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from random import Random

import cloudpickle
import numpy as np
import pytest

import psoma
from psoma import components
from psoma.paper import interpreted, plain
from psoma.paper.plain import Position, shuffled, split
from psoma.paper.variants.compiled_parts import CompiledParts
from psoma.paper.variants.parts import PARTS
from psoma.search.stopping import StoppingCriterion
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
    "neighbourhoods": ("[shift, swap, destroy_and_repair]", "[swap]"),
    "first_improvement": ("return neighbour", "position = neighbour"),
    "local_search": ("untried.pop()", "untried.pop(0)"),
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

    source = inspect.getsource(getattr(plain, part))
    old, new = EDITS[part]
    assert old in source
    copied = positions(from_cell(source)[part])
    assert copied == positions(getattr(plain, part))
    assert copied != positions(from_cell(source.replace(old, new))[part])


def test_with_nothing_compiled_a_variant_takes_the_path_of_plain():
    richest_first = np.r_[0, 12:0:-1, 0]  # which is how "plain" numbers the customers
    instance = dataclasses.replace(SMALL, profits=richest_first)
    for seed in range(3):
        theirs = psoma.solve(instance, "plain", seed, **BRIEF)
        assert path(solve(instance, seed, split=plain.split, length=plain.length)) == path(theirs)


SCANS = {"shift", "swap", "destroy_and_repair"}


@pytest.mark.parametrize(
    ("part", "compiled"),
    [
        ("crossover", {"split", "local_search", "idch"}),
        ("accessible", {"split", "local_search", "idch"}),
        ("swap", {"split", "shift", "destroy_and_repair", "idch"}),
        ("neighbourhoods", {"split", *SCANS, "idch"}),
        ("local_search", {"split", *SCANS, "idch"}),
        ("first_improvement", {"split", "best_insertion", "idch"}),
        ("two_opt", {"split", "best_insertion", "local_search"}),
        ("destroy", {"split", "shift", "swap", "best_insertion", "two_opt"}),
        ("best_insertion", {"split", "shift", "swap", "two_opt"}),
        ("profit", {"best_insertion", "two_opt"}),
        ("length", set()),
    ],
)
def test_a_part_runs_compiled_unless_it_uses_a_replaced_one(part, compiled):
    copy = from_cell(inspect.getsource(getattr(plain, part)))[part]
    mine = psoma.variant("mine", **{part: copy})
    calls = mine.count_calls(SMALL, **BRIEF).query("calls > 0")
    assert set(calls.query("form == 'compiled'").part) == compiled <= set(mine.compiled)
    assert set(calls.query("form == 'Python'").part).isdisjoint(mine.compiled)
    assert list(calls.query("form == 'yours'").part) == [part]


def test_the_counted_calls_are_those_of_the_run_of_solve():
    made = []

    def destroy(tours, most, rng):
        made.append(most)
        return plain.destroy(tours, most, rng)

    mine = psoma.variant(
        "mine", destroy=destroy, extract=plain.extract, crossover=lambda p, *_: p[1]
    )
    psoma.solve(SMALL, mine, 5, **BRIEF)
    expected = {"crossover": 5, "destroy": len(made), "extract": 0}
    calls = mine.count_calls(SMALL, 5, **BRIEF).query("form == 'yours'")
    assert dict(zip(calls.part, calls.calls, strict=True)) == expected


def or_opt(top, position, rng):
    """Move two consecutive customers to every other place in their tour."""
    for k, tour in enumerate(position.tours):
        i = rng.randint(0, len(tour))
        pair, rest = tour[i : i + 2], tour[:i] + tour[i + 2 :]
        for j in range(len(rest) + 1):
            moved = rest[:j] + pair + rest[j:]
            if plain.length(top, moved) < plain.length(top, tour):
                tours = [*position.tours[:k], moved, *position.tours[k + 1 :]]
                yield plain.as_order(tours, position.order)


def test_a_fourth_neighbourhood_improves_positions_beside_three_compiled_ones():
    gains = []

    def first_improvement(top, position, neighbourhood, rng):
        neighbour = plain.first_improvement(top, position, neighbourhood, rng)
        gains.append((neighbourhood.__name__, neighbour is not position))
        return neighbour

    four = {"neighbourhoods": lambda: [*plain.neighbourhoods(), or_opt]}
    watched = psoma.variant("or-opt", first_improvement=first_improvement, **four)
    calls = watched.count_calls(field(), max_evaluations=80).set_index("part")
    assert {name for name, gained in gains if gained} == {*SCANS, "or_opt"}
    assert list(calls.form[sorted(SCANS)]) == ["compiled"] * 3
    assert calls.calls["or_opt"] == sum(name == "or_opt" for name, _ in gains)


def test_a_mistake_in_an_added_neighbourhood_names_it():
    def drop(top, position, rng):
        yield position.order[1:]

    with pytest.raises(psoma.InputError, match=r"^drop of variant 'mine'.*no permutation"):
        solve(neighbourhoods=lambda: [drop])


def test_a_reader_who_asks_for_a_neighbourhood_gets_all_its_orders():
    sizes = set()

    def local_search(top, position, rng):
        n = len(position.order)
        sizes.add(len(list(plain.swap(top, position, rng))) - n * (n - 1) // 2)
        return position

    solve(local_search=local_search)
    assert sizes == {0}


def test_compiled_best_insertion_and_two_opt_answer_as_the_plain_ones_whatever_they_are_given():
    def idch(top, position, rng):
        other = top._replace()  # an equal problem, which the kernels do not know
        few = plain.destroy(position.tours, 4, rng)
        order = position.order
        tours = [few, few[:1], [], [order[:9], []], [[i] for i in order[:5]], [order[:1] * 2]]
        for given, customers in product(tours, [order, order[::2], [], tuple(order)]):
            ours, theirs = (plain.best_insertion(t, given, customers) for t in (top, other))
            assert sorted(ours) == sorted(theirs)
        for tour in (order[:9], order[:1], [], [top.d, *order[:4]]):
            assert plain.two_opt(top, tour) == plain.two_opt(other, tour)
        return position

    xy = np.random.RandomState(1).rand(22, 2)
    instance = psoma.Instance.from_coordinates(xy, np.arange(22), vehicles=2, limit=2)
    calls = psoma.variant("mine", idch=idch).count_calls(instance, **BRIEF)
    counts = calls.set_index(["part", "form"]).calls
    assert (counts["best_insertion", "compiled"], counts["two_opt", "compiled"]) == (12, 3)


def test_the_compiled_parts_agree_with_plain_in_the_instances_own_numbers():
    for seed in (seed for seed in range(40) if seed % 3 and seed % 5):  # those without ties
        instance = scattered(seed, customers=9)
        order = components.random_order(instance, seed)
        top = interpreted.as_problem(instance)._replace(V=sorted(order))
        if not order:
            continue
        kernels = CompiledParts(instance, top, lambda: None)
        start = kernels.split(order)
        searched = kernels.local_search(start, Random(seed))
        for position in (start, searched, kernels.idch(start, Random(seed))):
            assert sorted(position.order) == sorted(order)
            assert position[2:] == pytest.approx(plain.split(top, position.order)[2:])
            assert position.profit == sum(plain.profit(top, tour) for tour in position.tours)
        assert searched == kernels.local_search(start, Random(seed))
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
    parents = [list(range(9))] * 3
    assert plain.crossover(parents, 1, 1, 1, Random(1)) == parents[0]


def test_a_variant_from_a_cell_runs_in_another_process():
    cell = from_cell(
        "def turned(order): return order[::-1]\n"
        "def mine(parents, w, c1, c2, rng): return turned(crossover(parents, w, c1, c2, rng))"
    )
    job = partial(psoma.solve, SMALL, psoma.variant("turned", crossover=cell["mine"]), 3, **BRIEF)
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer)().routes)"
    command = [sys.executable, "-c", script]
    printed = subprocess.check_output(command, input=cloudpickle.dumps(job)).decode()
    assert printed.strip() == str(solve(crossover=backwards).routes)


class Holder:
    kept = staticmethod(plain.destroy_and_repair)

    def __call__(self, *arguments):
        return self.kept(*arguments)


def by_inner_import(*arguments):
    from psoma.paper.plain import destroy_and_repair

    yield from destroy_and_repair(*arguments)


TABLE = {"repair": plain.destroy_and_repair}
WAYS = {
    "module": lambda *arguments: plain.destroy_and_repair(*arguments),
    "class": Holder(),
    "dict": lambda *arguments: TABLE["repair"](*arguments),
    "inner import": by_inner_import,
    "default": lambda *arguments, old=plain.destroy_and_repair: old(*arguments),
    "partial": partial(plain.destroy_and_repair),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("part", ["shift", "destroy_and_repair"])
def test_a_replacement_is_called_however_the_readers_code_reaches_plain(part, way):
    seen = Counter()

    def destroy(tours, most, rng):
        seen["destroy"] += 1
        return plain.destroy(tours, most, rng)

    def neighbourhood(*arguments):
        seen["neighbourhood"] += 1
        return WAYS[way](*arguments)

    parts = {"destroy_and_repair": lambda *_: [], "idch": lambda top, position, rng: position}
    if part == "shift":  # Then it is the stock `destroy_and_repair` that is reached.
        parts = {"neighbourhoods": lambda: [plain.shift], "idch": parts["idch"]}
    solve(**parts | {part: neighbourhood}, destroy=destroy)
    assert seen["destroy"] == seen["neighbourhood"] > 0


def test_a_wrapper_that_is_called_directly_wraps_once():
    asked = set()

    def destroy(tours, most, rng):
        asked.add(most)
        return plain.destroy(tours, most + 1, rng)

    def destroy_and_repair(top, position, rng):
        yield plain.as_order(destroy(position.tours, 3, rng), position.order)

    solve(destroy=destroy, destroy_and_repair=destroy_and_repair)
    assert asked == {3}


def test_wrappers_from_one_factory_are_told_apart():
    seen = Counter()

    def counted(part):
        def wrapper(*arguments):
            seen[part] += 1
            return getattr(plain, part)(*arguments)

        return wrapper

    def crossover(parents, *_):
        return counted("extract")(parents[0], 0, len(parents[0]), set())

    solve(crossover=crossover, extract=counted("extract"))
    assert seen["extract"] == 2 * (BRIEF["max_evaluations"] - BRIEF["particles"])


def test_the_parts_are_the_functions_of_plain_which_keep_their_source_and_signature():
    solve()
    functions = dict(inspect.getmembers(plain, inspect.isfunction))
    ours = {name for name, f in functions.items() if f.__module__ == plain.__name__}
    assert ours == set(PARTS)
    for part, gives in PARTS.items():
        assert inspect.getsource(functions[part]).startswith(f"def {part}(")
        assert inspect.isgeneratorfunction(functions[part]) == gives.startswith("yields")
    assert list(inspect.signature(plain.split).parameters) == ["top", "order"]


def test_paper_loads_neither_plain_nor_the_variants_machinery():
    script = "import psoma, sys; psoma.solve(psoma.load('e1.2.b'), 'paper'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    unwanted = ("plain", "reference", "for_variants", "dispatch", "guards", "running")
    assert not [name for name in loaded if name.startswith("psoma.") and name.endswith(unwanted)]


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
        ("neighbourhoods", lambda: ["shift"], "not a list of functions"),
        ("destroy", lambda tours, *_: [[-1]], "holds -1, which is not an accessible"),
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
