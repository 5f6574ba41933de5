"""`method="exact"` as its users call it, against brute force."""

import gc
import itertools
import math
import sys
import threading
from dataclasses import replace

import highspy
import numpy as np
import pytest

import psoma
from psoma import catalogue
from psoma.extensions import exact
from psoma.extensions.exact import incumbent, proof, tuning
from psoma.extensions.exact.cuts import Cuts
from psoma.extensions.exact.enumeration import Enumerator
from psoma.extensions.exact.labeller import Labeller, PricingProblem
from psoma.extensions.exact.master import Branch, Master
from psoma.extensions.exact.memory_budget import MemoryBudget
from psoma.extensions.exact.network import build
from psoma.extensions.exact.node import Node
from psoma.extensions.exact.pricing import Pricer
from psoma.extensions.exact.workers import Worker
from psoma.paths import shipped
from psoma.problem.reach import useful_customers
from psoma.search.stopping import StoppingCriterion

pytestmark = pytest.mark.kernels


def prove(instance, **options):
    return psoma.solve(instance, "exact", **options)


@pytest.mark.parametrize("seed", range(3))
def test_it_equals_brute_force(solved, kind, seed):
    instance, optimum = solved(kind, seed)
    result = prove(instance)
    assert (result.optimal, result.stop) == (True, "bound")
    assert result.bound == result.profit == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize("stalls", [0, tuning.STALLS], ids=["branching alone", "with cuts"])
def test_it_finds_the_optimum_from_no_routes(solved, kind, stalls, unaided, monkeypatch):
    monkeypatch.setattr(tuning, "STALLS", stalls)
    monkeypatch.setattr(tuning, "POOL_SHARE", 0)
    monkeypatch.setattr(tuning, "FIRST_NEIGHBOURS", 2)  # so that small problems have cycles too
    monkeypatch.setattr(tuning, "NG_SIZES", (1, 2) if stalls else tuning.NG_SIZES)
    monkeypatch.setattr(tuning, "SLOW_PASS", 0)  # so that early passes raise the threshold
    monkeypatch.setattr(tuning, "LONG_ROUTE", 0 if stalls else 99)  # with and without the edge LP
    for seed in range(7):
        instance, optimum = solved(kind, seed)
        result = prove(instance)
        assert result.bound == result.profit == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize("depth", [math.inf, 1], ids=["deep", "shallow"])
@pytest.mark.parametrize("late", [False, True], ids=["at the root", "after cuts or branching"])
def test_pools_find_the_optimum_from_no_routes(solved, kind, depth, late, unaided, monkeypatch):
    close = Enumerator.close

    def always(enumerator, master, *rest):
        enumerator.history.depth = min(enumerator.history.depth, depth)
        branch = master.branch
        return (not late or branch.cuts or branch.edges) and close(enumerator, master, *rest)

    monkeypatch.setattr(Enumerator, "close", always)
    monkeypatch.setattr(tuning, "POOL_SHARE", 1000)
    monkeypatch.setattr(tuning, "POOL_LABELS", 10**4)
    monkeypatch.setattr(tuning, "STALLS", 0 if depth == 1 else tuning.STALLS)
    for seed in range(3):
        instance, optimum = solved(kind, seed)
        result = prove(instance)
        assert result.bound == result.profit == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize("seed", [1, 2])
def test_at_any_duals_a_pool_just_reaches_the_optimum(solved, kind, seed, monkeypatch):
    monkeypatch.setattr(tuning, "POOL_SHARE", 10**4)
    instance, optimum = solved(kind, seed)
    customers = useful_customers(instance)
    network = build(instance, customers)
    best = incumbent.Incumbent(instance, customers)
    best.profit = optimum - (best.unit or 1e-6)  # so that the gap has nothing to spare
    branch = Branch(network, Cuts(network.size, {}), best.required)
    master = Master(best.profits, best.vehicles, branch, lambda: None, cap_duals=False)
    duals = best.profits * np.random.default_rng(seed).uniform(0, 1, network.size)
    duals[list(best.required)] -= 500
    pricer = Pricer(network, MemoryBudget(1e7), lambda: None)
    master.add(pricer.price_exactly(master.pricing_problem(network, duals)))
    problem = master.pricing_problem(network, duals)

    enumerator = Enumerator(pricer, best)
    gap = master.lagrangian_bound(duals, problem.threshold) - optimum / best.scale
    enumerator.history.depth = 0.99 * gap - 1e-3
    closed = enumerator.close(master, problem, duals)
    assert not closed or best.profit == pytest.approx(optimum, rel=1e-12)
    enumerator.history.depth = math.inf
    assert enumerator.close(master, problem, duals)
    assert psoma.check(instance, best.routes) == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize("aided", [True, False])
