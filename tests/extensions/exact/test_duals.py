"""Where duals come from: the edge LP with its connectivity cuts, and the steps towards a level."""

from itertools import combinations

import numpy as np
import pytest

import psoma
from psoma.extensions.exact import tuning
from psoma.extensions.exact.cuts import Cuts
from psoma.extensions.exact.edge_lp import edge_lp_duals, separate_connectivity
from psoma.extensions.exact.master import Branch, Master
from psoma.extensions.exact.network import build
from psoma.extensions.exact.stabilisation import Stabiliser


def flow_of(*walks, size=8):
    flow = np.zeros((size, size))
    for walk, share in walks:
        np.add.at(flow, (walk[:-1], walk[1:]), share)
    return flow + flow.T


def test_a_circle_is_cut_off_unless_routes_enter_it_as_often_as_they_serve_it():
    route = [0, 1, 2, 7]
    through = [0, 3, 4, 5, 6, 7]
    circle = [3, 4, 5, 6, 3]
    (cut,) = separate_connectivity(flow_of((route, 1), (through, 0.4), (circle, 0.6)))
    assert np.flatnonzero(cut.inside).tolist() == [3, 4, 5, 6]
    assert cut.inside[cut.witness]
    assert separate_connectivity(flow_of((route, 1), (through, 0.4), (through[::-1], 0.6))) == []


def test_the_edge_lp_gives_no_dual_to_a_cluster_that_is_not_worth_the_way():
    """Without cuts it would circle in the far cluster, and so give its customers duals."""
    near = [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1]]
    far = [[0, -2.8], [0.1, -2.8], [0, -2.9], [0.1, -2.9]]
    profits = [0, *[100] * 6, *[20] * 4]
    instance = psoma.Instance.from_coordinates([[0, 0], *near, *far], profits, 1, 6.2, end=0)
    network = build(instance, np.arange(1, 11))
    duals = edge_lp_duals(network, np.array([*profits, 0.0]), 1, lambda: None)
    assert duals[7:11].sum() < 1e-6 < duals.sum()


@pytest.mark.parametrize("steps", [0, tuning.NEWTON_STEPS])
@pytest.mark.parametrize("share", [0.3, 0.9])
def test_a_step_reaches_its_level_with_duals_that_give_a_true_bound(share, steps, monkeypatch):
    monkeypatch.setattr(tuning, "NEWTON_STEPS", steps)
    rng = np.random.default_rng(1)
    instance = psoma.Instance.from_coordinates(rng.random((11, 2)), np.ones(11), 2, 99, end=0)
    branch = Branch(build(instance, np.arange(1, 11)), Cuts(12, {}), served=(3,))
    master = Master(np.pad(rng.uniform(0, 1000, 10), 1), 2, branch, lambda: None, cap_duals=False)
    master.add((0, *stops, 11) for stops in combinations(range(1, 11), 3))
    master.solve()
    centre = np.pad(rng.uniform(0, 500, 10), 1)
    bound = master.restricted_bound(centre)
    level = bound - share * (bound - master.profit)

    duals = Stabiliser(master).duals(centre, level, smoothing=0.1 * (bound - level))
    assert master.profit - 1e-6 <= master.restricted_bound(duals) <= level + 1e-6
    assert (duals >= master.least_duals).all()
    assert np.linalg.norm(duals - centre) < np.linalg.norm(master.duals - centre)
