"""The paper's experiments as campaigns (section 3), in full and in a small live form."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from psoma import catalogue, paths
from psoma.catalogue import Case
from psoma.errors import InputError, check_known, number, whole
from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.campaigns.plan import Campaign, by_name
from psoma.experiments.campaigns.solver import Solver
from psoma.experiments.folders import BEST_IN_RUN
from psoma.experiments.selection import (
    QUICK_INSTANCES,
    chao_set,
    evenly_spaced,
    listed,
    listed_numbers,
    select,
    suite_or_examples,
)

# Section 3.1 tries a coarse grid of inertias, and then a fine one where the gap was lowest. After a
# change to either, the record's campaign figure_1 must be deleted and recorded again.
FIRST_INERTIAS = (0, 0.1, 0.3, 0.5, 0.7, 0.9)
SECOND_INERTIAS = (
    *(0.01, 0.03, 0.05, 0.07, 0.09, 0.11, 0.13, 0.15),
    *(0.17, 0.19, 0.2, 0.21, 0.23, 0.25, 0.27, 0.29),
)
QUICK_INERTIAS = (0, 0.07, 0.1, 0.3, 0.6, 0.9)
PSOMA = Solver.of("paper", inertia=0.07)  # as the paper tuned it
TUNED = (PSOMA, Solver.of("paper", inertia=0.1))
LONG_MA = Solver.of("ma", k=10)
TABLE_1 = (*TUNED, Solver.of("ma", k=5), LONG_MA)
RIVALS = (Solver.of("spr"), Solver.of("svns"))
BOUNDED = "table_1_bounds"  # the campaign that stops at the bounds of data/bounds.csv
TABLE_CAMPAIGNS = ("table_1", "table_1_spr", "table_1_svns", BOUNDED, "fast_chao")
QUICK_CASES = 2  # of a suite for which `QUICK_INSTANCES` names none

LARGEST_SETS = (4, 7)  # of Chao's, with about 100 customers
PATIENT_PSOMA = Solver.of("paper", inertia=0.07, idch_patience=100)  # about n² rounds on those
FIRST_LONG_LIMIT = "i"  # The last letter of an instance's name rises with its limit.
BUDGETS = (0.05, 0.2, 0.5, 2)  # CPU seconds for an instance
BUDGET_CASES = 30
BUDGET_SEEDS = 200  # more than any method gets through within its budget


class Size(NamedTuple):
    """What a profile chooses where a notebook's parameter is None."""

    inertias: Sequence[float]
    runs: int
    repeats: int


FULL = Size(FIRST_INERTIAS + SECOND_INERTIAS, runs=10, repeats=5)
QUICK = Size(QUICK_INERTIAS, runs=2, repeats=2)


def paper_campaigns(
    profile: str,
    suite: str | None = None,
    instances: Any = None,
    inertias: Any = None,
    runs: int | None = None,
    seed: int = 1,
    repeats: int | None = None,
    stop_at_best: bool = True,
    repeated: Any = None,
    samples: Mapping[str, str] = QUICK_INSTANCES,
) -> dict[str, Campaign]:
    """The campaigns table_1, figure_1 and noise. The profile decides what is left as None.

    `noise` is at the `repeated` inertias. `samples` names the instances of the profile quick.
    """
    refuse_if_recorded(profile, suite=suite, instances=instances, inertias=inertias, runs=runs)
    usual = QUICK if profile == "quick" else FULL
    runs = whole("runs", usual.runs if runs is None else runs, 1)
    repeats = whole("repeats", usual.repeats if repeats is None else repeats)
    seed = whole("seed", seed)
    cases = _cases(profile, suite, instances, samples)
    sweep = _sweep("inertias", usual.inertias if inertias is None else inertias)
    campaigns = [
        Campaign("table_1", cases, TABLE_1, runs, seed),
        Campaign("figure_1", cases, sweep, runs, seed, stop_at_best=stop_at_best),
    ]
    if repeats:
        again: Sequence[Solver] = TUNED
        if repeated is not None:
            again = sweep if repeated == "all" else _sweep("repeated", repeated)
        campaigns.append(Campaign("noise", cases, again, runs, seed + runs, repeats, stop_at_best))
    return by_name(campaigns)


