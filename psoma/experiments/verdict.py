"""The paper's claims, each judged from a campaign's rows by the rules in docs/paper.md."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from psoma import catalogue
from psoma.experiments.gaps import (
    LOW_INERTIA,
    as_in_2010,
    best_of_runs,
    gaps,
    inertia_of,
    natural,
    paired,
    per_case,
    unpaired,
)
from psoma.experiments.protocol import TABLE_1
from psoma.experiments.table import label, published, title

LEVEL = 0.05
HELD, REVERSED, NOISE, UNTESTED = "held", "did not hold", "within noise", "not tested"
UNSETTLED, UNTESTABLE = "unsettled", "cannot be tested"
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
        f"Ours is {first.gap_2010:g} ({first.percent_2010:.3f}%) against the 2010 values, and "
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
    rows, gap = as_in_2010(sweep)
    short = per_case(best_of_runs(rows), "shortfall").dropna(axis="columns")
    low = [solver for solver in short.columns if (inertia_of(solver) or 0) <= LOW_INERTIA]
    if not 0 < len(low) < short.shape[1]:
        return Finding(claim, UNTESTED, f"It takes values of w on both sides of {LOW_INERTIA}.")
    first, second = short[low].mean(axis=1), short.drop(columns=low).mean(axis=1)
    return _compare(claim, f"Mean {gap}, for w up to {LOW_INERTIA} and above it", first, second)


def best_inertia(*campaigns: pd.DataFrame) -> Finding:
    """Section 3.1. Would it come out the same on other instances, and on other seeds?"""
    claim = "w = 0.07 beats w = 0.10"
    blocks = [
        short[[W_007, W_010]]
        for rows in campaigns
        for _, block in best_of_runs(as_in_2010(rows)[0]).groupby("repeat")
        if {W_007, W_010} <= set(short := per_case(block, "shortfall"))
        and short[[W_007, W_010]].notna().all(axis=None)
    ]
    if not blocks:
        return Finding(claim, UNTESTED, "It takes runs at both values.")
    blocks = [block for block in blocks if len(block) == max(map(len, blocks))]
    mean, gap = pd.concat(blocks).groupby(level=[0, 1, 2]).mean(), as_in_2010(campaigns[0])[1]
    _, outcome, evidence = _compare(
        claim, f"*Over instances.* Mean {gap}", mean[W_007], mean[W_010]
    )
    if len(blocks) == 1:
        return Finding(claim, outcome, evidence)
    first, second = (pd.Series([block[w].sum() for block in blocks]) for w in (W_007, W_010))
    in_pairs, p = paired(first, second), unpaired(first, second)
    evidence += (
        f" *Over seeds.* In {len(blocks)} blocks of seeds the gap runs from {first.min():g} to "
        f"{first.max():g} at 0.07, and from {second.min():g} to {second.max():g} at 0.10. It is "
        f"lower at 0.07 in {in_pairs.lower_on} of them: {_p(in_pairs.p)} with the blocks paired by "
        f"their seeds, and {_p(p)} unpaired."
    )
    agreed = all((each >= LEVEL) == (outcome == NOISE) for each in (in_pairs.p, p))
    return Finding(claim, outcome if agreed else UNSETTLED, evidence)


def against_ma(table: pd.DataFrame) -> list[Finding]:
    """Section 3.2. Our MA is not the authors', so its figures are reported without a verdict."""
    rows, gap = as_in_2010(table)
    measures = {
        "has a smaller gap": (f"The {gap} is", per_case(best_of_runs(rows), "shortfall")),
        "takes less CPU time": (
            "The CPU seconds for one run of every instance are",
            per_case(natural(rows), "cpu_seconds"),
        ),
    }
    findings = []
    for claim, (measure, by) in measures.items():
        ours = " and ".join(
            f"{by[ma].sum():.1f} at {title(ma)[1]} ({_p(paired(by[W_007], by[ma]).p)})"
            for ma in (MA_5, MA_10)
        )
        evidence = (
            f"We do not have the authors' MA. {measure} {by[W_007].sum():.1f} for PSOMA at "
            f"w = 0.07, and for our reconstruction of MA {ours}."
        )
        findings.append(Finding(f"PSOMA {claim} than MA", UNTESTABLE, evidence))
    return findings


def markdown(findings: Mapping[str, Iterable[Finding]], evidence: bool = True) -> str:
    """A table of findings under each heading, with or without their evidence."""
    lines = []
    for heading, some in findings.items():
        rows = [("Claim", "Verdict", "Evidence"), (":--",) * 3]
        rows += [(claim, f"**{outcome}**", why) for claim, outcome, why in some]
        shown = (row if evidence else row[:2] for row in rows)
        lines += [f"**{heading}**", "", *(f"| {' | '.join(row)} |" for row in shown), ""]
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
        f"- {label(solver)}: {single[solver]:.0f} for the average run, {gap:g} for the best"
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
    evidence = (
        f"{measure}: {first.sum():.1f} against {second.sum():.1f}. The difference is "
        f"{test.total:+.1f} (95% interval {test.low:+.1f} to {test.high:+.1f}, {_p(test.p)}). "
        f"The first is lower on {test.lower_on} of the instances and higher on {test.higher_on}."
    )
    return Finding(claim, outcome, evidence)


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
