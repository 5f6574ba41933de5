"""PyVRP is given the same problem as we are."""

import itertools

import numpy as np
import pytest

import psoma
from psoma.experiments.campaigns.peer import _problem, solve_with_pyvrp
from tests.rule_problems import keeps_rules, make, optimum


@pytest.mark.parametrize("rules", [(), ("service", "windows"), ("service", "capacity")], ids=str)
@pytest.mark.parametrize("end", ["start", "other"])
def test_pyvrp_judges_routes_as_the_checker_does(rules, end):
    pyvrp = pytest.importorskip("pyvrp")
    instance = make(1, rules, end, "plane", customers=6, vehicles=1)
    problem, verdicts = _problem(instance, np.array(instance.customers), 10), set()
    for size in range(1, 6):
        for stops in itertools.permutations(range(6), size):
            route = [instance.start, *(instance.customers[stop] for stop in stops), instance.end]
            verdicts.add(verdict := keeps_rules(instance, route))
            assert pyvrp.Route(problem, list(stops), 0).is_feasible() == verdict
    assert verdicts == {True, False}
    result = solve_with_pyvrp(instance, time_limit=0.05)
    assert 0 < psoma.check(instance, result.routes) <= optimum(instance)[0]


def test_what_the_model_lacks_is_refused():
    pytest.importorskip("pyvrp")
    with pytest.raises(psoma.InputError, match="open end"):
        solve_with_pyvrp(make(0, (), "open", "plane"), time_limit=0.01)
