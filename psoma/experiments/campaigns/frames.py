"""A campaign's rows as the DataFrame that every table and figure is made from."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.plan import progress
from psoma.experiments.campaigns.rows import COLUMNS
from psoma.experiments.campaigns.solver import Solver, is_outdated

CASE = ["suite", "instance", "vehicles"]
MEASURES = ["profit", "length", "cpu_seconds", "seconds", "evaluations"]
DIGEST_LENGTH = 8  # hexadecimal digits after a campaign's name, in its folder in JupyterLab
SET_IN_A_NAME = r"^[pe](\d)\.\d\.\w$"  # Chao's p4.2.k is of set 4, and so is our example e4.2.b.


def read_frame(folder: Path, source: str) -> pd.DataFrame:
    """A campaign's rows with their cases' facts. A folder without a campaign gives no rows.

    Beside the file's columns there are `set`, `best_known`, `best_known_2010`, `caveat`,
    `shortfall`, `repeat` (the block of seeds, from 0), `solver` (method and parameters) and
    `source`. A case whose best-known profit has a caveat in the catalogue has no shortfall.

    `attrs` holds the campaign's `name`, `runs`, `seed`, `cpu`, `bounded` and `complete`,
    and `outdated`: those of its methods whose search has changed since the rows were made.
    """
    if not (folder / "campaign.json").exists():
        return pd.DataFrame()
    campaign = store.read_campaign(folder)
    saved = store.read_rows(folder)
    rows = pd.DataFrame(list(saved.values()), columns=list(COLUMNS), dtype=str)
    for column in ["vehicles", "seed", "target", "bound", *MEASURES]:
        rows[column] = pd.to_numeric(rows[column])
    cases = pd.DataFrame(campaign.cases).set_index(CASE)
    rows = rows.join(cases[["best_known", "best_known_2010"]].astype(float), on=CASE)
    rows = rows.join(cases.caveat, on=CASE)
    rows["set"] = rows.instance.str.extract(SET_IN_A_NAME, expand=False).fillna(rows.suite)
    rows["shortfall"] = (rows.best_known - rows.profit).where(rows.caveat == "")
    rows["repeat"] = (rows.seed - campaign.seed) // campaign.runs
    rows["solver"] = _solver_names(rows)
    rows["source"] = source
    description = store.read_description(folder)
    machines = description["environments"]
    searches = zip(campaign.solvers, description["searches"], strict=True)
    outdated = {solver.method for solver, search in searches if is_outdated(solver, search)}
    name = re.sub(rf"-[0-9a-f]{{{DIGEST_LENGTH}}}$", "", folder.name)
    rows.attrs = {
        "name": name,
        "runs": campaign.runs,
        "seed": campaign.seed,
        "cpu": ", ".join(sorted({machine["cpu"] for machine in machines})),
        "bounded": bool(campaign.bounds),
        "complete": not any(progress(chain, saved).left for chain in campaign.chains()),
        "outdated": sorted(outdated),
    }
    return rows


def outdated_note(methods: Sequence[str]) -> str:
    """What a reader must know of rows whose methods have changed since."""
    return (
        f"The saved rows of {' and '.join(methods)} come from an older search than this psoma's. "
        "Their routes and profits stand, but a run today may find others."
    )


def _solver_names(rows: pd.DataFrame) -> "pd.Series[str]":
    solvers = list(map(Solver, rows.method, rows.parameters))
    names = {solver: str(solver) for solver in set(solvers)}
    return pd.Series([names[solver] for solver in solvers], dtype=str)
