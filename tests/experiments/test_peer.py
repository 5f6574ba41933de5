"""PyVRP is given the same problem as we are, and the comparison counts what its rows say."""

import itertools

import numpy as np
import pytest

import psoma
from psoma.experiments import comparison
from psoma.experiments.peer import _problem, solve_with_pyvrp
from psoma.experiments.run import Run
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


@pytest.mark.parametrize(("suite", "count"), [("toptw", 192), ("ctop", 130)])
def test_the_parts_of_a_suite_hold_each_case_once(suite, count):
    campaigns = comparison.recorded_campaigns()
    cases = [case for name in campaigns if name.startswith(suite) for case in campaigns[name].cases]
    assert len(cases) == len(set(cases)) == count


def test_the_summary_adds_up_the_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(comparison, "suite_or_examples", lambda suite, examples: examples)
    monkeypatch.setattr(comparison.peer, "installed", lambda: False)
    campaign = comparison.quick_campaign("ablation", 2, 0.01, seed=1)
    rows = comparison.rows_of(Run("quick", tmp_path, workers=1), "ablation", campaign)
    lines = comparison.summary(rows).loc["examples, live"]
    assert set(lines.index) == {"fast", "paper", *comparison.ABLATION}
    alone = rows[(rows.source == "live") & (rows.parameters == "particles=1 time_limit=0.01")]
    short = sum(case.best_known for case in campaign.cases) - alone.profit.sum()
    assert lines.loc["one annealing", ["runs", "profit short"]].tolist() == [2, round(short)]
