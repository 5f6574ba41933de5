from itertools import pairwise

import numpy as np
import pytest

import psoma
from psoma import components
from psoma.paper.compiled import problem_of
from psoma.paper.kernels import improvement, simd
from psoma.paper.kernels.move_bounds import nearby
from psoma.paper.kernels.reference import best_neighbour
from psoma.paper.kernels.repair import rebuild
from psoma.search.rng import new_rng
from tests.plain_problems import best_split, field, fits, scattered


def shifts(order):
    for at, customer in enumerate(order):
        rest = order[:at] + order[at + 1 :]
        yield from ([*rest[:gap], customer, *rest[gap:]] for gap in range(len(order)))


def swaps(order):
    for one in order:
        yield from ([{one: two, two: one}.get(c, c) for c in order] for two in order if one < two)


@pytest.mark.parametrize(("name", "moves"), [("shift", shifts), ("swap", swaps)])
def test_a_step_is_one_move_and_the_last_leaves_no_gain_by_brute_force(name, moves):
    for seed in range(30):
        instance = scattered(seed, customers=8)
        order = components.random_order(instance, seed)
        steps = components.local_search(instance, order, seed, [name])
        for before, after in pairwise(steps):
            assert after.order in moves(before.order)
        last = steps[-1]
        assert all(best_split(instance, o) <= last.result.profit + 1e-9 for o in moves(last.order))


@pytest.mark.parametrize(
    "neighbourhood", [improvement.SHIFT, improvement.SWAP], ids=["shift", "swap"]
)
def test_a_scan_misses_no_move_that_raises_the_profit(neighbourhood):
    """Moves that re-cut two tours are rare, so this takes many small cases and a few large."""
    rng, swapping, could_gain = new_rng(1), neighbourhood == improvement.SWAP, 0
    for instance in [*map(scattered, range(1500)), field(), field(70, 2, 200), field(40, 5, 70)]:
        problem, _ = problem_of(instance)
        workspace = improvement.new_workspace(problem)
        for _ in range(8 if len(problem.profit) else 0):
            improvement.permute(rng, workspace.position.order)
            improvement.evaluate(problem, workspace.position)
            score = workspace.position.score[0]
            could_gain += best_neighbour(problem, *workspace[:2], swapping) > score.profit
            while improvement.improve(problem, workspace, neighbourhood, 1, rng):
                pass
            assert best_neighbour(problem, *workspace[:2], swapping) <= score.profit
    assert could_gain > 5000


def test_each_step_is_better_and_all_three_neighbourhoods_take_part():
    instance, moves = field(), set()
    for seed in range(3):
        steps = components.local_search(instance, components.random_order(instance, seed), seed)
        scores = [(psoma.check(instance, s.result.routes), -sum(s.result.lengths)) for s in steps]
        assert all(before < after for before, after in pairwise(scores))
        assert components.shift(instance, steps[-1].order) is None
        assert components.swap(instance, steps[-1].order) is None
        moves |= {step.move for step in steps[1:]}
    assert moves == {"shift", "swap", "repair"}


def test_after_a_repair_no_customer_fits_anywhere():
    instance = field()
    for seed in range(10):
        routes = components.repair(instance, components.random_order(instance, seed), seed)[
            2
        ].routes
        for customer in set(instance.customers).difference(*routes):
            for route in routes:
                for gap in range(1, len(route)):
                    assert not fits(instance, [*route[1:gap], customer, *route[gap:-1]])


def test_best_insertion_takes_the_most_profit_per_added_length():
    # On the way, at no cost; then 10 for 2.8 beats 12 for 5.6; and then that one cannot fit.
    xy = [[0, 0], [5, 4], [5, -6], [1, 0], [10, 0]]
    problem, units = problem_of(psoma.Instance.from_coordinates(xy, [0, 10, 12, 1, 0], 1, 17))
    solution = improvement.new_workspace(problem).solution
    solution.mask[:3], solution.stops[0, :2], solution.routes["length"] = (
        0,
        [3, 4],
        problem.travel[3, 4],
    )
    rebuild(problem, solution)
    assert units.places[solution.stops[0, : solution.routes[0]["size"] + 2]].tolist() == [
        0,
        3,
        1,
        4,
    ]


def test_idch_improves_at_every_step_and_goes_on_after_its_first_round():
    instance = field()
    steps = components.idch(instance)
    scores = [(psoma.check(instance, s.result.routes), -sum(s.result.lengths)) for s in steps]
    assert all(before < after for before, after in pairwise(scores))
    assert scores[-1][0] > scores[1][0] > 2 * scores[0][0]


def test_the_filter_lists_every_customer_within_reach():
    problem, _ = problem_of(field())
    n = len(problem.profit)
    bounds = improvement.new_workspace(problem).bounds
    bounds.allowance[:n] = 0
    lengths = problem.travel[n, :n] + problem.travel[n + 1, :n]
    for reach in np.sort(lengths)[::7]:
        count = nearby(problem, bounds, n, n + 1, reach, 0)
        assert bounds.found[:count].tolist() == np.flatnonzero(lengths <= reach).tolist()


def test_the_simd_functions_agree_with_their_numpy_definitions():
    import numba

    def use(row, bound):
        low, high = simd.load(row, 3), simd.load(row, 20)
        bits = simd.at_most(low + high, simd.broadcast(bound))
        kept = simd.only(bits, simd.minimum(low * high, low - high))
        return bits, simd.first_bit(bits), simd.smallest(kept)

    row = np.random.RandomState(1).uniform(0, 1, 40).astype(np.float32)
    for bound in (0.7, 1.0, 2.0):
        assert numba.njit(use)(row, bound) == use(row, bound)
