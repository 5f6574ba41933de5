"""What the lessons note of a reader's functions, and that their pictures follow an edit."""

import re
from html import unescape
from random import Random

import matplotlib.pyplot as plt
import pytest

import psoma
from psoma.components import Child
from psoma.lessons import demonstrations, drawings, observations
from psoma.lessons.drawings import of_split, of_swarm
from psoma.paper import plain
from tests.plain_problems import field

RING = demonstrations.ring()
TOP = demonstrations.problem_of(RING)
ORDER = list(range(1, 9))


@pytest.fixture
def captions(monkeypatch):
    """The captions of a stepper, in their sequence. Nothing is drawn, which takes seconds."""
    monkeypatch.setattr(of_split, "_draw_table", lambda *_: plt.figure(figsize=(1, 1)))
    monkeypatch.setattr(of_swarm, "_draw_pool", lambda *_: plt.figure(figsize=(1, 1)))

    def captions(stepper):
        found = re.findall(r"<b>Step (\d+) of \d+\.</b> (.*?)</figcaption>", stepper.data)
        return [unescape(text) for _, text in sorted(found, key=lambda step: int(step[0]))]

    return captions


def two_at_most(top, order, i):
    return plain.saturated_tour(top, order, i)[:2]


def test_the_bars_and_the_graph_show_the_readers_saturated_tours():
    for draw in (drawings.saturated_tours, drawings.auxiliary_graph):
        for function, richest in ((plain.saturated_tour, "23"), (two_at_most, "17")):
            draw(RING, ORDER, function)
            texts = [text.get_text() for text in plt.gcf().axes[-1].texts]
            plt.close()
            assert max((text for text in texts if text.isdigit()), key=int) == richest


def test_the_table_is_that_of_the_readers_split(captions):
    def one_vehicle(top, order):
        return plain.split(top._replace(m=1), order)

    usual = captions(drawings.split_table(RING, ORDER, plain.saturated_tour, plain.split))
    edited = captions(drawings.split_table(RING, ORDER, plain.saturated_tour, one_vehicle))
    assert "B[2][0] = 37" in usual[-1] and not any("Yet" in caption for caption in usual)
    assert "B[2][0] = 23" in edited[-1] and any("Yet by this split" in text for text in edited)


def test_tracing_a_crossover_changes_nothing_and_tells_each_customers_parent():
    parents = [plain.shuffled(range(30), Random(k)) for k in range(3)]
    child = observations.traced(plain.crossover, parents, 0.2, 1, 1, Random(1))
    assert child.order == plain.crossover(parents, 0.2, 1, 1, Random(1))
    assert child.parents.count(0) == 6
    for parent, order in enumerate(parents):
        given = [i for i, giver in zip(*child, strict=True) if giver == parent]
        assert given == [i for i in order if i in given]
    anew = observations.traced(lambda *_: list(range(30)), parents, 0, 1, 1, Random(1))
    assert anew.parents == [observations.UNTRACED] * 30


def test_a_child_inherits_the_legs_whose_customers_stay_side_by_side():
    parents = [demonstrations.result_of(RING, [tour]) for tour in ([1, 2, 3], [4, 5, 6], [7, 8])]
    child = Child([1, 2, 4, 6, 3, 5, 7, 8], parents=[0, 0, 1, 1, 2, 2, 0, 0])
    legs = observations.inherited_legs(parents, child)
    assert {tuple(sorted(leg)): legs[leg] for leg in legs} == {
        (0, 1): 0,
        (1, 2): 0,
        (0, 4): 1,
        (0, 6): 1,
    }


def test_the_pool_tells_what_the_readers_rules_did(captions):
    def told(update_lbest):
        pool, children = (
            [plain.split(TOP, list(map(int, digits))) for digits in orders]
            for orders in (["84372516", "34865271"], ["15263748", "12345678", "87654321"])
        )
        swarm = [plain.Particle(position, position) for position in pool]
        offers = observations.offers(update_lbest, swarm, children, 0.01)
        return captions(drawings.pool(RING, offers, 0.01))

    dropped, discovered, again, end = told(plain.update_lbest)
    assert dropped.endswith("Rule 1: it is dropped. This is no discovery.")
    assert discovered.endswith(
        "Rule 3: it replaces the local best of particle 1. This is a discovery."
    )
    assert again.endswith("Rule 2: it replaces the local best of particle 1. This is no discovery.")
    assert end.endswith("2 of 2.")
    *_, again, end = told(lambda S, pos, delta: plain.update_lbest(S, pos, delta=0))
    assert "Against the paper's rule 2: it replaces the local best of particle 2" in again
    assert end.endswith("1 of 2.")


def test_the_generations_are_those_of_solve():
    as_is = psoma.variant("as is")
    keywords = demonstrations.keywords_of(plain.Settings(N=6, K=1, w=0.3, patience=2))
    result = psoma.solve(field(), as_is, 2, **keywords)
    whole = observations.generations(field(), as_is, 2, **keywords)
    assert (6 * len(whole), whole[-1].best.routes) == (result.evaluations, result.routes)
    begun = observations.generations(field(), as_is, 2, most=3, **keywords)
    assert [now.profits for now in begun] == [now.profits for now in whole[:4]]