def test_required_stops_are_served_or_proved_impossible(solved, brute_force, aided, request):
    if not aided:
        request.getfixturevalue("unaided")
        request.getfixturevalue("monkeypatch").setattr(proof, "refuse_impossible", lambda *_: None)
    impossible = 0
    for seed, kind in itertools.product(range(3), ["windows", "capacity", "one way"]):
        instance, _ = solved(kind, seed, 8)
        instance = replace(instance, required=useful_customers(instance)[: 3 + seed])
        optimum = brute_force(instance)
        if optimum is None:
            impossible += 1
            with pytest.raises(psoma.InputError, match="it is impossible to serve"):
                prove(instance)
        else:
            result = prove(instance)
            assert result.bound == result.profit == optimum
    assert 0 < impossible < 9


def test_it_proves_impossible_what_fast_can_only_fail_to_find():
    """Fourteen stops on a circle need all of it, though any twelve could be served."""
    angles = np.linspace(0, 2 * np.pi, 15, endpoint=False)
    xy = np.column_stack([np.cos(angles), np.sin(angles)])
    rules = {"end": 0, "required": range(1, 15), "service": np.ones(15)}
    lap = 30 * math.sin(math.pi / 15) + 14
    instance = psoma.Instance.from_coordinates(xy, np.zeros(15), 1, lap - 0.01, **rules)
    with pytest.raises(psoma.InputError, match="not found, though they may exist"):
        prove(instance, max_evaluations=5)
    with pytest.raises(psoma.InputError, match=r"impossible.*it is proved that no routes"):
        prove(instance)
    result = prove(replace(instance, limit=lap + 0.01))
    assert (result.profit, result.bound, len(result.routes[0])) == (0, 0, 16)


def test_it_proves_the_field_service_example():
    path = shipped("data") / "examples" / "field_service.csv"
    result = prove(psoma.read(path, vehicles=2, limit="9:00", speed=40, capacity=25))
    assert result.profit == result.bound == 2820


@pytest.mark.parametrize("finish_by_close", [False, True])
@pytest.mark.parametrize(("late", "profit"), [(0, 7), (1, 4)])
def test_a_second_late_is_late_on_a_unix_clock(late, profit, finish_by_close, unaided):
    now = 1_800_000_000
    close = now + 1300 - late + (60 if finish_by_close else 0)
    windows = [(now, math.inf), (now, now + 660), (now + 1000, close)]
    rules = {"windows": windows, "service": [0, 60, 60], "finish_by_close": finish_by_close}
    travel = [[0, 600, 600], [600, 0, 640], [600, 640, 0]]
    result = prove(psoma.Instance.from_matrix(travel, [0, 3, 4], 1, 7200, **rules))
    assert result.profit == result.bound == profit


def test_the_largest_limit_leaves_a_missing_arc_missing(unaided):
    travel = [[0, 3, math.inf], [3, 0, 3], [3, 6, 0]]
    result = prove(psoma.Instance.from_matrix(travel, [0, 1, 2], 1, sys.float_info.max))
    assert result.profit == result.bound == 3


@pytest.mark.parametrize("threads", [1, 3])
def test_a_callers_own_highs_works_before_and_after(solved, threads, unaided):
    def own_model_runs():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", threads)
        highs.addVar(0, 1)
        return highs.run() == highspy.HighsStatus.kOk

    instance, optimum = solved("plain", 1)
    for _ in range(2):
        assert prove(instance).bound == optimum
        assert own_model_runs()


def test_it_improves_on_poor_initial_routes(solved, every_route, unaided):
    instance, optimum = solved("plain", 1)
    poor = every_route(instance)[:1]
    assert psoma.check(instance, poor) < optimum == prove(instance, initial=poor).profit


