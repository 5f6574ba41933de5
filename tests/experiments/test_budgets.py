import pandas as pd

from psoma.experiments import budgets, protocol
from psoma.experiments.run import Run


def test_a_budget_is_spent_seed_by_seed_in_cpu_seconds():
    runs = [  # The second run had half of a core, so it reached 95 after 1 + 1.5 CPU seconds.
        ("paper", "a", 2, 2.0, 4.0, "0.2:40 3:95"),
        ("paper", "a", 1, 1.0, 1.0, "0.1:50 0.8:90"),
        ("paper", "b", 1, 3.0, 3.0, "0.6:100"),
        ("spr", "a", 1, 9.0, 9.0, "0.01:99 8:100"),
        ("spr", "b", 1, 9.0, 9.0, "0.01:98"),
    ]
    columns = ["solver", "instance", "seed", "cpu_seconds", "seconds", "history"]
    rows = pd.DataFrame(runs, columns=columns).assign(suite="s", vehicles=2, best_known=100)
    assert budgets.gaps_within(rows, [0.05, 0.5, 0.9, 2.4, 2.6]).to_dict("list") == {
        "PSOMA, default": [200, 150, 10, 10, 5],
        "SPR (reconstruction), slow": [3] * 5,
    }


def test_every_recorded_solver_used_up_its_budget_on_every_instance():
    rows = Run("recorded").recorded("equal_budgets")
    spent = rows.groupby(["solver", "instance"]).cpu_seconds.sum()
    assert (len(spent), spent.min() >= protocol.BUDGETS[-1]) == (4 * 30, True)


def test_inertias_may_be_text_as_plain_papermill_hands_them_over():
    sweep = protocol.paper_campaigns("quick", "examples", inertias="0.07,0.5")["figure_1"]
    assert [solver.keywords["inertia"] for solver in sweep.solvers] == [0.07, 0.5]


def test_the_further_campaigns_keep_to_the_instances_that_suit_them():
    def sizes(**chosen):
        plans = protocol.further_campaigns(protocol.paper_campaigns("paper", **chosen)["table_1"])
        return [len(plan.cases) for plan in plans.values()]

    assert sizes() == [387, 387, 387, 120, 30, 30]
    assert sizes(instances="p1.2.p,p4.2.a,p7.3.t") == [3, 3, 3, 2, 1, 1]
    assert sizes(suite="examples", instances=4) == [4, 4]
