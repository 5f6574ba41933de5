from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from psoma import components
from psoma.paper.kernels.swarm import order_crossover
from psoma.search.crossover import FREE, extract, segment_sizes
from psoma.search.rng import new_rng

pytestmark = pytest.mark.kernels
quick = settings(max_examples=200, deadline=None, derandomize=True, database=None)
three_parents = st.integers(1, 40).flatmap(lambda n: st.tuples(*[st.permutations(range(n))] * 3))


@quick
@given(three_parents, st.integers(0, 999), st.floats(0, 1), st.booleans())
def test_the_child_is_a_permutation_of_one_segment_a_parent(parents, seed, inertia, circular):
    child = components.crossover(*parents, seed, inertia=inertia, circular=circular)
    assert sorted(child.order) == sorted(parents[0])
    assert abs(child.parents.count(0) - inertia * len(child.order)) <= 0.5
    assert len(list(groupby(child.parents))) == len(set(child.parents))
    for index, parent in enumerate(parents):
        places = [parent.index(c) for c, p in zip(*child, strict=True) if p == index]
        assert (np.diff(places) < 0).sum() <= circular


@quick
@given(st.integers(0, 500), st.floats(0, 1), st.floats(0.01, 2), st.floats(0.01, 2))
def test_the_segment_sizes_are_the_papers(n, inertia, cognitive, social):
    sizes = segment_sizes(n, inertia, cognitive, social)
    rest = (1 - inertia) * n / (cognitive + social)
    assert sum(sizes) == n
    assert sizes == pytest.approx((inertia * n, rest * cognitive, rest * social), abs=1)


def test_the_cognitive_and_social_factors_weigh_their_own_parents():
    order = list(range(20))
    assert set(components.crossover(order, order, order, inertia=0, social=0).parents) == {1}
    assert set(components.crossover(order, order, order, inertia=0, cognitive=0).parents) == {2}


@pytest.mark.parametrize(("circular", "expected"), [(False, [2, 4, 5, 7]), (True, [5, 7, 0, 1])])
def test_extraction_skips_the_taken_and_goes_back_or_round_at_the_end(circular, expected):
    taken, segment = np.full(8, FREE), np.zeros(4, int)
    taken[[3, 6]] = 0
    extract(np.arange(8), 5, circular, segment, taken, 1)
    assert segment.tolist() == expected
    assert np.flatnonzero(taken == 1).tolist() == sorted(expected)


@quick
@given(three_parents, st.integers(0, 999))
def test_order_crossover_keeps_a_stretch_of_one_parent_and_the_order_of_the_other(parents, seed):
    first, second, child = map(np.array, parents)
    kept = np.zeros(len(child), np.int8)
    with np.errstate(over="ignore"):
        order_crossover(new_rng(seed), first, second, child, kept)
    stretch = np.flatnonzero(kept[child])
    assert np.ptp(stretch) == len(stretch) - 1
    assert child[stretch].tolist() == first[stretch].tolist()
    assert np.delete(child, stretch).tolist() == [c for c in second if not kept[c]]
