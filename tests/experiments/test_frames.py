from dataclasses import replace

import pandas as pd
import pytest

from psoma import InputError
from psoma.experiments import Run, Solver, ablation, protocol
from psoma.experiments.campaigns.frames import improvements


def test_rows_have_a_column_for_each_parameter_with_the_default_where_none_was_given(
    small, tmp_path
):
    solvers = ["paper", Solver.of("paper", particles=3, neighbourhoods=["swap"]), "ma"]
    plan = replace(small, cases=small.cases[:1], solvers=solvers, runs=1)
    rows = Run(output=tmp_path, workers=1).live(plan)
    assert list(rows.particles) == [40, 3, 40]
    assert list(rows.neighbourhoods.dropna()) == ["shift,swap,repair", "swap"]
    assert list(rows.label[[0, 2]]) == ["PSOMA", "MA (reconstruction)"]


def test_time_is_spent_seed_by_seed_in_cpu_seconds():
    runs = [  # The second run had half of a core, so it reached 95 after 1 + 1.5 CPU seconds.
        ("a", 2, 2.0, 4.0, "0.2:40 3:95"),
        ("a", 1, 1.0, 1.0, "0.5:50"),
        ("b", 2, 3.0, 3.0, "0.75:100"),
    ]
    rows = pd.DataFrame(runs, columns=["instance", "seed", "cpu_seconds", "seconds", "history"])
    rises = improvements(rows.assign(source="", campaign="", solver="", suite="", vehicles=2))
    assert dict(zip(rises.reached, rises.spent, strict=True)) == {
        50: 0.5,
        40: 1.1,
        95: 2.5,
        100: 0.75,
    }


def test_every_recorded_solver_used_up_its_budget_on_every_instance():
    rows = Run("recorded").recorded("equal_budgets")
    spent = rows.groupby(["solver", "instance"]).cpu_seconds.sum()
    assert (len(spent), spent.min() >= protocol.BUDGETS[-1]) == (4 * 30, True)


def test_the_hard_instances_are_those_that_psoma_nearly_always_misses():
    rows = Run("recorded").recorded("table_1").query("inertia == 0.1")
    misses = (rows.shortfall > 0).groupby(rows.instance).sum()
    assert sorted(ablation.HARD) == sorted(misses.index[misses >= 8])


@pytest.mark.parametrize(
    ("parameter", "values", "swept"),
    [("particles", "10,100", [10, 100]), ("circular", "true,False", [True, False])],
)
def test_a_sweep_takes_its_values_as_papermill_hands_them_over(parameter, values, swept):
    plans = ablation.campaigns("quick", "examples", parameter=parameter, values=values)
    assert [plan.name for plan in plans] == [f"sweep_{parameter}", f"sweep_{parameter}_equal_time"]
    assert [solver.keywords[parameter] for solver in plans[0].solvers] == swept


@pytest.mark.parametrize(
    ("parameter", "values", "message"),
    [("particle", [1], "'particles'"), ("inertia", [2], "inertia"), ("social", None, "give both")],
)
def test_a_bad_sweep_is_refused_before_any_run(parameter, values, message):
    with pytest.raises(InputError, match=message):
        ablation.campaigns("quick", "examples", parameter=parameter, values=values)
