"""For notebook 00: a solved problem and the record's findings, in a few plain sentences.

The figures are computed. The conclusions between them are worded for the shipped record, and
tests hold the record to them. `verdict` judges any rows, and gives the evidence.
"""

import pandas as pd

from psoma.experiments import table
from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.gaps import as_in_2010, best_of_runs, gaps, inertia_of, paired, per_case
from psoma.experiments.protocol import LONG_MA, PSOMA, TUNED
from psoma.problem.result import Result

VALLEY = (0.03, 0.17)  # the inertias between which the recorded gap is at its lowest
LOWEST = (0, 0.01)  # those that lie below them


def of_a_result(result: Result) -> str:
    """What a plan visits and earns, and how near it comes to the limit."""
    problem = result.instance
    visited = sum(len(route[1:-1]) for route in result.routes)
    longest = max(result.lengths, default=0)
    return (
        f"In this live run the {problem.vehicles} vehicles visit {visited} of the "
        f"{len(problem.customers)} customers, and collect {result.profit:g} of the "
        f"{problem.profits.sum():g} on offer. The longest route is {longest:.1f}, against a limit "
        f"of {problem.limit:g}."
    )


def gaps_side_by_side(lines: pd.DataFrame) -> str:
    """The paper's six gaps with ours beside them, in Markdown, from the lines of Table 1."""
    ours = lines[lines.source == "recorded"].set_index(["method", "parameter"]).gap_2010
    rows = []
    for line in table.published().to_dict("records"):
        method = line["method"]
        parameter = line["parameter"]
        rows.append(
            {
                "Method": f"{method}, {parameter}",
                "Ours is": "written from the paper" if method == "PSOMA" else "a reconstruction",
                "Published gap": f"{line['gap_2010']:,g}",
                "Our recorded gap": f"{ours[method, parameter]:,g}",
            }
        )
    return table.markdown_grid(pd.DataFrame(rows), text_columns=2)


def on_the_gap(runs: pd.DataFrame, noise: pd.DataFrame) -> str:
    """The paper's headline, and how much of our agreement with it is luck."""
    blocks = pd.concat([gaps(runs), gaps(noise)])
    ours = blocks.gap_2010[blocks.solver == str(PSOMA)]
    return (
        f"The paper reports a gap of 31, which is 0.016% of the best-known profit. Ours is "
        f"{ours.iloc[0]:g}. That it is exactly the same is chance: we made the whole experiment "
        f"{len(ours)} times with different random seeds, and the gap ran from {ours.min():g} to "
        f"{ours.max():g}."
    )


def on_the_swarm(runs: pd.DataFrame) -> str:
    """PSOMA against our MA, which differs from it only in the PSO scheme."""
    shortfalls = _shortfalls(runs)
    swarm = shortfalls[str(PSOMA)]
    no_swarm = shortfalls[str(LONG_MA)]
    return (
        f"The gap is {swarm.sum():g} for PSOMA and {no_swarm.sum():g} for our MA at k = 10, where "
        f"the two take about as long. Chance alone often makes such a difference "
        f"(p = {paired(swarm, no_swarm).p:.2f})."
    )


def on_the_inertia(sweep: pd.DataFrame) -> str:
    """The shape of Figure 1: a valley, with a wall on each side."""
    shortfalls = _shortfalls(sweep).rename(columns=inertia_of).sort_index(axis="columns")
    gap = shortfalls.sum()
    first, last = VALLEY
    valley = gap.loc[first:last]
    rise = shortfalls[list(LOWEST)].mean(axis=1) - shortfalls[valley.index].mean(axis=1)
    lowest = " and ".join(f"w = {inertia} gives {gap.loc[inertia]:g}" for inertia in LOWEST)
    return (
        f"With one block of seeds, from w = {first} to {last} the gap stays between "
        f"{valley.min():g} and {valley.max():g}, "
        f"and at 0.9 it is {gap.loc[0.9]:g}. But {lowest}, about as bad as the {gap.loc[0.5]:g} of "
        f"w = 0.5. That rise is not firmly established, since {_largest_part(rise)} of it."
    )


def on_the_best_inertia(sweep: pd.DataFrame, noise: pd.DataFrame) -> str:
    """The paper's choice of 0.07 over 0.10, and the one instance on which it mostly rests."""
    chosen, other = map(str, TUNED)
    blocks = [_shortfalls(block) for rows in (sweep, noise) for _, block in rows.groupby("repeat")]
    mean = pd.concat(blocks).groupby(level=CASE).mean()
    lead = mean[other] - mean[chosen]
    return (
        f"Whether the paper's 0.07 is better than 0.10 is unsettled. Over our {len(blocks)} "
        f"repetitions its mean gap is smaller, {mean[chosen].sum():.0f} against "
        f"{mean[other].sum():.0f}, but {_largest_part(lead)} of that difference."
    )


def _largest_part(differences: "pd.Series[float]") -> str:
    by_instance = differences.groupby(level="instance").sum()
    share = by_instance.max() / by_instance.sum()
    return f"a single instance, {by_instance.idxmax()}, makes {share:.0%}"


def _shortfalls(rows: pd.DataFrame) -> pd.DataFrame:
    """By case and solver, how far the best run falls short of the 2010 value."""
    in_2010, _ = as_in_2010(rows)
    return per_case(best_of_runs(in_2010), "shortfall")