def refuse_if_recorded(profile: str, **chosen: object) -> None:
    """Refuse a parameter that could have no effect."""
    for name, value in chosen.items():
        if profile == "recorded" and value is not None:
            raise InputError(f"{name}: the profile recorded makes no runs; use quick or paper")


def _cases(
    profile: str, suite: str | None, instances: Any, samples: Mapping[str, str]
) -> list[Case]:
    quick = profile == "quick"
    if suite is None:
        suite = suite_at_hand(instances) if quick else "chao"
    if instances is None and quick and suite in catalogue.suites():
        instances = samples.get(suite, QUICK_CASES)
    cases = select(suite, instances)
    if any(case.best_known is None and case.reference != BEST_IN_RUN for case in cases):
        raise InputError(f"the suite {suite} lacks best-known profits, so it has no gap")
    return cases


def suite_at_hand(instances: Any) -> str:
    """The suite of the instances that are named. If none are, Chao's as long as it is here."""
    if instances is None or isinstance(instances, int | float) or instances == "all":
        return suite_or_examples("chao")
    for suite in ("examples", "examples_hard"):
        if set(listed(instances)) <= {case.instance for case in catalogue.cases(suite)}:
            return suite
    return "chao"


def _sweep(name: str, inertias: Any) -> list[Solver]:
    values = [number(name, inertia, 0, 1) for inertia in listed_numbers(inertias)]
    if not values:
        raise InputError(f"{name}: give at least one value")
    return [Solver.of("paper", inertia=inertia) for inertia in values]


def further_campaigns(table: Campaign) -> dict[str, Campaign]:
    """The other campaigns of notebook 08, on those cases of `table` that suit each."""
    plans = [replace(table, name=f"table_1_{rival}", solvers=[rival]) for rival in RIVALS]
    keys = [(case.suite, case.instance, case.vehicles) for case in table.cases]
    bounds = proved_bounds().bound.reindex(keys).astype(float)
    if bounds.notna().all():
        plans.append(replace(table, name=BOUNDED, solvers=TUNED, bounds=bounds.tolist()))
    large = [case for case in table.cases if chao_set(case) in LARGEST_SETS]
    if large:
        plans.append(replace(table, name="patient_idch", cases=large, solvers=[PATIENT_PSOMA]))
    roomy = [case for case in large if case.instance[-1] >= FIRST_LONG_LIMIT]
    if roomy:
        sample = evenly_spaced(roomy, min(BUDGET_CASES, len(roomy)))
        plans += _equal_budgets(replace(table, cases=sample))
    return by_name(plans)


def _equal_budgets(sample: Campaign) -> list[Campaign]:
    """The paper's methods restart until the budget is spent. `fast` is told its time instead."""
    restarted = replace(
        sample,
        name="equal_budgets",
        solvers=[PSOMA, LONG_MA, *RIVALS],
        runs=BUDGET_SEEDS,
        budget=max(BUDGETS),
        history=True,
    )
    limited = [Solver.of("fast", time_limit=seconds) for seconds in BUDGETS]
    return [restarted, replace(sample, name="equal_budgets_fast", solvers=limited, runs=1)]


def proved_bounds() -> pd.DataFrame:
    """The `profit` that `exact` found for each case, and the `bound` that it proved."""
    return pd.read_csv(paths.shipped("data") / "bounds.csv", index_col=CASE)


def optima(cases: Sequence[Case]) -> list[float] | None:
    """The cases' optima, if all are proved. A run that stops there could have earned no more."""
    proved = [case.best_known for case in cases if case.proven_optimal]
    return [float(value or 0) for value in proved] if len(proved) == len(cases) else None


def published_table() -> pd.DataFrame:
    """The lines of the paper's own Table 1."""
    lines = pd.read_csv(paths.shipped("data") / "published_table_1.csv")
    return lines.assign(source="published", suite="chao", instances=len(catalogue.cases("chao")))


def choose(campaigns: dict[str, Campaign], names: Any) -> list[Campaign]:
    """The campaigns that a notebook's parameter names; None and "all" name all of them."""
    names = list(campaigns) if names in (None, "all") else listed(names)
    check_known("campaign", names, campaigns)
    if not names:
        raise InputError(f"campaigns: name at least one of {', '.join(campaigns)}")
    return [campaigns[name] for name in names]
