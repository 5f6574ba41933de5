"""Each part of SVNS against its description, written out on plain lists."""

from itertools import permutations, product

import numpy as np
import pytest

from psoma.paper.compiled import problem_of
from psoma.rivals import svns
from psoma.rivals.common import NONE, coarse, new_solution
from psoma.rivals.tabu import Progress, Rank, Tabu, best_move, rank_routes, tabu_search
from psoma.search.rng import new_rng
from tests.plain_problems import field, scattered
from tests.rivals.solutions import joining, length, profit, random_solutions, tours_of, without

pytestmark = pytest.mark.kernels
UNBEATABLE = Rank(2**50, 0, 0, 0)


def rank(solution, tours, spares_first):
    worths = sorted((-profit(solution, tour), length(solution, tour)) for tour in tours)
    losses, lengths = zip(*worths, strict=True)
    middle = -sum(map(bool, tours)), -coarse(sum(lengths[: solution.vehicles]))
    first, last = -sum(losses[: solution.vehicles]), -coarse(sum(lengths))
    return first, *(middle if spares_first else middle[::-1]), last


def tabu_of(solution, until, *rules):
    solution.routes["cached"] = False
    return Tabu(until, np.empty((len(solution.profit),) * 2, int), *rules)


def moves(solution):
    """Every feasible move that changes a tour, and the tours after it."""
    tours = tours_of(solution)
    routes = solution.order[: sum(map(bool, tours)) + 1].tolist()
    for one, two in permutations(routes, 2):
        for ours, theirs in product(tours[one], [NONE, *tours[two]]):
            after = list(tours)
            after[two] = joining(solution, without(tours[two], theirs), ours)
            after[one] = without(tours[one], ours)
            if theirs != NONE:
                after[one] = joining(solution, after[one], theirs)
            fits = max(length(solution, after[one]), length(solution, after[two])) <= solution.limit
            if fits and after[two] != tours[one]:
                yield (one, ours, two, theirs), after


@pytest.mark.parametrize("spares_first", [True, False])
def test_the_move_is_the_best_that_is_not_tabu_or_sets_a_record(spares_first):
    aspired = 0
    for seed, solution in enumerate(random_solutions(30, spares=True)):
        now = rank_routes(solution, spares_first)
        assert now == rank(solution, tours_of(solution), spares_first)
        ranks = {move: rank(solution, after, spares_first) for move, after in moves(solution)}
        until = np.random.RandomState(seed).randint(3, 7, solution.added.shape)
        free = {
            (a, c, b, d)
            for a, c, b, d in ranks
            if until[b, c] < 5 and (d == NONE or until[a, d] < 5)
        }
        for record in (now, UNBEATABLE):
            allowed = {move: r for move, r in ranks.items() if move in free or r > record}
            move = best_move(
                solution, tabu_of(solution, until, 1, 0.0, 0.0, spares_first), record, 5
            )
            assert allowed.get(move) == max(allowed.values(), default=None)
            assert move in allowed or move == (NONE,) * 4
            aspired += move in allowed and move not in free
    assert aspired > 3


def test_a_customer_may_not_return_for_its_tenure():
    for solution in random_solutions(20, spares=True):
        rules = tabu_of(solution, np.zeros_like(solution.added), 9, 4.0, 3.0, True)
        before = solution.route_of.copy()
        progress = Progress(UNBEATABLE, moves=10, idle=2)
        progress = tabu_search(solution._replace(steps=1), rules, UNBEATABLE, progress, new_rng(1))
        assert progress.moves == 11
        moved = np.flatnonzero(solution.route_of != before)
        assert np.count_nonzero(rules.until) == len(moved) <= 2
        assert set(rules.until[before[moved], moved]) <= {15, 16, 17}


def test_the_start_fills_one_route_after_another_from_the_farthest_customer():
    for seed in range(20):
        solution = new_solution(problem_of(scattered(seed, 15))[0], [], spares=True)
        left, tours = list(range(len(solution.profit))), []
        while left:
            tour = [max(left, key=lambda c: coarse(length(solution, [c]) - length(solution, [])))]
            while tour and length(solution, tour) <= solution.limit:
                full, left = tour, [c for c in left if c not in tour]
                ways = [joining(solution, full, customer) for customer in left]
                added = [coarse(length(solution, way) - length(solution, full)) for way in ways]
                tour = ways and ways[np.argmin(added)]
            tours.append(full)
        if tours:
            list(svns.fill(solution))
            assert [tour for tour in tours_of(solution) if tour] == tours


def test_a_customer_settles_where_it_adds_least_excess():
    for solution in random_solutions(30, spares=True):
        tours = [without(tour, 0) for tour in tours_of(solution)[: solution.vehicles]]
        over = [
            max(length(solution, joining(solution, tour, 0)) - solution.limit, 0) for tour in tours
        ]
        svns.reinsert(solution, 0, solution.order[: solution.vehicles])
        assert coarse(over[solution.route_of[0]]) == coarse(min(over))


def jumped(solution, size, rng):
    counted = np.isin(solution.route_of, solution.order[: solution.vehicles])
    svns.jump(solution, size, np.flatnonzero(counted), np.flatnonzero(~counted), rng)
    now = np.isin(solution.route_of, solution.order[: solution.vehicles])
    return np.flatnonzero(counted & ~now), np.flatnonzero(now & ~counted)


def test_a_jump_leaves_every_customer_on_a_feasible_route():
    for solution, size in product(random_solutions(30, spares=True), (1, 4, 100)):
        rank_routes(solution, True)
        jumped(solution, size, new_rng(size))
        assert sorted(c for tour in tours_of(solution) for c in tour) == list(
            range(len(solution.profit))
        )


def test_a_jump_brings_customers_in_or_trades_them_for_as_much_profit():
    problem, kinds = problem_of(field(30, vehicles=2, limit=5000))[0], set()
    for seed in range(20):
        solution = new_solution(
            problem, [[*range(0, 9)], [*range(9, 15)], [*range(15, 30)]], spares=True
        )
        solution.profit[:] = np.random.RandomState(seed).randint(5, 10, 30)
        left, came = (
            solution.profit[customers] for customers in jumped(solution, 3, new_rng(seed))
        )
        kinds.add(len(left))
        assert 0 <= came.sum() - left.sum() < came.max() if len(left) else len(came) == 3
    assert kinds == {0, 3}


def test_jumps_grow_until_one_gains_and_the_search_stops_after_so_many_rounds(monkeypatch):
    sizes, ranks, jump = [], [], svns.jump
    monkeypatch.setattr(svns, "jump", lambda *given: sizes.append(given[1]) or jump(*given))
    first = new_solution(problem_of(field(30, limit=120))[0], [], spares=True)
    for solution, evaluated in svns.explore(first, svns.Parameters(patience=2), new_rng(1)):
        ranks += [rank(solution, tours_of(solution), True)] * evaluated
    largest = 2 * len(first.profit) // 3
    assert ranks == sorted(ranks)
    for at in range(1, len(sizes)):
        assert sizes[at] == (1 if ranks[at] > ranks[at - 1] else sizes[at - 1] % largest + 1)
    assert len(sizes) - ranks.index(ranks[-1]) == 2 * largest
