"""Pricing, pools and cuts, against a list of every route."""

from itertools import combinations, pairwise

import numpy as np
import pytest

import psoma
from psoma.extensions.exact import tuning
from psoma.extensions.exact.colocated import colocated_order
from psoma.extensions.exact.cuts import Cuts, separate
from psoma.extensions.exact.enumeration import enumerate_routes
from psoma.extensions.exact.labeller import PricingProblem
from psoma.extensions.exact.memory_budget import MemoryBudget
from psoma.extensions.exact.network import _stops, build, padded, visits
from psoma.extensions.exact.pricing import Pricer

pytestmark = pytest.mark.kernels


def charged(path, triple, edges):
    """How often a cut charges a path, by its definition."""
    count = visits = 0
    for edge in pairwise(path):
        visits = visits * (edge in edges or edge[::-1] in edges) + (edge[1] in triple)
        count, visits = count + visits // 2, visits % 2
    return count


def reduced_cost_of(path, problem):
    cuts = [charged(path, *cut) for cut in problem.cuts.memories.items()]
    legs = sum(problem.arc_duals[edge] for edge in pairwise(path))
    return problem.reduced_profits[list(path)].sum() + legs - problem.cut_duals @ cuts


def in_order(path, order):
    backwards = any(order.precedes[later, sooner] for sooner, later in combinations(path, 2))
    return not backwards and not any(order.needless[arc] for arc in pairwise(path))


def pool_of(problem, pricer, effort=10**6, needed=()):
    flags = np.isin(np.arange(problem.network.size), needed)
    with enumerate_routes(problem, flags, pricer, effort) as pool:
        return pool


@pytest.fixture(params=[0, 1])
def posed(request, solved, kind, every_route):
    """A pricing problem with random duals and 70 cuts, and each feasible route's reduced cost."""
    instance, rng = solved(kind, request.param, 11)[0], np.random.default_rng(request.param)
    customers, size = instance.customers, len(instance.customers) + 2
    triples, pairs = list(combinations(range(1, size - 1), 3)), list(combinations(range(size), 2))
    cuts = {
        triples[index]: frozenset(pair for pair in pairs if rng.random() < 0.7)
        for index in rng.permutation(len(triples))[:70]
    }
    reduced_profits = np.pad(rng.uniform(-1, 5, size - 2), 1)
    arc_duals = rng.normal(0, 0.3, (size, size))
    network, duals = build(instance, np.array(customers)), rng.uniform(0, 0.1, len(cuts))
    problem = PricingProblem(
        network, reduced_profits, arc_duals + arc_duals.T, Cuts(size, cuts), duals, threshold=-99.0
    )
    stops = (
        [1 + customers.index(at) for at in r if at in customers] for r in every_route(instance)
    )
    paths = [(0, *path, size - 1) for path in stops]
    order = colocated_order(_stops(instance, np.array(customers)))  # A grid has sites.
    return problem, {
        path: reduced_cost_of(path, problem) for path in paths if in_order(path, order)
    }


def test_with_every_neighbour_the_best_route_is_the_true_one(posed, monkeypatch):
    problem, reduced_costs = posed
    monkeypatch.setattr(tuning, "FIRST_NEIGHBOURS", 20)
    monkeypatch.setattr(tuning, "SLICE", 500)  # so that every pass is resumed
    monkeypatch.setattr(tuning, "LEAST_ROOM", 2)  # and its labels are moved
    pricer, ceilings = Pricer(problem.network, MemoryBudget(1e8), lambda: None), []
    found = pricer.price_exactly(problem, ceilings.append)
    assert max(found.values()) == pytest.approx(max(reduced_costs.values())) == min(ceilings)
    for routes in (found, pricer.price_heuristically(problem)):
        assert routes == pytest.approx({path: reduced_costs[path] for path in routes})


@pytest.mark.parametrize("ng_sizes", [(1, 2, 3), (2, 4, 6, 7)])
def test_routes_found_in_a_relaxation_hide_no_better_one(posed, ng_sizes, monkeypatch):
    problem, reduced_costs = posed
    monkeypatch.setattr(tuning, "FIRST_NEIGHBOURS", 20)
    monkeypatch.setattr(tuning, "NG_SIZES", ng_sizes)
    monkeypatch.setattr(tuning, "SLOW_PASS", 0)
    pricer, ceilings = Pricer(problem.network, MemoryBudget(1e8), lambda: None), []
    found = pricer.price_exactly(problem, ceilings.append)
    assert max(found.values()) == pytest.approx(max(reduced_costs.values())) == min(ceilings)
    assert found == pytest.approx({path: reduced_cost_of(path, problem) for path in found})
    assert all(len(set(path)) == len(path) for path in found)


