"""Each part of SPR against its description, written out on plain lists."""

from itertools import combinations, product

import numpy as np
import pytest

from psoma.paper.compiled import problem_of
from psoma.rivals import spr
from psoma.rivals.common import NONE, coarse, new_plan
from psoma.search.rng import new_rng
from tests.plain_problems import field
from tests.rivals.plans import joining, length, profit, random_plans, tours_of, without

pytestmark = pytest.mark.kernels


def unserved(plan):
    return np.flatnonzero(plan.route_of == NONE).tolist()


def rating(plan, tour, customer):
    """Of a customer that is on the tour."""
    added = length(plan, tour) - length(plan, without(tour, customer))
    return plan.profit[customer] / max(coarse(added), 1)


def insertions(plan):
    """The rating of every customer in every route where it fits."""
    return {
        (route, customer): rating(plan, longer, customer)
        for (route, tour), customer in product(enumerate(tours_of(plan)), unserved(plan))
        if length(plan, longer := joining(plan, tour, customer)) <= plan.limit
    }


def best_swap(plan):
    savings = [0]
    for one, two in combinations(tours_of(plan), 2):
        for a, b in product(one, two):
            new = [length(plan, [{a: b, b: a}.get(c, c) for c in tour]) for tour in (one, two)]
            if max(new) <= plan.limit:
                savings.append(coarse(length(plan, one) + length(plan, two) - sum(new)))
    return max(savings)


def best_replacement(plan):
    gains = (
        plan.profit[new] - plan.profit[old]
        for tour in tours_of(plan)
        for old, new in product(tour, unserved(plan))
        if length(plan, joining(plan, without(tour, old), new)) <= plan.limit
    )
    return max([0, *gains])


def test_a_swap_and_a_replacement_are_the_best_there_are():
    made = np.zeros(2)
    for plan in random_plans(40, spares=False):
        saving, before = best_swap(plan), plan.routes["length"].sum()
        assert spr.swap(plan) == (saving > 0)
        assert coarse(before - plan.routes["length"].sum()) == saving
        gain, before = best_replacement(plan), plan.routes["profit"].sum()
        assert spr.replace(plan) == (gain > 0)
        assert sum(profit(plan, tour) for tour in tours_of(plan)) == before + gain
        made += saving > 0, gain > 0
    assert made.min() > 10


def test_the_local_search_ends_where_no_move_helps():
    for plan in random_plans(40, spares=False):
        assert not spr.improve(plan)
        assert (insertions(plan), best_swap(plan), best_replacement(plan)) == ({}, 0, 0)


@pytest.mark.parametrize("greed", [0.0, 0.3, 0.999])
def test_building_draws_every_insertion_within_the_threshold_and_no_other(greed):
    for plan in random_plans(12, spares=False):
        costs = {insertion: 1 / value for insertion, value in insertions(plan).items()}
        drawn, rng = set(), new_rng(1)
        low, high = min(costs.values(), default=0), max(costs.values(), default=0)
        for _ in range(300):
            spr.build(trial := plan.copy()._replace(steps=1), greed, rng)
            drawn |= {(trial.route_of[c], c) for c in set(unserved(plan)) - set(unserved(trial))}
        assert drawn == {key for key, c in costs.items() if c - low <= (1 - greed) * (high - low)}


@pytest.mark.parametrize("by_rating", [False, True])
def test_a_step_of_a_link_overfills_every_route_and_trims_its_newcomers_last(by_rating):
    for plan in random_plans(40, spares=False):
        tours, queue = tours_of(plan), unserved(plan)[::-1]
        given = np.array(queue, int)
        newcomers = {tour[0] for tour in tours if tour}  # as if an earlier step had brought them
        brought = np.isin(range(len(plan.profit)), list(newcomers))
        while queue and (routes := [t for t in tours if length(plan, t) <= plan.limit]):
            ways = product(queue if by_rating else queue[:1], routes)
            new, tour = max(ways, key=lambda w: rating(plan, joining(plan, w[1], w[0]), w[0]))
            tour[:] = joining(plan, tour, new)
            newcomers.add(new)
            queue[queue.index(new)] = queue[0]
            del queue[0]
        for tour in tours:
            while length(plan, tour) > plan.limit:
                first_to_go = [customer for customer in tour if customer not in newcomers] or tour
                tour.remove(min(first_to_go, key=lambda customer: rating(plan, tour, customer)))
        taken = spr.relink(plan, given, brought, by_rating)
        assert set(np.flatnonzero(brought)) == newcomers
        assert (tours_of(plan), given[taken:].tolist()) == (tours, queue)


@pytest.mark.parametrize("similarity", [0, 0.95])
def test_it_stops_after_so_many_iterations_without_a_new_best(similarity, monkeypatch):
    iterations, build = [], spr.build
    monkeypatch.setattr(spr, "build", lambda *given: iterations.append([]) or build(*given))
    first = new_plan(problem_of(field(40))[0], [], spares=False)
    for plan, _ in spr.explore(first, spr.Parameters(15, similarity=similarity), new_rng(1)):
        iterations[-1].append(plan.routes["profit"].sum())
    bests = list(map(max, iterations))
    assert len(bests) == np.argmax(bests) + 1 + 15
    assert (max(map(len, iterations)) > 1) == (similarity > 0)


@pytest.mark.parametrize(("patience", "oldest"), [(50, 10), (200, 19)])
def test_elites_are_linked_both_ways_until_they_are_too_old(patience, oldest, monkeypatch):
    links, link = [], spr.link
    monkeypatch.setattr(spr, "link", lambda *given: links.append(given[:2]) or link(*given))
    first = new_plan(problem_of(field(40))[0], [], spares=False)
    list(spr.explore(first, spr.Parameters(patience, elites=1), new_rng(1)))
    assert links[::2] == [pair[::-1] for pair in links[1::2]]
    assert max(elite.age for _, elite in links[::2]) in (oldest - 1, oldest)
