"""Each part of SPR against its description, written out on plain lists."""

from itertools import combinations, product

import numpy as np
import pytest

from psoma.paper.compiled import problem_of
from psoma.rivals import spr
from psoma.rivals.common import NONE, coarse, new_solution
from psoma.search.rng import new_rng
from tests.plain_problems import field
from tests.rivals.solutions import joining, length, profit, random_solutions, tours_of, without

pytestmark = pytest.mark.kernels


def unserved(solution):
    return np.flatnonzero(solution.route_of == NONE).tolist()


def rating(solution, tour, customer):
    """Of a customer that is on the tour."""
    added = length(solution, tour) - length(solution, without(tour, customer))
    return solution.profit[customer] / max(coarse(added), 1)


def insertions(solution):
    """The rating of every customer in every route where it fits."""
    return {
        (route, customer): rating(solution, longer, customer)
        for (route, tour), customer in product(enumerate(tours_of(solution)), unserved(solution))
        if length(solution, longer := joining(solution, tour, customer)) <= solution.limit
    }


def best_swap(solution):
    savings = [0]
    for one, two in combinations(tours_of(solution), 2):
        for a, b in product(one, two):
            new = [length(solution, [{a: b, b: a}.get(c, c) for c in tour]) for tour in (one, two)]
            if max(new) <= solution.limit:
                savings.append(coarse(length(solution, one) + length(solution, two) - sum(new)))
    return max(savings)


def best_replacement(solution):
    gains = (
        solution.profit[new] - solution.profit[old]
        for tour in tours_of(solution)
        for old, new in product(tour, unserved(solution))
        if length(solution, joining(solution, without(tour, old), new)) <= solution.limit
    )
    return max([0, *gains])


def test_a_swap_and_a_replacement_are_the_best_there_are():
    made = np.zeros(2)
    for solution in random_solutions(40, spares=False):
        saving, before = best_swap(solution), solution.routes["length"].sum()
        assert spr.swap(solution) == (saving > 0)
        assert coarse(before - solution.routes["length"].sum()) == saving
        gain, before = best_replacement(solution), solution.routes["profit"].sum()
        assert spr.replace(solution) == (gain > 0)
        assert sum(profit(solution, tour) for tour in tours_of(solution)) == before + gain
        made += saving > 0, gain > 0
    assert made.min() > 10


def test_the_local_search_ends_where_no_move_helps():
    for solution in random_solutions(40, spares=False):
        assert not spr.improve(solution)
        assert (insertions(solution), best_swap(solution), best_replacement(solution)) == ({}, 0, 0)


@pytest.mark.parametrize("greed", [0.0, 0.3, 0.999])
def test_building_draws_every_insertion_within_the_threshold_and_no_other(greed):
    for solution in random_solutions(12, spares=False):
        costs = {insertion: 1 / value for insertion, value in insertions(solution).items()}
        drawn, rng = set(), new_rng(1)
        low, high = min(costs.values(), default=0), max(costs.values(), default=0)
        for _ in range(300):
            spr.build(trial := solution.copy()._replace(steps=1), greed, rng)
            drawn |= {
                (trial.route_of[c], c) for c in set(unserved(solution)) - set(unserved(trial))
            }
        assert drawn == {key for key, c in costs.items() if c - low <= (1 - greed) * (high - low)}


@pytest.mark.parametrize("by_rating", [False, True])
def test_a_step_of_a_link_overfills_every_route_and_trims_its_newcomers_last(by_rating):
    for solution in random_solutions(40, spares=False):
        tours, queue = tours_of(solution), unserved(solution)[::-1]
        given = np.array(queue, int)
        newcomers = {tour[0] for tour in tours if tour}  # as if an earlier step had brought them
        brought = np.isin(range(len(solution.profit)), list(newcomers))
        while queue and (routes := [t for t in tours if length(solution, t) <= solution.limit]):
            ways = product(queue if by_rating else queue[:1], routes)
            new, tour = max(
                ways, key=lambda w: rating(solution, joining(solution, w[1], w[0]), w[0])
            )
            tour[:] = joining(solution, tour, new)
            newcomers.add(new)
            queue[queue.index(new)] = queue[0]
            del queue[0]
        for tour in tours:
            while length(solution, tour) > solution.limit:
                first_to_go = [customer for customer in tour if customer not in newcomers] or tour
                tour.remove(min(first_to_go, key=lambda customer: rating(solution, tour, customer)))
        taken = spr.relink(solution, given, brought, by_rating)
        assert set(np.flatnonzero(brought)) == newcomers
        assert (tours_of(solution), given[taken:].tolist()) == (tours, queue)


@pytest.mark.parametrize("similarity", [0, 0.95])
def test_it_stops_after_so_many_iterations_without_a_new_best(similarity, monkeypatch):
    iterations, build = [], spr.build
    monkeypatch.setattr(spr, "build", lambda *given: iterations.append([]) or build(*given))
    first = new_solution(problem_of(field(40))[0], [], spares=False)
    for solution, _ in spr.explore(first, spr.Parameters(15, similarity=similarity), new_rng(1)):
        iterations[-1].append(solution.routes["profit"].sum())
    bests = list(map(max, iterations))
    assert len(bests) == np.argmax(bests) + 1 + 15
    assert (max(map(len, iterations)) > 1) == (similarity > 0)


@pytest.mark.parametrize(("patience", "oldest"), [(50, 10), (200, 19)])
def test_elites_are_linked_both_ways_until_they_are_too_old(patience, oldest, monkeypatch):
    links, link = [], spr.link
    monkeypatch.setattr(spr, "link", lambda *given: links.append(given[:2]) or link(*given))
    first = new_solution(problem_of(field(40))[0], [], spares=False)
    list(spr.explore(first, spr.Parameters(patience, elites=1), new_rng(1)))
    assert links[::2] == [pair[::-1] for pair in links[1::2]]
    assert max(elite.age for _, elite in links[::2]) in (oldest - 1, oldest)