def test_forbidding_cycles_leads_down_to_the_true_best_route(posed, monkeypatch):
    problem, reduced_costs = posed
    monkeypatch.setattr(tuning, "FIRST_NEIGHBOURS", 2)
    pricer = Pricer(problem.network, MemoryBudget(1e8), lambda: None)
    while True:
        found = pricer.price_exactly(problem)
        best = max(found, key=found.get)
        assert found[best] == pytest.approx(reduced_cost_of(best, problem))
        assert pricer.neighbours.allows(best)
        if not pricer.neighbours.forbid_cycles([best]):
            break
    assert found[best] == pytest.approx(max(reduced_costs.values()))


@pytest.mark.parametrize("effort", [3, 99])
def test_arc_fixing_keeps_every_good_route(posed, effort):
    problem, reduced_costs = posed
    least = np.quantile(list(reduced_costs.values()), 0.9) - 1e-9
    pricer = Pricer(problem.network, MemoryBudget(1e8), lambda: None)
    network = pricer.fix_arcs(problem._replace(threshold=least), effort)
    for path in (path for path, reduced_cost in reduced_costs.items() if reduced_cost > least):
        time = 0
        for arc in pairwise(path):
            time = max(time, network.earliest[arc])
            assert time <= network.latest[arc]
            time += network.duration[arc]
    assert effort < 99 or network.usable.sum() < problem.network.usable.sum()


def test_the_pool_has_each_set_of_customers_that_a_good_route_serves(posed, monkeypatch):
    problem, reduced_costs = posed
    monkeypatch.setattr(tuning, "FIRST_NEIGHBOURS", 4)
    monkeypatch.setattr(tuning, "SLICE", 2000)  # so that the enumeration is resumed
    size = problem.network.size
    everywhere = frozenset(combinations(range(size), 2))
    unforgetting = Cuts(size, dict.fromkeys(problem.cuts.memories, everywhere))
    strict = problem._replace(cuts=unforgetting)
    best = sorted(reduced_costs, key=reduced_costs.get)[-60:]
    strict_costs = {path: reduced_cost_of(path, strict) for path in best}
    least = np.median(list(strict_costs.values())) - 1e-9

    pricer = Pricer(problem.network, MemoryBudget(1e7), lambda: None)
    pool = pool_of(problem._replace(threshold=least), pricer)
    paths = [pool.path(route) for route in range(len(pool.reduced_costs))]
    listed = dict(zip(map(frozenset, paths), pool.reduced_costs, strict=True))
    assert len(listed) == len(paths)
    assert set(listed) <= set(map(frozenset, reduced_costs)) or problem.network.precedes.any()
    assert pool.serves.tolist() == visits(padded(paths, size - 1), size).tolist()
    assert pool.reduced_costs.min() > least
    for path, reduced_cost in strict_costs.items():
        assert reduced_cost <= least or listed[frozenset(path)] >= reduced_cost - 1e-9

    # Without bonuses, every route through a set has the same reduced cost.
    plain = problem._replace(arc_duals=np.zeros((size, size)))
    pool = pool_of(plain._replace(threshold=least - 1), pricer)
    strict = plain._replace(cuts=unforgetting)
    for route, reduced_cost in enumerate(
        pool.reduced_costs[-10:], max(len(pool.reduced_costs) - 10, 0)
    ):
        assert reduced_cost == pytest.approx(reduced_cost_of(pool.path(route), strict))


def test_a_pool_that_outgrows_its_room_or_its_effort_is_given_up(posed, monkeypatch):
    problem, _ = posed
    pricer = Pricer(problem.network, MemoryBudget(1e7), lambda: None)
    assert pool_of(problem, pricer, effort=1) is None
    monkeypatch.setattr(tuning, "POOL_LABELS", 2)
    assert pool_of(problem, pricer) is None


def test_a_pool_borrows_its_memory_and_is_given_up_without_any(posed):
    problem, _ = posed
    budget = MemoryBudget(1e7)
    pricer = Pricer(problem.network, budget, lambda: None)
    pricer.completion_bounds(problem)
    free = budget.free
    with enumerate_routes(problem, np.zeros(problem.network.size, bool), pricer, 10**6) as pool:
        assert free - budget.free >= sum(array.nbytes for array in pool.enumeration)
    assert budget.free == free
    budget.take(free - 300)
    assert pool_of(problem, pricer) is None


