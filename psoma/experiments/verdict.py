"""The paper's claims, each judged from a campaign's rows by a rule fixed beforehand."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from psoma import catalogue
from psoma.experiments.gaps import (
    LOW_INERTIA,
    best_of_runs,
    gaps,
    inertia_of,
    natural,
    paired,
    per_case,
)
from psoma.experiments.protocol import TABLE_1
from psoma.experiments.table import published, title

LEVEL = 0.05
HELD, REVERSED, NOISE, UNTESTED = "held", "did not hold", "within noise", "not tested"
W_007, W_010, MA_5, MA_10 = map(str, TABLE_1)


class Finding(NamedTuple):
    """A claim, what became of it, and the numbers behind that."""

    claim: str
    outcome: str
    evidence: str


def on_figure_1(sweep: pd.DataFrame, noise: pd.DataFrame | None = None) -> list[Finding]:
    """The claims of section 3.1."""
    return [low_inertia(sweep), best_inertia(sweep, *([] if noise is None else [noise]))]


def on_table_1(table: pd.DataFrame, noise: pd.DataFrame) -> list[Finding]:
    """The claims of section 3.2."""
    return [published_gap(table, noise), *against_ma(table)]


def published_gap(table: pd.DataFrame, noise: pd.DataFrame) -> Finding:
    """Section 3.2. It holds unless every one of our blocks of ten seeds is further off."""
    paper = published().set_index("parameter").loc["w = 0.07"].to_dict()
    claim = f"At w = 0.07 the gap is {paper['gap_2010']}, or {paper['percent_2010']}%"
    blocks = [gaps(rows).query("solver == @W_007") for rows in (table, noise) if len(rows)]
    counts = table[table.solver == W_007].instance.value_counts()
    if len(counts) != paper["instances"] or set(counts) != {10}:
        return Finding(claim, UNTESTED, "It takes ten runs on each of Chao's instances.")
    ours = pd.concat(blocks)
    ours = ours[ours.instances == len(counts)]
    first, spread = ours.iloc[0], ours.gap_2010
    evidence = (
        f"Ours is {first.gap_2010:g} ({first.percent_2010:.3f}%) against the values of 2010, and "
        f"{first.gap:g} ({first.percent:.3f}%) against today's."
    )
    if len(ours) > 1:
        evidence += (
            f" Over {len(ours)} blocks of ten seeds the first figure runs from {spread.min():g} "
            f"to {spread.max():g}, with a mean of {spread.mean():.1f}."
        )
    return Finding(claim, HELD if spread.min() <= paper["gap_2010"] else REVERSED, evidence)


def low_inertia(sweep: pd.DataFrame) -> Finding:
    """Section 3.1. The region up to 0.3, which the paper picked out, against the values above."""
    claim = "Low inertia is best"
    short = per_case(best_of_runs(sweep), "shortfall").dropna(axis="columns")
    low = [solver for solver in short.columns if (inertia_of(solver) or 0) <= LOW_INERTIA]
    if not 0 < len(low) < short.shape[1]:
        return Finding(claim, UNTESTED, f"It takes values of w on both sides of {LOW_INERTIA}.")
    first, second = short[low].mean(axis=1), short.drop(columns=low).mean(axis=1)
    return _compare(claim, f"Mean gap today, for w up to {LOW_INERTIA} and above it", first, second)


def best_inertia(*campaigns: pd.DataFrame) -> Finding:
    """Section 3.1. Each instance's best of a block, averaged over all the blocks there are."""
    claim = "w = 0.07 beats w = 0.10"
    blocks = [
        short
        for rows in campaigns
        for _, block in best_of_runs(rows).groupby("repeat")
        if {W_007, W_010} <= set(short := per_case(block, "shortfall"))
        and short[[W_007, W_010]].notna().all(axis=None)
    ]
    if not blocks:
        return Finding(claim, UNTESTED, "It takes runs at both values.")
    mean = pd.concat(blocks).groupby(level=[0, 1, 2]).mean()
    measure = f"Gap today, the mean of {len(blocks)} blocks" if blocks[1:] else "Gap today"
    return _compare(claim, measure, mean[W_007], mean[W_010])


