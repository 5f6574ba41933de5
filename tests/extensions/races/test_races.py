import operator
from dataclasses import replace

import pandas as pd
import pytest

import psoma
from psoma import catalogue
from psoma.experiments import ablation
from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.campaigns.plan import by_name
from psoma.experiments.campaigns.rows import read_routes
from psoma.experiments.campaigns.solver import PEER, same_search
from psoma.experiments.protocol import further_campaigns, paper_campaigns
from psoma.experiments.run import RECORD, Run
from psoma.extensions import proofs
from psoma.extensions.races import plans as races


@pytest.mark.parametrize(("suite", "count"), [("toptw", 192), ("ctop", 130)])
def test_the_sample_and_the_rest_hold_each_case_once(suite, count):
    plans = races.campaigns()
    cases = [*plans[f"{suite}_sample"].cases, *plans[f"{suite}_rest"].cases]
    assert len(cases) == len(set(cases)) == count


@pytest.mark.parametrize("suite", races.UNTUNED)
def test_both_solvers_ran_each_untuned_case(suite):
    run = Run("recorded")
    ours = races.rows_of(run, "fast_dang" if suite == "dang" else f"{suite}_rest")
    theirs = races.rows_of(run, f"peer_{suite}").query("part == 'rest'")
    rows = ours.merge(theirs, on=[*CASE, "time_limit"])
    assert len(rows) == races.UNTUNED[suite]
    tuned_on = {(case.instance, case.vehicles) for case in races.parts(suite).sample}
    assert tuned_on.isdisjoint(zip(rows.instance, rows.vehicles, strict=True))


def test_a_value_with_a_caveat_gives_no_shortfall_and_counts_in_no_race():
    run = Run("recorded")
    rows = run.recorded("toptw_sample")
    assert set(rows.instance[rows.shortfall.isna()]) == {"pr14", "pr19"}
    assert set(rows.instance) - set(races.rows_of(run, "toptw_sample").instance) == {"pr14", "pr19"}


def test_the_rows_say_which_cases_were_for_tuning():
    run = Run("recorded")
    assert races.rows_of(run, "fast_dang").part.value_counts().to_dict() == {
        "rest": 62,
        "sample": 20,
    }
    for part in ("sample", "rest"):  # Here one instance is several cases, some in each part.
        assert set(races.rows_of(run, f"toptw_{part}").part) == {part}


def test_a_case_on_which_pyvrp_found_no_routes_counts_for_no_solver(monkeypatch, capsys):
    run = Run("recorded")
    rows = run.recorded("peers").query("instance in ['p4.2.a', 'p4.2.b', 'p4.4.a']").copy()
    rows.loc[rows.query("instance == 'p4.2.b' and method == 'pyvrp'").index[0], "profit"] = 0
    monkeypatch.setattr(run, "recorded", lambda name: rows)
    assert set(races.rows_of(run, "peers").instance) == {"p4.2.a", "p4.4.a"}  # 0 is p4.4.a's best.
    assert "no routes: p4.2.b" in capsys.readouterr().out


def saved_plan(folder):
    """A recorded campaign. One that kept the 2013 value of p4.4.n gets the optimum in its place."""
    plan = store.read_campaign(folder)
    today = catalogue.find("p4.4.n")
    listed = replace(today, best_known=977)
    return replace(plan, cases=[today if case == listed else case for case in plan.cases])


def test_the_record_holds_the_campaigns_that_the_paper_profile_makes():
    pytest.importorskip("pyvrp")
    recorded = {path.name: saved_plan(path) for path in RECORD.glob("campaigns/*")}
    papers = paper_campaigns("paper", repeated="all") | by_name(ablation.campaigns("paper"))
    papers |= further_campaigns(papers["table_1"])
    bounded = recorded["table_1_bounds"]  # It keeps the bounds of its day, which were no lower.
    assert all(map(operator.ge, bounded.bounds, papers["table_1_bounds"].bounds))
    papers["table_1_bounds"] = replace(papers["table_1_bounds"], bounds=bounded.bounds)
    assert recorded == races.campaigns() | papers | proofs.campaigns()


def test_the_record_is_of_todays_searches():
    older = set()
    for path in RECORD.glob("campaigns/*"):
        saved = store.read_json(path / "campaign.json")["searches"]
        for solver, search in zip(store.read_campaign(path).solvers, saved, strict=True):
            if solver.method != PEER and not same_search(search, solver.search()):
                older.add(path.name)
    assert not older


@pytest.mark.benchmarks("dang", "toptw", "ctop")
def test_the_routes_above_our_table_are_feasible_and_include_the_records():
    kept = pd.read_csv(RECORD / "above_table.csv")
    for row in kept.itertuples():
        case = catalogue.find(row.instance, row.vehicles)
        assert psoma.check(case.load(), read_routes(row.routes)) == row.profit > row.best_known
    rows = pd.concat(map(Run("recorded").recorded, races.campaigns() | proofs.campaigns()))
    best = rows[rows.shortfall < 0].groupby(CASE).profit.max()
    assert (kept.set_index(CASE).profit[best.index] >= best).all()


def test_a_live_race_without_files_or_pyvrp(tmp_path, monkeypatch):
    monkeypatch.setenv("PSOMA_DATA", str(tmp_path))
    monkeypatch.setattr(races.peer, "installed", lambda: False)
    rows = races.rows_of(Run("quick", tmp_path, workers=1), "ablation", races.Live(2, 0.01, 1))
    live = rows[rows.data == "examples, live"]
    assert live.label.value_counts().to_dict() == dict.fromkeys(["fast", *races.ABLATION], 2)
    assert set(live.parameters[live.label == "one annealing"]) == {"particles=1 time_limit=0.01"}