@pytest.mark.benchmarks("chao")
@pytest.mark.parametrize("name", ["p1.2.p", "p2.2.k", "p3.4.s", "p4.4.h", "p5.3.k", "p7.4.i"])
def test_it_finds_published_optima_from_no_routes(name, unaided):
    result = prove(psoma.load(name))
    assert result.bound == result.profit == catalogue.find(name).best_known


def test_the_bound_holds_and_falls_at_every_moment(solved, kind, unaided):
    class Listening(StoppingCriterion):
        def report(self, *news):
            bounds.append(self.bound)
            return super().report(*news)

    for seed in range(7):
        (instance, optimum), bounds = solved(kind, seed), []
        exact.search(instance, exact.Parameters(), 1, Listening(), 1, None)
        assert min(bounds) >= optimum * (1 - 1e-12)
        assert all(later <= sooner + 1e-9 for sooner, later in itertools.pairwise(bounds))


def test_the_tree_stops_as_soon_as_fast_meets_its_bound(solved, unaided, monkeypatch):
    instance = replace(solved("plain", 1)[0], limit=1000)  # One route can serve everyone.
    answers = iter([[], [[instance.start, *instance.customers, instance.end]]])
    monkeypatch.setattr("psoma.extensions.fast.search", lambda *_: next(answers, []))
    monkeypatch.setattr(tuning, "SECOND_RUN_AT", 1)
    result = prove(instance)
    assert (result.stop, result.profit) == ("bound", instance.profits[instance.customers].sum())
    assert result.evaluations == 1


@pytest.mark.parametrize("aided", [True, False])
def test_a_run_that_is_cut_short_gives_a_valid_bound(solved, aided, request):
    instance, optimum = solved("fractions", 5)
    if not aided:
        request.getfixturevalue("unaided")
    results = [prove(instance, max_evaluations=most) for most in range(1, 100, 3)]
    assert all(result.profit <= optimum <= result.bound for result in results)
    assert all(result.stop == ("bound" if result.optimal else "evaluations") for result in results)
    assert len({result.bound for result in results}) > 2


@pytest.mark.parametrize("reports", [1, 10, 45, 60, 80])
def test_ctrl_c_returns_routes_and_a_valid_bound(solved, reports, monkeypatch):
    instance, optimum = solved("fractions", 5)
    prove(instance)
    calls, report = itertools.count(1), StoppingCriterion.report

    def interrupted(stopping, *news):
        if type(stopping) is StoppingCriterion and next(calls) == reports:
            raise KeyboardInterrupt
        return report(stopping, *news)

    monkeypatch.setattr(StoppingCriterion, "report", interrupted)
    result = prove(instance)
    assert result.stop == "interrupted"
    assert 0 < result.profit <= optimum <= result.bound


