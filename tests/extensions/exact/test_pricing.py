"""Pricing, pools and cuts, against a list of every route."""

from itertools import combinations, pairwise

import numpy as np
import pytest

import psoma
from psoma.extensions.exact import tuned
from psoma.extensions.exact.allowance import Allowance
from psoma.extensions.exact.cuts import Cuts, separate
from psoma.extensions.exact.enumeration import list_routes
from psoma.extensions.exact.houses import order_of_flats
from psoma.extensions.exact.network import _stops, build, padded, visits
from psoma.extensions.exact.passes import Question
from psoma.extensions.exact.pricing import Pricer

pytestmark = pytest.mark.kernels


def charged(path, triple, edges):
    """How often a cut charges a path, by its definition."""
    count = visits = 0
    for edge in pairwise(path):
        visits = visits * (edge in edges or edge[::-1] in edges) + (edge[1] in triple)
        count, visits = count + visits // 2, visits % 2
    return count


def value_of(path, question):
    cuts = [charged(path, *cut) for cut in question.cuts.memories.items()]
    legs = sum(question.bonus[edge] for edge in pairwise(path))
    return question.worth[list(path)].sum() + legs - question.duals @ cuts


def in_order(path, order):
    backwards = any(order.precedes[later, sooner] for sooner, later in combinations(path, 2))
    return not backwards and not any(order.needless[arc] for arc in pairwise(path))


def pool_of(question, pricer, effort=10**6, needed=()):
    flags = np.isin(np.arange(question.network.size), needed)
    with list_routes(question, flags, pricer, effort) as pool:
        return pool


@pytest.fixture(params=[0, 1])
def asked(request, solved, kind, every_route):
    """A question with random prices and 70 cuts, and the value of each feasible route."""
    instance, rng = solved(kind, request.param, 11)[0], np.random.default_rng(request.param)
    customers, size = instance.customers, len(instance.customers) + 2
    triples, pairs = list(combinations(range(1, size - 1), 3)), list(combinations(range(size), 2))
    cuts = {
        triples[index]: frozenset(pair for pair in pairs if rng.random() < 0.7)
        for index in rng.permutation(len(triples))[:70]
    }
    worth, bonus = np.pad(rng.uniform(-1, 5, size - 2), 1), rng.normal(0, 0.3, (size, size))
    network, duals = build(instance, np.array(customers)), rng.uniform(0, 0.1, len(cuts))
    question = Question(network, worth, bonus + bonus.T, Cuts(size, cuts), duals, least=-99.0)
    stops = (
        [1 + customers.index(at) for at in r if at in customers] for r in every_route(instance)
    )
    paths = [(0, *path, size - 1) for path in stops]
    order = order_of_flats(_stops(instance, np.array(customers)))  # A grid has houses.
    return question, {path: value_of(path, question) for path in paths if in_order(path, order)}


def test_with_every_neighbour_the_best_route_is_the_true_one(asked, monkeypatch):
    question, values = asked
    monkeypatch.setattr(tuned, "FIRST_NEIGHBOURS", 20)
    monkeypatch.setattr(tuned, "SLICE", 500)  # so that every pass is resumed
    monkeypatch.setattr(tuned, "LEAST_ROOM", 2)  # and its labels are moved
    pricer, ceilings = Pricer(question.network, Allowance(1e8), lambda: None), []
    found = pricer.best(question, ceilings.append)
    assert max(found.values()) == pytest.approx(max(values.values())) == min(ceilings)
    for answer in (found, pricer.guess(question)):
        assert answer == pytest.approx({path: values[path] for path in answer})


@pytest.mark.parametrize("ladder", [(1, 2, 3), (2, 4, 6, 7)])
def test_routes_found_on_the_ladder_hide_no_better_one(asked, ladder, monkeypatch):
    question, values = asked
    monkeypatch.setattr(tuned, "FIRST_NEIGHBOURS", 20)
    monkeypatch.setattr(tuned, "LADDER", ladder)
    monkeypatch.setattr(tuned, "SLOW_PASS", 0)
    pricer, ceilings = Pricer(question.network, Allowance(1e8), lambda: None), []
    found = pricer.best(question, ceilings.append)
    assert max(found.values()) == pytest.approx(max(values.values())) == min(ceilings)
    assert found == pytest.approx({path: value_of(path, question) for path in found})
    assert all(len(set(path)) == len(path) for path in found)


def test_forbidding_cycles_leads_down_to_the_true_best_route(asked, monkeypatch):
    question, values = asked
    monkeypatch.setattr(tuned, "FIRST_NEIGHBOURS", 2)
    pricer = Pricer(question.network, Allowance(1e8), lambda: None)
    while True:
        found = pricer.best(question)
        best = max(found, key=found.get)
        assert found[best] == pytest.approx(value_of(best, question))
        assert pricer.neighbours.allows(best)
        if not pricer.neighbours.forbid_cycles([best]):
            break
    assert found[best] == pytest.approx(max(values.values()))


@pytest.mark.parametrize("effort", [3, 99])
def test_narrowing_keeps_every_good_route(asked, effort):
    question, values = asked
    least = np.quantile(list(values.values()), 0.9) - 1e-9
    pricer = Pricer(question.network, Allowance(1e8), lambda: None)
    network = pricer.narrow(question._replace(least=least), effort)
    for path in (path for path, value in values.items() if value > least):
        time = 0
        for arc in pairwise(path):
            time = max(time, network.earliest[arc])
            assert time <= network.latest[arc]
            time += network.duration[arc]
    assert effort < 99 or network.usable.sum() < question.network.usable.sum()


