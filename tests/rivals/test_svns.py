"""Each part of SVNS against its description, written out on plain lists."""

from itertools import permutations, product

import numpy as np
import pytest

from psoma.paper.compiled import problem_of
from psoma.rivals import svns
from psoma.rivals.common import NONE, coarse, new_plan
from psoma.rivals.tabu import Progress, Rank, Tabu, best_move, standing, tabu_search
from psoma.search.rng import new_rng
from tests.plain_problems import field, scattered
from tests.rivals.plans import joining, length, profit, random_plans, tours_of, without

pytestmark = pytest.mark.kernels
UNBEATABLE = Rank(2**50, 0, 0, 0)


def rank(plan, tours, spares_first):
    worths = sorted((-profit(plan, tour), length(plan, tour)) for tour in tours)
    losses, lengths = zip(*worths, strict=True)
    middle = -sum(map(bool, tours)), -coarse(sum(lengths[: plan.vehicles]))
    first, last = -sum(losses[: plan.vehicles]), -coarse(sum(lengths))
    return first, *(middle if spares_first else middle[::-1]), last


def tabu_of(plan, until, *rules):
    plan.routes["priced"] = False
    return Tabu(until, np.empty((len(plan.profit),) * 2, int), *rules)


def moves(plan):
    """Every feasible move that changes a tour, and the tours after it."""
    tours = tours_of(plan)
    routes = plan.order[: sum(map(bool, tours)) + 1].tolist()
    for one, two in permutations(routes, 2):
        for ours, theirs in product(tours[one], [NONE, *tours[two]]):
            after = list(tours)
            after[two] = joining(plan, without(tours[two], theirs), ours)
            after[one] = without(tours[one], ours)
            if theirs != NONE:
                after[one] = joining(plan, after[one], theirs)
            fits = max(length(plan, after[one]), length(plan, after[two])) <= plan.limit
            if fits and after[two] != tours[one]:
                yield (one, ours, two, theirs), after


@pytest.mark.parametrize("spares_first", [True, False])
def test_the_move_is_the_best_that_is_not_tabu_or_sets_a_record(spares_first):
    aspired = 0
    for seed, plan in enumerate(random_plans(30, spares=True)):
        now = standing(plan, spares_first)
        assert now == rank(plan, tours_of(plan), spares_first)
        ranks = {move: rank(plan, after, spares_first) for move, after in moves(plan)}
        until = np.random.RandomState(seed).randint(3, 7, plan.added.shape)
        free = {
            (a, c, b, d)
            for a, c, b, d in ranks
            if until[b, c] < 5 and (d == NONE or until[a, d] < 5)
        }
        for record in (now, UNBEATABLE):
            allowed = {move: r for move, r in ranks.items() if move in free or r > record}
            move = best_move(plan, tabu_of(plan, until, 1, 0.0, 0.0, spares_first), record, 5)
            assert allowed.get(move) == max(allowed.values(), default=None)
            assert move in allowed or move == (NONE,) * 4
            aspired += move in allowed and move not in free
    assert aspired > 3


def test_a_customer_may_not_return_for_its_tenure():
    for plan in random_plans(20, spares=True):
        rules = tabu_of(plan, np.zeros_like(plan.added), 9, 4.0, 3.0, True)
        before = plan.route_of.copy()
        progress = Progress(UNBEATABLE, moves=10, idle=2)
        progress = tabu_search(plan._replace(steps=1), rules, UNBEATABLE, progress, new_rng(1))
        assert progress.moves == 11
        moved = np.flatnonzero(plan.route_of != before)
        assert np.count_nonzero(rules.until) == len(moved) <= 2
        assert set(rules.until[before[moved], moved]) <= {15, 16, 17}


def test_the_start_fills_one_route_after_another_from_the_farthest_customer():
    for seed in range(20):
        plan = new_plan(problem_of(scattered(seed, 15))[0], [], spares=True)
        left, tours = list(range(len(plan.profit))), []
        while left:
            tour = [max(left, key=lambda c: coarse(length(plan, [c]) - length(plan, [])))]
            while tour and length(plan, tour) <= plan.limit:
                full, left = tour, [c for c in left if c not in tour]
                ways = [joining(plan, full, customer) for customer in left]
                added = [coarse(length(plan, way) - length(plan, full)) for way in ways]
                tour = ways and ways[np.argmin(added)]
            tours.append(full)
        if tours:
            list(svns.fill(plan))
            assert [tour for tour in tours_of(plan) if tour] == tours


def test_a_customer_settles_where_it_adds_least_excess():
    for plan in random_plans(30, spares=True):
        tours = [without(tour, 0) for tour in tours_of(plan)[: plan.vehicles]]
        over = [max(length(plan, joining(plan, tour, 0)) - plan.limit, 0) for tour in tours]
        svns.settle(plan, 0, plan.order[: plan.vehicles])
        assert coarse(over[plan.route_of[0]]) == coarse(min(over))


def jumped(plan, size, rng):
    counted = np.isin(plan.route_of, plan.order[: plan.vehicles])
    svns.jump(plan, size, np.flatnonzero(counted), np.flatnonzero(~counted), rng)
    now = np.isin(plan.route_of, plan.order[: plan.vehicles])
    return np.flatnonzero(counted & ~now), np.flatnonzero(now & ~counted)


def test_a_jump_leaves_every_customer_on_a_feasible_route():
    for plan, size in product(random_plans(30, spares=True), (1, 4, 100)):
        standing(plan, True)
        jumped(plan, size, new_rng(size))
        assert sorted(c for tour in tours_of(plan) for c in tour) == list(range(len(plan.profit)))


def test_a_jump_brings_customers_in_or_trades_them_for_as_much_profit():
    problem, kinds = problem_of(field(30, vehicles=2, limit=5000))[0], set()
    for seed in range(20):
        plan = new_plan(problem, [[*range(0, 9)], [*range(9, 15)], [*range(15, 30)]], spares=True)
        plan.profit[:] = np.random.RandomState(seed).randint(5, 10, 30)
        left, came = (plan.profit[customers] for customers in jumped(plan, 3, new_rng(seed)))
        kinds.add(len(left))
        assert 0 <= came.sum() - left.sum() < came.max() if len(left) else len(came) == 3
    assert kinds == {0, 3}


def test_jumps_grow_until_one_gains_and_the_search_stops_after_so_many_rounds(monkeypatch):
    sizes, ranks, jump = [], [], svns.jump
    monkeypatch.setattr(svns, "jump", lambda *given: sizes.append(given[1]) or jump(*given))
    first = new_plan(problem_of(field(30, limit=120))[0], [], spares=True)
    for plan, evaluated in svns.explore(first, svns.Parameters(patience=2), new_rng(1)):
        ranks += [rank(plan, tours_of(plan), True)] * evaluated
    largest = 2 * len(first.profit) // 3
    assert ranks == sorted(ranks)
    for at in range(1, len(sizes)):
        assert sizes[at] == (1 if ranks[at] > ranks[at - 1] else sizes[at - 1] % largest + 1)
    assert len(sizes) - ranks.index(ranks[-1]) == 2 * largest