def against_ma(table: pd.DataFrame) -> list[Finding]:
    """Section 3.2. PSOMA at w = 0.07 against each MA, in gap and in CPU time."""
    measures = {
        "a smaller gap": ("Gap today", per_case(best_of_runs(table), "shortfall")),
        "less CPU time": ("CPU seconds a pass", per_case(natural(table), "cpu_seconds")),
    }
    return [
        _compare(f"PSOMA has {what} than MA at {title(ma)[1]}", name, by[W_007], by[ma])
        for what, (name, by) in measures.items()
        for ma in (MA_5, MA_10)
    ]


def markdown(findings: Mapping[str, Iterable[Finding]]) -> str:
    """A table of findings under each heading."""
    lines = []
    for heading, some in findings.items():
        lines += [f"**{heading}**", "", "| Claim | Verdict | Evidence |", "|:--|:--|:--|"]
        lines += [*(f"| {claim} | **{what}** | {why} |" for claim, what, why in some), ""]
    return "\n".join(lines)


def describe_sweep(sweep: pd.DataFrame) -> str:
    """The ends of a curve of Figure 1, in words."""
    curve = gaps(sweep).set_index("inertia").sort_index()
    gap = curve.gap_2010.fillna(curve.gap)
    if gap.min() == gap.max():
        return f"The {sweep.source.iloc[0]} gap is {gap.min():g} at every inertia tried."
    lowest = ", ".join(f"{inertia:g}" for inertia in gap.index[gap == gap.min()])
    return (
        f"The {sweep.source.iloc[0]} curve is lowest at w = {lowest}, with a gap of {gap.min():g}, "
        f"and highest at w = {gap.idxmax():g}, with {gap.max():g}."
    )


def describe_runs(table: pd.DataFrame) -> str:
    """The average single run of each solver beside its best of the runs, in words."""
    single = per_case(natural(table), "shortfall").sum()
    best = gaps(table)
    lines = (
        f"- {', '.join(title(solver))}: {single[solver]:.0f} on average, {gap:g} at best"
        for solver, gap in zip(best.solver, best.gap, strict=True)
    )
    return "\n".join([f"The {table.source.iloc[0]} gaps, against today's values:", "", *lines])


def describe_times(lines: pd.DataFrame) -> str:
    """The CPU time of one run of every Chao instance at w = 0.07, in words."""
    sizes = Counter(f"cpu_set_{case.instance[1]}" for case in catalogue.cases("chao"))
    whole = lines[(lines.parameter == "w = 0.07") & (lines.instances == sizes.total())]
    parts = (
        f"{sum(line[name] * size for name, size in sizes.items()):,.0f} CPU seconds "
        f"({line['source']})"
        for line in whole.to_dict("records")
    )
    return f"At w = 0.07, one run of each of Chao's instances adds up to {' and '.join(parts)}."


def _compare(
    claim: str, measure: str, first: "pd.Series[float]", second: "pd.Series[float]"
) -> Finding:
    """Judge the claim that `first` is the smaller."""
    test = paired(first, second)
    if not test.lower_on + test.higher_on:
        return Finding(claim, NOISE, f"{measure}: {first.sum():.1f}, and equal on every instance.")
    outcome = NOISE if test.p >= LEVEL else HELD if test.total < 0 else REVERSED
    p = "p < 0.001" if test.p < 0.001 else f"p = {test.p:.3f}"
    evidence = (
        f"{measure}: {first.sum():.1f} against {second.sum():.1f}. The difference is "
        f"{test.total:+.1f} (95% interval {test.low:+.1f} to {test.high:+.1f}, {p}); lower on "
        f"{test.lower_on} of the instances and higher on {test.higher_on}."
    )
    return Finding(claim, outcome, evidence)
