"""For notebook 06: a few rows of a campaign, to show what they hold."""

import pandas as pd

MOST_ROWS = 10
SHOWN = ["source", "instance", "solver", "seed", "profit", "cpu_seconds", "evaluations", "stop"]


def most_varied(rows: pd.DataFrame) -> pd.DataFrame:
    """The first solver's runs on the instance where its seeds differ most."""
    rows = rows[rows.solver == rows.solver.iloc[0]]
    widest = rows.groupby("instance").shortfall.std(ddof=0).idxmax()
    return rows[rows.instance == widest].head(MOST_ROWS)


def describe(runs: pd.DataFrame) -> str:
    """What the paper's protocol makes of these runs of one instance."""
    return (
        f"On {runs.instance.iloc[0]} the profit runs from {runs.profit.min():g} to "
        f"{runs.profit.max():g}, against a best-known {runs.best_known.max():g}, so the paper's "
        f"protocol counts a shortfall of {runs.shortfall.min():g}. Each row also holds its routes, "
        "which lets `psoma verify` check the profit against the instance."
    )
