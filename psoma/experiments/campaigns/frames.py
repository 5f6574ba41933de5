"""A campaign's rows as the DataFrame that every table and figure is made from."""

from pathlib import Path

import pandas as pd

from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.plan import REFERENCES, progress

CASE = ["suite", "instance", "vehicles"]


def read_frame(folder: Path, source: str) -> pd.DataFrame:
    """A campaign's rows with their cases' facts. A folder without a campaign gives no rows.

    Beside the file's columns there are `set`, `best_known`, `best_known_2010`, `shortfall`,
    `repeat` (the block of seeds, from 0), `solver` (method and parameters) and `source`. `attrs`
    holds the campaign's `name`, `runs`, `seed`, `cpu`, `bounded` and `complete`.
    """
    if not (folder / "campaign.json").exists():
        return pd.DataFrame()
    campaign, saved = store.read_campaign(folder), store.read_rows(folder)
    rows = pd.DataFrame(list(saved.values()), columns=list(store.COLUMNS), dtype=str)
    for column in ("vehicles", "seed", "target", "bound", *store.MEASURES):
        rows[column] = pd.to_numeric(rows[column])
    known = pd.DataFrame(campaign.cases).set_index(CASE)[list(REFERENCES)]
    rows = rows.join(known.astype(float), on=CASE)
    rows["set"] = rows.instance.str.extract(r"^[pe](\d)\.\d\.\w$")[0].fillna(rows.suite)
    rows["shortfall"] = rows.best_known - rows.profit
    rows["repeat"] = (rows.seed - campaign.seed) // campaign.runs
    rows["solver"] = (rows.method + " " + rows.parameters).str.strip()
    rows["source"] = source
    machines = store.read_json(folder / "campaign.json")["environments"]
    rows.attrs = {
        "name": folder.name.partition("-")[0],
        "runs": campaign.runs,
        "seed": campaign.seed,
        "cpu": ", ".join(sorted({machine["cpu"] for machine in machines})),
        "bounded": bool(campaign.bounds),
        "complete": not any(progress(chain, saved)[1] for chain in campaign.chains()),
    }
    return rows