def thinned(problem, seed):
    """The pricing problem on half of its edges between customers, and without cuts or bonuses."""
    size = problem.network.size
    dropped = np.pad(np.triu(np.random.default_rng(seed).random((size - 2,) * 2) < 0.5), 1)
    dropped[0, 1::2] = dropped[2::3, -1] = True
    network = problem.network.without(dropped | dropped.T)
    return PricingProblem(
        network, problem.reduced_profits, 0 * problem.arc_duals, Cuts(size, {}), np.zeros(0), -99.0
    )


def test_a_pool_lacks_no_route_beside_which_the_needed_customers_have_routes(posed):
    problem, reduced_costs = posed
    problem = thinned(problem, seed=1)
    usable = problem.network.usable
    sets = {
        frozenset(path[1:-1])
        for path in reduced_costs
        if all(usable[arc] for arc in pairwise(path))
    }
    pricer = Pricer(problem.network, MemoryBudget(1e7), lambda: None)
    for customer in range(1, problem.network.size - 1):
        pool = pool_of(problem, pricer, needed=[customer])
        listed = {frozenset(np.flatnonzero(serves).tolist()) for serves in pool.serves}
        serving = [other for other in sets if customer in other]
        wanted = {one for one in sets if customer in one or any(map(one.isdisjoint, serving))}
        assert wanted <= listed


def test_a_pool_has_no_route_that_strands_a_needed_customer():
    """Customer 2 lies between 1 and 3, and has no other way to it."""
    travel = np.full((4, 4), np.inf)
    for one, other in [(0, 1), (1, 2), (2, 3), (3, 0), (1, 3)]:
        travel[one, other] = travel[other, one] = 1
    instance = psoma.Instance.from_matrix(travel, [0, 1, 1, 1], 2, limit=9, end=0)
    network = build(instance, np.arange(1, 4))
    problem = PricingProblem(network, np.zeros(5), np.zeros((5, 5)), Cuts(5, {}), np.zeros(0), -1.0)
    pricer = Pricer(network, MemoryBudget(1e7), lambda: None)
    assert len(pool_of(problem, pricer).reduced_costs) == 4
    assert pool_of(problem, pricer, needed=[2]).serves.tolist() == [[0, 1, 1, 1, 0]]


def test_what_the_simd_filter_cannot_see_is_still_judged(posed, monkeypatch):
    """Memories lie beyond their 32nd bit, and reduced costs differ only in double precision."""
    problem, reduced_costs = posed
    monkeypatch.setattr(tuning, "FIRST_NEIGHBOURS", 20)
    monkeypatch.setattr(tuning, "NG_SIZES", ())
    pricer = Pricer(problem.network, MemoryBudget(1e8), lambda: None)
    pricer.neighbours.bit <<= 35
    pricer.neighbours.near = np.roll(pricer.neighbours.near, 35, axis=1)
    arc_duals = problem.arc_duals.copy()
    arc_duals[[0, -1], :] += 1e8
    arc_duals[:, [0, -1]] += 1e8
    found = pricer.price_exactly(problem._replace(arc_duals=arc_duals))
    assert max(found.values()) - 2e8 == pytest.approx(max(reduced_costs.values()), abs=1e-5)


def test_cuts_charge_paths_as_their_definition_says(posed):
    problem, reduced_costs = posed
    paths, last = list(reduced_costs)[-50:], len(problem.reduced_profits) - 1
    wanted = [[charged(path, *cut) for cut in problem.cuts.memories.items()] for path in paths]
    assert problem.cuts.counts(padded(paths, last)).tolist() == wanted


@pytest.mark.parametrize("node_memory", [False, True])
def test_three_half_routes_that_share_customers_are_cut_off(node_memory):
    halves = dict.fromkeys([(0, 1, 4, 2, 5), (0, 2, 3, 5), (0, 3, 1, 5)], 0.5)
    cuts = separate(6, {}, halves, node_memory)
    assert list(cuts.memories) == [(1, 2, 3)]
    assert cuts.counts(padded(list(halves), 5)).tolist() == [[1], [1], [1]]
    assert separate(6, {}, {(0, 1, 4, 2, 5): 1.0, (0, 3, 5): 1.0}, node_memory) is None
