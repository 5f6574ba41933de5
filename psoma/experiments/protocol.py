"""The paper's experiments as campaigns (section 3), in full and in a small live form."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from psoma import catalogue, paths
from psoma.errors import InputError, check_known, number, whole
from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.campaigns.plan import Campaign, Solver
from psoma.experiments.selection import QUICK_INSTANCES, listed, select, suite_or_examples

FIRST_INERTIAS = (0, 0.1, 0.3, 0.5, 0.7, 0.9)
SECOND_INERTIAS = (
    *(0.01, 0.03, 0.05, 0.07, 0.09, 0.11, 0.13, 0.15),
    *(0.17, 0.19, 0.2, 0.21, 0.23, 0.25, 0.27, 0.29),
)
QUICK_INERTIAS = (0, 0.07, 0.1, 0.3, 0.6, 0.9)
TUNED = (Solver.of("paper", inertia=0.07), Solver.of("paper", inertia=0.1))
TABLE_1 = (*TUNED, Solver.of("ma", k=5), Solver.of("ma", k=10))
RIVALS = (Solver.of("spr"), Solver.of("svns"))
BUDGETS = (0.05, 0.2, 0.5, 2)  # CPU seconds for an instance


def paper_campaigns(
    profile: str,
    suite: str | None = None,
    instances: Any = None,
    inertias: Any = None,
    runs: int | None = None,
    seed: int = 1,
    repeats: int | None = None,
    stop_at_best: bool = True,
) -> dict[str, Campaign]:
    """The campaigns table_1, figure_1 and noise. The profile decides what is left as None."""
    chosen = {"suite": suite, "instances": instances, "inertias": inertias, "runs": runs}
    for name, value in chosen.items():
        if profile == "recorded" and value is not None:
            raise InputError(f"{name}: the profile recorded makes no runs; use quick or paper")
    full = profile != "quick"
    if suite is None:
        suite = "chao" if full else _suite_at_hand(instances)
    if instances is None and not full:
        instances = QUICK_INSTANCES.get(suite, 2)
    if inertias is None:
        inertias = FIRST_INERTIAS + SECOND_INERTIAS if full else QUICK_INERTIAS
    if not isinstance(stop_at_best, bool):
        raise InputError(f"stop_at_best must be true or false, not {stop_at_best!r}")
    runs = whole("runs", (10 if full else 2) if runs is None else runs, 1)
    repeats = whole("repeats", (5 if full else 2) if repeats is None else repeats)
    seed = whole("seed", seed)
    cases = select(suite, instances)
    if any(case.best_known is None for case in cases):
        raise InputError(f"the suite {suite} lacks best-known profits, so it has no gap")
    sweep = [Solver.of("paper", inertia=number("inertias", w, 0, 1)) for w in listed(inertias)]
    if not sweep:
        raise InputError("inertias: give at least one value")
    campaigns = [
        Campaign("table_1", cases, TABLE_1, runs, seed),
        Campaign("figure_1", cases, sweep, runs, seed, stop_at_best=stop_at_best),
    ]
    if repeats:
        campaigns.append(Campaign("noise", cases, TUNED, runs, seed + runs, repeats, stop_at_best))
    return {campaign.name: campaign for campaign in campaigns}


def further_campaigns(table: Campaign) -> dict[str, Campaign]:
    """The other campaigns of notebook 08, on those cases of `table` that suit each."""
    plans = [replace(table, name=f"table_1_{rival}", solvers=[rival]) for rival in RIVALS]
    keys = [(case.suite, case.instance, case.vehicles) for case in table.cases]
    if (bounds := proved_bounds().bound.reindex(keys).astype(float)).notna().all():
        plans.append(replace(table, name="table_1_bounds", solvers=TUNED, bounds=bounds.tolist()))
    if large := [case for case in table.cases if case.instance[:3] in ("p4.", "p7.")]:
        patient = Solver.of("paper", inertia=0.07, idch_patience=100)
        plans.append(replace(table, name="patient_idch", cases=large, solvers=[patient]))
    if roomy := [case for case in large if case.instance[-1] >= "i"]:  # the longer limits
        sample = replace(table, cases=select("chao", min(30, len(roomy)), roomy))
        four = replace(sample, solvers=[TUNED[0], TABLE_1[-1], *RIVALS], history=True)
        plans.append(replace(four, name="equal_budgets", runs=200, budget=BUDGETS[-1]))
        limited = [Solver.of("fast", time_limit=seconds) for seconds in BUDGETS]
        plans.append(replace(sample, name="equal_budgets_fast", solvers=limited, runs=1))
    return {plan.name: plan for plan in plans}


def proved_bounds() -> pd.DataFrame:
    """The `profit` that `exact` found for each case, and the `bound` that it proved."""
    return pd.read_csv(paths.shipped("data") / "bounds.csv", index_col=CASE)


def overview(campaigns: Sequence[Campaign]) -> pd.DataFrame:
    """A line on the size of each campaign."""
    lines = {
        campaign.name: {
            "suite": campaign.cases[0].suite,
            "instances": len(campaign.cases),
            "solvers": len(campaign.solvers),
            "seeds": f"{campaign.seed}-{campaign.seed + campaign.runs * campaign.repeats - 1}",
            "runs": sum(map(len, campaign.chains())),
        }
        for campaign in campaigns
    }
    return pd.DataFrame.from_dict(lines, orient="index")


def choose(campaigns: dict[str, Campaign], names: Any) -> list[Campaign]:
    """The campaigns that a notebook's parameter names; None and "all" name all of them."""
    names = list(campaigns) if names in (None, "all") else listed(names)
    check_known("campaign", names, campaigns)
    if not names:
        raise InputError(f"campaigns: name at least one of {', '.join(campaigns)}")
    return [campaigns[name] for name in names]


def _suite_at_hand(instances: Any) -> str:
    if instances is None or isinstance(instances, int | float) or instances == "all":
        return suite_or_examples("chao")
    examples = [case.instance for case in catalogue.cases("examples")]
    return "examples" if all(name in examples for name in listed(instances)) else "chao"
