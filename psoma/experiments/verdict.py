"""The paper's claims, each judged from a campaign's rows by the rules in docs/paper.md."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from psoma import catalogue
from psoma.experiments.campaigns.frames import CASE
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
from psoma.experiments.protocol import FULL, TABLE_1
from psoma.experiments.selection import chao_set
from psoma.experiments.table import label, published, title
from psoma.experiments.typesetting import as_markdown

LEVEL = 0.05  # A difference with a higher p-value is put down to noise.
HELD = "held"
REVERSED = "did not hold"
NOISE = "within noise"
UNSETTLED = "unsettled"  # The tests disagree.
UNTESTED = "not tested"  # These rows do not suffice.
UNTESTABLE = "cannot be tested"  # No rows of ours could.
W_007, W_010, MA_5, MA_10 = map(str, TABLE_1)


class Finding(NamedTuple):
    """A claim, what became of it, and the numbers behind that."""

    claim: str
    outcome: str
    evidence: str


def on_figure_1(sweep: pd.DataFrame, noise: pd.DataFrame | None = None) -> list[Finding]:
    """The claims of section 3.1."""
    campaigns = [sweep] if noise is None else [sweep, noise]
    return [low_inertia(sweep), best_inertia(*campaigns)]


def on_table_1(table: pd.DataFrame, noise: pd.DataFrame) -> list[Finding]:
    """The claims of section 3.2."""
    return [published_gap(table, noise), *against_ma(table)]


def published_gap(table: pd.DataFrame, noise: pd.DataFrame) -> Finding:
    """Section 3.2. It holds unless every one of our blocks of ten seeds is further off."""
    paper = published().set_index("parameter").loc["w = 0.07"].to_dict()
    claim = f"At w = 0.07 the gap is {paper['gap_2010']}, or {paper['percent_2010']}%"
    blocks = [gaps(rows).query("solver == @W_007") for rows in (table, noise) if len(rows)]
    counts = table[table.solver == W_007].instance.value_counts()
    if len(counts) != paper["instances"] or set(counts) != {FULL.runs}:
        return Finding(claim, UNTESTED, "It takes ten runs on each of Chao's instances.")
    ours = pd.concat(blocks)
    ours = ours[ours.instances == len(counts)]
    first = ours.iloc[0]
    spread = ours.gap_2010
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
    high = short.columns.drop(low)
    if not low or high.empty:
        return Finding(claim, UNTESTED, f"It takes values of w on both sides of {LOW_INERTIA}.")
    measure = f"Mean {gap}, for w up to {LOW_INERTIA} and above it"
    return compare(claim, measure, short[low].mean(axis=1), short[high].mean(axis=1))


def best_inertia(*campaigns: pd.DataFrame) -> Finding:
    """Section 3.1. Would it come out the same on other instances, and on other seeds?"""
    claim = "w = 0.07 beats w = 0.10"
    blocks = blocks_at_both_inertias(campaigns)
    if not blocks:
        return Finding(claim, UNTESTED, "It takes runs at both values.")
    _, gap = as_in_2010(campaigns[0])
    mean = pd.concat(blocks).groupby(level=CASE).mean()
    over_instances = compare(claim, f"*Over instances.* Mean {gap}", mean[W_007], mean[W_010])
    if len(blocks) == 1:
        return over_instances

    first = pd.Series([block[W_007].sum() for block in blocks])
    second = pd.Series([block[W_010].sum() for block in blocks])
    in_pairs = paired(first, second)
    unpaired_p = unpaired(first, second)
    evidence = over_instances.evidence + (
        f" *Over seeds.* In {len(blocks)} blocks of seeds the gap runs from {first.min():g} to "
        f"{first.max():g} at 0.07, and from {second.min():g} to {second.max():g} at 0.10. It is "
        f"lower at 0.07 in {in_pairs.lower_on} of them: {_p(in_pairs.p)} with the blocks paired by "
        f"their seeds, and {_p(unpaired_p)} unpaired."
    )
    says_noise = [over_instances.outcome == NOISE, in_pairs.p >= LEVEL, unpaired_p >= LEVEL]
    tests_agree = all(says_noise) or not any(says_noise)
    return Finding(claim, over_instances.outcome if tests_agree else UNSETTLED, evidence)


def blocks_at_both_inertias(campaigns: Iterable[pd.DataFrame]) -> list[pd.DataFrame]:
    """For each finished block of seeds, every case's shortfall at w = 0.07 and at w = 0.10."""
    blocks = []
    for campaign in campaigns:
        rows, _ = as_in_2010(campaign)
        for _, block in best_of_runs(rows).groupby("repeat"):
            short = per_case(block, "shortfall").reindex(columns=[W_007, W_010])
            if short.notna().all(axis=None):
                blocks.append(short)
    most_cases = max(map(len, blocks), default=0)
    return [block for block in blocks if len(block) == most_cases]


