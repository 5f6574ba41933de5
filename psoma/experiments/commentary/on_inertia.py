"""For notebook 07: how much of Figure 1's shape is chance, and which instances make it."""

import pandas as pd

from psoma.experiments import figure
from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.gaps import as_in_2010, best_of_runs, inertia_of, paired, per_case
from psoma.experiments.protocol import TUNED
from psoma.experiments.verdict import W_007, W_010, blocks_at_both_inertias

# Both were read off the recorded curve.
LOWEST = (0, 0.01)
VALLEY = (0.03, 0.17)  # its two ends
MIDDLING = 0.5


def describe_panels(sweeps: dict[str, pd.DataFrame]) -> str:
    """A warning if a live panel stands beside the record's and covers other runs."""
    sizes = {(rows.instance.nunique(), rows.attrs["runs"]) for rows in sweeps.values()}
    if len(sizes) == 1:
        return ""
    return (
        f"The live panel has other runs than the record's ({figure.caption(sweeps['live'])}). It "
        "shows the machinery at work, and the heights of the two cannot be compared."
    )


def blocks(points: pd.DataFrame) -> pd.DataFrame:
    """The gap of every block of seeds at w = 0.07 and 0.10, from `figure.points`."""
    tuned = points[points.inertia.isin([solver.keywords["inertia"] for solver in TUNED])]
    tuned = tuned.assign(gap=tuned.gap_2010.fillna(tuned.gap), block=tuned.repeat)
    table = tuned.pivot_table("gap", ["source", "inertia"], ["campaign", "block"])
    return table.map("{:g}".format, na_action="ignore").fillna("")


def describe_deciders(sweep: pd.DataFrame) -> str:
    """How many instances the inertia makes any difference to."""
    differs = _shortfalls(sweep).nunique(axis=1) > 1
    return (
        f"In the {sweep.source.iloc[0]} rows, {(~differs).sum()} of {len(differs)} instances have "
        f"the same best profit at every inertia. The other {differs.sum()} decide the whole shape "
        "of the curve."
    )


def describe_lowest(sweep: pd.DataFrame) -> str:
    """The rise at the left end of the curve, and what it rests on. It takes the paper's grid."""
    shortfalls = _shortfalls(sweep)
    gap = shortfalls.sum()
    first, second = LOWEST
    begin, end = VALLEY
    lowest = shortfalls[list(LOWEST)].mean(axis=1)
    valley = shortfalls.loc[:, begin:end].mean(axis=1)  # type: ignore[misc]
    rise = lowest - valley
    without = shortfalls.drop(index=rise.idxmax()).sum()
    return (
        f"The {sweep.source.iloc[0]} gap is {gap[first]:g} at w = {first} and {gap[second]:g} at "
        f"{second}, beside {gap[MIDDLING]:g} at {MIDDLING} and a mean of {valley.sum():.0f} from "
        f"{begin} to {end}. {_largest_share(rise, 'the rise from that mean')} Without it, the gap "
        f"is {without[first]:g} at w = {first} and {without[second]:g} at {second}. The test over "
        f"instances gives the rise p = {paired(lowest, valley).p:.2f}."
    )


def describe_tuned(sweep: pd.DataFrame, noise: pd.DataFrame) -> str:
    """The instance on which the difference between 0.07 and 0.10 mostly rests."""
    every = pd.concat(blocks_at_both_inertias([sweep, noise]))
    mean = every.groupby(level=CASE).mean()
    lead = mean[W_010] - mean[W_007]
    there = every[every.index.isin([lead.idxmax()])]
    return (
        f"{_largest_share(lead, f'the {sweep.source.iloc[0]} lead of 0.07 over 0.10')} Block by "
        f"block, its shortfall is {_listed(there[W_007])} at 0.07, and {_listed(there[W_010])} at "
        "0.10."
    )


def _shortfalls(sweep: pd.DataFrame) -> pd.DataFrame:
    """The best run's shortfall, with a line for each case and a column for each inertia."""
    rows, _ = as_in_2010(sweep)
    by_solver = per_case(best_of_runs(rows), "shortfall")
    return by_solver.rename(columns=inertia_of).sort_index(axis="columns")


def _largest_share(differences: "pd.Series[float]", of_what: str) -> str:
    by_instance = differences.groupby(level="instance").sum()
    share = by_instance.max() / by_instance.sum()
    return f"One instance, {by_instance.idxmax()}, makes {share:.0%} of {of_what}."


def _listed(values: "pd.Series[float]") -> str:
    return ", ".join(f"{value:g}" for value in values)
