"""For notebook 08: what it saves PSOMA to stop at an upper bound, as the paper's runs do."""

import pandas as pd

from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.gaps import last_place
from psoma.experiments.verdict import W_007


def by_set(whole: pd.DataFrame, bounded: pd.DataFrame) -> pd.DataFrame:
    """The effort of a run at w = 0.07 on each set. It is in evaluations, which suit any machine."""
    whole = whole[whole.solver == W_007]
    bounded = bounded[bounded.solver == W_007]
    reached = bounded.profit >= bounded.target
    lines = {
        "customers": last_place(whole).groupby(whole.set).max() - 1,  # The end comes after them.
        "evaluations in a whole run": whole.groupby("set").evaluations.mean(),
        "evaluations in a bounded run": bounded.groupby("set").evaluations.mean(),
        "bounded runs that reach the bound, %": 100 * reached.groupby(bounded.set).mean(),
    }
    return pd.DataFrame(lines).T.map("{:,.0f}".format)


def describe(bounded: pd.DataFrame) -> str:
    """How much a bound tells a run."""
    cases = bounded.drop_duplicates(CASE)
    same = cases.target == cases.best_known
    return (
        f"On {same.sum()} of these {len(cases)} instances the runs' bound is today's best-known "
        "profit. So a bounded run is in effect told when it has found the answer."
    )