def on_the_pso_scheme(table: pd.DataFrame) -> list[Finding]:
    """Our own question, in which our MA is the control: it lacks only the PSO scheme."""
    rows, gap = as_in_2010(table)
    by_protocol = {
        "the best of the runs": per_case(best_of_runs(rows), "shortfall"),
        "the average run": per_case(natural(rows), "shortfall"),
    }
    return [
        compare(
            f"On our components, the PSO scheme improves {runs}",
            f"The {gap}, for PSOMA at w = 0.07 and our reconstruction of MA at k = 10",
            shortfalls[W_007],
            shortfalls[MA_10],
        )
        for runs, shortfalls in by_protocol.items()
    ]


def against_ma(table: pd.DataFrame) -> list[Finding]:
    """Section 3.2. Our MA is not the authors', so its figures are reported without a verdict."""
    rows, gap = as_in_2010(table)
    shortfalls = per_case(best_of_runs(rows), "shortfall")
    times = per_case(natural(rows), "cpu_seconds")
    return [
        _beside_ma("has a smaller gap", f"The {gap} is", shortfalls),
        _beside_ma(
            "takes less CPU time", "The CPU seconds for one run of every instance are", times
        ),
    ]


def _beside_ma(claim: str, measure: str, by_solver: pd.DataFrame) -> Finding:
    psoma = by_solver[W_007]
    figures = []
    for ma in (MA_5, MA_10):
        test = paired(psoma, by_solver[ma])
        figures.append(f"{by_solver[ma].sum():.1f} at {title(ma).parameter} ({_p(test.p)})")
    evidence = (
        f"We do not have the authors' MA. {measure} {psoma.sum():.1f} for PSOMA at "
        f"w = 0.07, and for our reconstruction of MA {' and '.join(figures)}."
    )
    return Finding(f"PSOMA {claim} than MA", UNTESTABLE, evidence)


def markdown(findings: Mapping[str, Iterable[Finding]], evidence: bool = True) -> str:
    """A table of findings under each heading, with or without their evidence."""
    lines = []
    for heading, some in findings.items():
        rows = [["Claim", "Verdict", "Evidence"], [":--", ":--", ":--"]]
        rows += [[finding.claim, f"**{finding.outcome}**", finding.evidence] for finding in some]
        if not evidence:
            rows = [[claim, outcome] for claim, outcome, _ in rows]
        lines += [f"**{heading}**", "", *(f"| {' | '.join(row)} |" for row in rows), ""]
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
    rows, gap = as_in_2010(table)
    single = per_case(natural(rows), "shortfall").sum()
    best = per_case(best_of_runs(rows), "shortfall").sum()
    lines = (
        f"- {as_markdown(label(solver))}: {single[solver]:,.0f} for the average run, "
        f"{best[solver]:,g} for the best"
        for solver in gaps(rows).solver
    )
    return "\n".join([f"The {table.source.iloc[0]} {gap}:", "", *lines])


def describe_times(lines: pd.DataFrame) -> str:
    """The CPU time of one run of every Chao instance at w = 0.07, in words."""
    sizes = Counter(f"cpu_set_{chao_set(case)}" for case in catalogue.cases("chao"))
    chosen = lines.parameter.str.startswith("w = 0.07") & (lines.instances == sizes.total())
    parts = []
    for line in lines[chosen].to_dict("records"):
        seconds = sum(line[name] * size for name, size in sizes.items())
        stop = ", bounded" if line["parameter"].endswith("bounded") else ""
        parts.append(
            f"- {seconds:,.0f} CPU seconds ({line['source']}{stop}), on {line['hardware']}"
        )
    return "\n".join(["At w = 0.07, one run of each of Chao's instances adds up to:", "", *parts])


def compare(
    claim: str, measure: str, first: "pd.Series[float]", second: "pd.Series[float]"
) -> Finding:
    """Judge the claim that `first` is the smaller."""
    test = paired(first, second)
    if test.lower_on == test.higher_on == 0:
        return Finding(claim, NOISE, f"{measure}: {first.sum():.1f}, and equal on every instance.")
    if test.p >= LEVEL:
        outcome = NOISE
    elif test.total < 0:
        outcome = HELD
    else:
        outcome = REVERSED
    evidence = (
        f"{measure}: {first.sum():.1f} against {second.sum():.1f}. The difference is "
        f"{test.total:+.1f} (95% interval {test.low:+.1f} to {test.high:+.1f}, {_p(test.p)}). "
        f"The first is lower on {test.lower_on} of the instances and higher on {test.higher_on}."
    )
    return Finding(claim, outcome, evidence)


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
