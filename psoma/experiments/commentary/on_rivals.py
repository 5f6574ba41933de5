"""For notebook 08: how like the published rivals our reconstructions are."""

import pandas as pd

from psoma.experiments.gaps import as_in_2010, best_of_runs

SETS_OF_THE_PUBLISHED_SPR = ["4", "5", "6", "7"]


def describe_spr(rows: pd.DataFrame) -> str:
    """Our SPR's gap on the instances that the published one ran on."""
    in_2010, _ = as_in_2010(rows)
    best = best_of_runs(in_2010)
    gap = best.shortfall[best.set.isin(SETS_OF_THE_PUBLISHED_SPR)].sum()
    return (
        "The published SPR reported sets 4 to 7 alone, and the paper counts no gap for it on the "
        f"others. On those four sets our reconstruction has a {rows.source.iloc[0]} gap of {gap:g}."
    )


def describe_ma(lines: pd.DataFrame) -> str:
    """Our MA and the authors', each measured against the PSOMA that goes with it."""
    return (
        f"At k = 10 our reconstruction {_likeness(lines, 'recorded')}, depending on the set. The "
        f"published MA {_likeness(lines, 'published')}, though on another processor."
    )


def _likeness(lines: pd.DataFrame, source: str) -> str:
    some = lines[lines.source == source].set_index("parameter")
    times = some.filter(like="cpu_set_")
    ratio = times.loc["k = 10"] / times.loc["w = 0.07"]
    return (
        f"has a gap of {some.gap_2010['k = 10']:g} and takes {ratio.min():.1f} to "
        f"{ratio.max():.1f} times as long as PSOMA"
    )
