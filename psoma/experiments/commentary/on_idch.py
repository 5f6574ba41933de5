"""For notebook 08: whether a more patient IDCH changes PSOMA's gap."""

import pandas as pd

from psoma.experiments import figure
from psoma.experiments.gaps import as_in_2010, gaps, paired
from psoma.experiments.verdict import W_007

MEASURES = {"best run": "min", "average run": "mean"}  # of an instance's shortfalls


def describe(patient: pd.DataFrame, usual: pd.DataFrame, noise: pd.DataFrame) -> str:
    """The gaps with each IDCH, and how far other seeds move that of the usual one."""
    new, _ = as_in_2010(patient)
    old, _ = as_in_2010(_like(patient, usual))
    lines = [f"With the patient IDCH and with the usual one ({figure.caption(patient)}):", ""]
    for name, measure in MEASURES.items():
        first = new.groupby("instance").shortfall.agg(measure)
        second = old.groupby("instance").shortfall.agg(measure)
        test = paired(first, second)
        lines.append(
            f"- The gap of the {name} is {first.sum():.0f} and {second.sum():.0f}. The difference "
            f"has a 95% interval of {test.low:+.0f} to {test.high:+.0f}, and p = {test.p:.2f}."
        )
    blocks = gaps(_like(patient, noise)).gap_2010
    spread = (
        f"These gaps are to the 2010 values. In {len(blocks)} {noise.source.iloc[0]} blocks of "
        f"{noise.attrs['runs']} other seeds, the usual IDCH gives gaps from {blocks.min():g} to "
        f"{blocks.max():g} for the best run."
    )
    return "\n".join([*lines, "", spread])


def _like(patient: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The runs at the same inertia and on the same instances."""
    return rows[(rows.solver == W_007) & rows.instance.isin(patient.instance)]