def test_the_pool_has_each_set_of_customers_that_a_good_route_serves(asked, monkeypatch):
    question, values = asked
    monkeypatch.setattr(tuned, "FIRST_NEIGHBOURS", 4)
    monkeypatch.setattr(tuned, "SLICE", 2000)  # so that the listing is resumed
    size = question.network.size
    everywhere = frozenset(combinations(range(size), 2))
    unforgetting = Cuts(size, dict.fromkeys(question.cuts.memories, everywhere))
    strict = question._replace(cuts=unforgetting)
    best = sorted(values, key=values.get)[-60:]
    strict_values = {path: value_of(path, strict) for path in best}
    least = np.median(list(strict_values.values())) - 1e-9

    pricer = Pricer(question.network, Allowance(1e7), lambda: None)
    pool = pool_of(question._replace(least=least), pricer)
    paths = [pool.path(route) for route in range(len(pool.values))]
    listed = dict(zip(map(frozenset, paths), pool.values, strict=True))
    assert len(listed) == len(paths)
    assert set(listed) <= set(map(frozenset, values)) or question.network.precedes.any()
    assert pool.serves.tolist() == visits(padded(paths, size - 1), size).tolist()
    assert pool.values.min() > least
    for path, value in strict_values.items():
        assert value <= least or listed[frozenset(path)] >= value - 1e-9

    # Without bonuses, every route through a set has the same value.
    plain = question._replace(bonus=np.zeros((size, size)))
    pool = pool_of(plain._replace(least=least - 1), pricer)
    strict = plain._replace(cuts=unforgetting)
    for route, value in enumerate(pool.values[-10:], max(len(pool.values) - 10, 0)):
        assert value == pytest.approx(value_of(pool.path(route), strict))


def test_a_pool_that_outgrows_its_room_or_its_effort_is_given_up(asked, monkeypatch):
    question, _ = asked
    pricer = Pricer(question.network, Allowance(1e7), lambda: None)
    assert pool_of(question, pricer, effort=1) is None
    monkeypatch.setattr(tuned, "POOL_LABELS", 2)
    assert pool_of(question, pricer) is None


def test_a_pool_borrows_its_memory_and_is_given_up_without_any(asked):
    question, _ = asked
    allowance = Allowance(1e7)
    pricer = Pricer(question.network, allowance, lambda: None)
    pricer.guide(question)
    free = allowance.free
    with list_routes(question, np.zeros(question.network.size, bool), pricer, 10**6) as pool:
        assert free - allowance.free >= sum(array.nbytes for array in pool.listing)
    assert allowance.free == free
    allowance.take(free - 300)
    assert pool_of(question, pricer) is None


def thinned(question, seed):
    """The question on half of its edges between customers, and without cuts or bonuses."""
    size = question.network.size
    dropped = np.pad(np.triu(np.random.default_rng(seed).random((size - 2,) * 2) < 0.5), 1)
    dropped[0, 1::2] = dropped[2::3, -1] = True
    network = question.network.without(dropped | dropped.T)
    return Question(network, question.worth, 0 * question.bonus, Cuts(size, {}), np.zeros(0), -99.0)


def test_a_pool_lacks_no_route_beside_which_the_needed_customers_have_routes(asked):
    question, values = asked
    question = thinned(question, seed=1)
    usable = question.network.usable
    sets = {frozenset(path[1:-1]) for path in values if all(usable[arc] for arc in pairwise(path))}
    pricer = Pricer(question.network, Allowance(1e7), lambda: None)
    for customer in range(1, question.network.size - 1):
        pool = pool_of(question, pricer, needed=[customer])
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
    question = Question(network, np.zeros(5), np.zeros((5, 5)), Cuts(5, {}), np.zeros(0), -1.0)
    pricer = Pricer(network, Allowance(1e7), lambda: None)
    assert len(pool_of(question, pricer).values) == 4
    assert pool_of(question, pricer, needed=[2]).serves.tolist() == [[0, 1, 1, 1, 0]]


def test_what_the_sifting_cannot_see_is_still_judged(asked, monkeypatch):
    """Memories lie beyond their 32nd bit, and values differ only beyond 32 bits of precision."""
    question, values = asked
    monkeypatch.setattr(tuned, "FIRST_NEIGHBOURS", 20)
    monkeypatch.setattr(tuned, "LADDER", ())
    pricer = Pricer(question.network, Allowance(1e8), lambda: None)
    pricer.neighbours.bit <<= 35
    pricer.neighbours.near = np.roll(pricer.neighbours.near, 35, axis=1)
    bonus = question.bonus.copy()
    bonus[[0, -1], :] += 1e8
    bonus[:, [0, -1]] += 1e8
    found = pricer.best(question._replace(bonus=bonus))
    assert max(found.values()) - 2e8 == pytest.approx(max(values.values()), abs=1e-5)


def test_cuts_charge_paths_as_their_definition_says(asked):
    question, values = asked
    paths, last = list(values)[-50:], len(question.worth) - 1
    wanted = [[charged(path, *cut) for cut in question.cuts.memories.items()] for path in paths]
    assert question.cuts.counts(padded(paths, last)).tolist() == wanted


@pytest.mark.parametrize("generous", [False, True])
def test_three_half_routes_that_share_customers_are_cut_off(generous):
    halves = dict.fromkeys([(0, 1, 4, 2, 5), (0, 2, 3, 5), (0, 3, 1, 5)], 0.5)
    cuts = separate(6, {}, halves, generous)
    assert list(cuts.memories) == [(1, 2, 3)]
    assert cuts.counts(padded(list(halves), 5)).tolist() == [[1], [1], [1]]
    assert separate(6, {}, {(0, 1, 4, 2, 5): 1.0, (0, 3, 5): 1.0}, generous) is None
