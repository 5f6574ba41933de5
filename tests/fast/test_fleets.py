"""`fast` on fleets, shifts and opening hours, against a brute force that does not use psoma."""

import pytest

import psoma
from tests.fleet_problems import UNIT, case


@pytest.mark.parametrize("seed", range(300))
def test_tiny_problems_agree_with_brute_force(seed):
    problem = case(seed)
    instance, best = problem.instance(), problem.optimum()
    if best is None:
        with pytest.raises(psoma.InputError, match=r"impossible.*place"):
            psoma.solve(instance, seed=seed)
        return
    result = psoma.solve(instance, seed=seed)
    assert (result.profit, sum(result.lengths)) == pytest.approx((best[0], best[1] * UNIT))
    assert len(set(result.vehicles)) == len(result.routes)
    for route, index in zip(result.routes, result.vehicles, strict=True):
        vehicle, stops = problem.fleet[index], [at for at in route if at in problem.customers]
        assert route == problem.route(vehicle, stops)
        assert problem.fits(vehicle, stops)