@pytest.mark.parametrize("step", ["useful_customers", "incumbent.common_unit", "proof.build"])
def test_ctrl_c_during_the_set_up_returns_the_initial_routes(solved, step, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    instance, optimum = solved("plain", 1)
    best = prove(instance)
    monkeypatch.setattr(f"psoma.extensions.exact.{step}", interrupt)
    for initial, profit in [(None, 0), (best.routes, optimum)]:
        result = prove(instance, initial=initial)
        assert (result.stop, result.profit) == ("interrupted", profit)
        assert result.bound >= optimum
    with pytest.raises(KeyboardInterrupt):  # There is no solution to return.
        prove(replace(instance, required=best.routes[0][1:2]))


@pytest.mark.parametrize("memory", [0, 1e-4])
def test_too_little_memory_is_said_and_leaves_a_valid_bound(memory):
    instance = psoma.load("e3.2.c")
    result = prove(instance, memory=memory)
    assert (result.stop, result.optimal) == ("memory", False)
    assert result.bound >= catalogue.find("e3.2.c").best_known >= result.profit > 0


def test_the_labels_take_from_the_budget_what_they_hold():
    instance = psoma.load("e4.2.b")
    network = build(instance, useful_customers(instance))
    size = network.size
    problem = PricingProblem(
        network, np.ones(size), np.zeros((size, size)), Cuts(size, {}), [], 0.0
    )
    budget = MemoryBudget(1e9)
    pricer = Pricer(network, budget, lambda: None)
    pricer.price_heuristically(problem)
    stored = [storage.labels for storage in pricer.labeller.storage.values()]
    held = sum(
        array.nbytes for one in stored for array in (one.at, one.reduced_cost, one.memory, one.load)
    )
    assert 1e9 - budget.free == pytest.approx(held, rel=0.02)
    with pytest.raises(MemoryError):
        Pricer(network, MemoryBudget(held / 10), lambda: None).price_heuristically(problem)


@pytest.fixture
def branching(unaided, monkeypatch):
    """Only branching closes a gap. Gives a problem that needs many nodes, and its optimum."""
    monkeypatch.setattr(tuning, "STALLS", 0)
    monkeypatch.setattr(tuning, "POOL_SHARE", 0)
    return psoma.load("e2.3.b"), catalogue.find("e2.3.b").best_known


def test_waiting_nodes_count_as_memory(branching, monkeypatch):
    instance, optimum = branching
    monkeypatch.setattr(Node, "bytes", exact.GIGABYTE)
    result = prove(instance, memory=1.5)
    assert result.stop == "memory"
    assert result.profit <= optimum <= result.bound


def test_workers_find_the_optimum_and_keep_the_bound_true(solved, branching, monkeypatch):
    class Listening(StoppingCriterion):
        def report(self, *news):
            assert self.bound >= optimum * (1 - 1e-12)
            return super().report(*news)

    assigned, start = [], Worker.start
    monkeypatch.setattr(Worker, "start", lambda *given: (assigned.append(1), start(*given)))
    kinds = ["plain", "capacity", "grid", "fractions"]
    problems = [solved(kind, seed) for kind in kinds for seed in range(7)]
    for instance, optimum in [*problems, branching]:
        stopping = Listening()
        routes = exact.search(instance, exact.Parameters(), 1, stopping, 3, None)
        assert stopping.bound == psoma.check(instance, routes) == pytest.approx(optimum, rel=1e-12)
    assert len(assigned) > 2


def test_workers_repeat_their_search_and_end_with_it(branching):
    instance, optimum = branching
    threads = threading.active_count()
    one, other = (prove(instance, workers=2) for _ in range(2))
    assert (one.routes, one.evaluations) == (other.routes, other.evaluations)
    cut_short = prove(instance, workers=2, max_evaluations=int(0.8 * one.evaluations))
    assert cut_short.profit <= optimum <= cut_short.bound
    assert threading.active_count() == threads


def test_what_a_vehicle_at_home_earns_keeps_no_branch_open(solved, kind, unaided, monkeypatch):
    monkeypatch.setattr(tuning, "POOL_SHARE", 0)
    instance = replace(solved(kind, 1)[0], vehicles=9)
    alone = psoma.check(instance, prove(instance).routes)
    monkeypatch.setattr(tuning, "IDLE_PROFIT", 0.0)
    assert prove(instance).bound == pytest.approx(alone, rel=1e-12)
    monkeypatch.setattr(tuning, "IDLE_PROFIT", 900.0)
    result = prove(instance)
    assert result.bound == result.profit == pytest.approx(alone, rel=1e-12)


@pytest.mark.parametrize("limits", [{}, {"max_evaluations": 50}, {"memory": 0}])
def test_the_labels_are_freed_as_soon_as_the_run_ends(solved, limits):
    instance, _ = solved("fractions", 5)
    prove(instance)
    gc.collect()
    gc.disable()
    try:
        prove(instance, **limits)
        assert not any(type(thing) is Labeller for thing in gc.get_objects())
    finally:
        gc.enable()


def test_no_time_still_gives_a_bound_below_the_profit_of_all():
    instance = psoma.load("e4.2.b")
    result = prove(instance, time_limit=0)
    assert (result.stop, type(result.bound)) == ("time", float)
    assert catalogue.find("e4.2.b").best_known <= result.bound < instance.profits.sum()


@pytest.mark.parametrize("length", [2.0**-40, 1e9])
@pytest.mark.parametrize("worth", [1e-15, math.pi, 1e15])
def test_units_change_nothing(solved, length, worth, unaided):
    instance, optimum = solved("service", 1)
    fields = {key: getattr(instance, key) * length for key in ("travel", "limit", "service")}
    result = prove(replace(instance, profits=instance.profits * worth, **fields))
    assert result.optimal
    assert result.profit / worth == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize("kind", ["plain", "fractions"])
def test_the_bound_holds_beside_a_huge_profit(solved, brute_force, kind, unaided):
    for seed in range(3):
        instance, _ = solved(kind, seed, 8)
        profits = instance.profits.copy()
        profits[useful_customers(instance)[0]] += 1e12
        instance = replace(instance, profits=profits)
        result = prove(instance)
        assert brute_force(instance) <= result.bound <= result.profit * (1 + 1e-8)
        assert result.stop == ("bound" if result.optimal else "converged")


def test_large_whole_profits_are_proved_while_a_gain_of_one_would_show(solved, brute_force):
    instance, _ = solved("plain", 1, 8)
    instance = replace(instance, profits=instance.profits + 1e7)
    result = prove(instance)
    assert result.profit == result.bound == brute_force(instance) < instance.profits[1:-1].sum()


@pytest.mark.parametrize(
    ("profits", "unit"),
    [
        ([10, 15, 0], 5),
        ([0.1, 0.25], 0.05),
        ([math.pi, 3 * math.pi], math.pi),
        ([1, 2**0.5], 0),
        ([1e15, 1e15 + 1], 0),
        ([1e13, 1e13 + 0.05], 0),
    ],
)
def test_the_common_unit(profits, unit):
    assert incumbent.common_unit(np.array(profits)) == pytest.approx(unit)


@pytest.mark.parametrize(("over", "profit"), [(0, 7), (5e-10, 7), (1.0005e-9, 4), (1e-8, 4)])
@pytest.mark.parametrize("pool_share", [0, 100])
def test_a_route_at_its_limit_counts_as_the_checker_says(
    over, profit, pool_share, unaided, monkeypatch
):
    monkeypatch.setattr(tuning, "POOL_SHARE", pool_share)
    xy = np.array([[0, 0], [3, 0], [3, 4]]) * (1 + over)
    result = prove(psoma.Instance.from_coordinates(xy, [0, 3, 4], 1, limit=12, end=0))
    assert result.profit <= profit <= result.bound
    # Just past the checker's tolerance, the proof cannot rule the route out, and claims nothing.
    assert result.stop == ("converged" if over == 1.0005e-9 else "bound")


@pytest.mark.parametrize("limit", [0, 1e90])
def test_a_knapsack_without_travel(limit, unaided):
    rules = {"demands": [0, 3, 4, 5, 0], "capacity": 7}
    instance = psoma.Instance.from_matrix(np.zeros((5, 5)), [0, 4, 5, 8, 1], 1, limit, **rules)
    result = prove(instance)
    assert result.profit == result.bound == 10


def test_with_nobody_in_reach_no_routes_are_optimal():
    result = prove(psoma.Instance.from_coordinates([[0, 0], [9, 9]], [0, 5], 2, limit=1, end=0))
    assert (result.routes, result.bound, result.optimal) == ([], 0, True)


def test_a_seed_gives_the_same_routes_and_effort():
    one, other = (prove(psoma.load("e2.3.c"), seed=3) for _ in range(2))
    assert (one.routes, one.evaluations) == (other.routes, other.evaluations)


def test_the_progress_bar_shows_the_bound(solved, capsys, monkeypatch):
    monkeypatch.setattr("tqdm.tqdm.update", lambda bar, _: bar.refresh())
    instance, optimum = solved("plain", 1)
    prove(instance, progress=True)
    assert f"best profit {optimum:g}, bound {optimum:g}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("vehicles", "rules", "name"),
    [
        (1, {"windows": [(0, 9), [(0, 1), (3, 4)], (0, 9)]}, "several windows for a stop"),
        ([psoma.Vehicle(limit=3), psoma.Vehicle()], {}, "vehicles that differ"),
        ([psoma.Vehicle(shift=(1, 20))], {}, "shifts"),
    ],
)
def test_other_rules_are_refused_by_name(vehicles, rules, name):
    instance = psoma.Instance.from_matrix(np.ones((3, 3)), [0, 1, 1], vehicles, 9, **rules)
    with pytest.raises(psoma.InputError, match=f"'exact' does not cover.*{name}"):
        prove(instance)


def test_too_many_customers_and_a_bad_memory_are_refused():
    instance = psoma.Instance.from_coordinates(np.zeros((602, 2)), np.ones(602), 1, 1, end=0)
    with pytest.raises(psoma.InputError, match=r"at most 600 customers.*has 601"):
        prove(instance)
    with pytest.raises(psoma.InputError, match="memory"):
        prove(instance, memory=-1)
