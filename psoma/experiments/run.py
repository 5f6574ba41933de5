"""A notebook's view of its run folder: live and recorded rows, and where figures are saved."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from psoma import catalogue, paths, plots
from psoma.errors import InputError
from psoma.experiments import store
from psoma.experiments.campaign import Campaign, progress
from psoma.experiments.runner import record
from psoma.files import write_file

PROFILES = ("quick", "recorded", "paper")
FOLDER_VARIABLE = "PSOMA_RUN_FOLDER"
FETCH_HINT = "`psoma fetch` downloads the benchmark files."


def record_folder() -> Path:
    """The run folder that ships with the package."""
    return paths.shipped("papermill_runs") / "paper"


def read_frame(folder: Path | None, source: str) -> pd.DataFrame:
    """A campaign's rows with their cases' facts. No folder gives no rows.

    Beside the file's columns there are `set`, `best_known`, `best_known_2010`, `reference`,
    `shortfall`, `repeat` (the block of seeds, from 0), `solver` (method and parameters) and
    `source`. `attrs` holds the campaign's `name`, `runs`, `seed`, `cpu` and `complete`.
    """
    saved, cases, first, runs = {}, [], 1, 1
    about: dict[Any, Any] = {"complete": False, "cpu": ""}
    if folder and (folder / "campaign.json").exists():
        campaign, saved = store.read_campaign(folder), store.read_rows(folder)
        cases, first, runs = list(campaign.cases), campaign.seed, campaign.runs
        about |= {"name": folder.name.partition("-")[0], "runs": runs, "seed": first}
        machines = store.read_json(folder / "campaign.json")["environments"]
        about["cpu"] = ", ".join(sorted({machine["cpu"] for machine in machines}))
        about["complete"] = not any(progress(chain, saved)[1] for chain in campaign.chains())
    rows = pd.DataFrame(list(saved.values()), columns=list(store.COLUMNS), dtype=str)
    for column in ("vehicles", "seed", "target", *store.MEASURES):
        rows[column] = pd.to_numeric(rows[column])
    facts = {(case.suite, case.instance, case.vehicles): case for case in cases}
    of_row = [facts[key] for key in zip(rows.suite, rows.instance, rows.vehicles, strict=True)]
    for column, kind in (("best_known", float), ("best_known_2010", float), ("reference", str)):
        rows[column] = pd.Series([getattr(case, column) for case in of_row], dtype=kind)
    rows["set"] = rows.instance.str.extract(r"^[pe](\d)\.\d\.\w$")[0].fillna(rows.suite)
    rows["shortfall"] = rows.best_known - rows.profit
    rows["repeat"] = (rows.seed - first) // runs
    rows["solver"] = (rows.method + " " + rows.parameters).str.strip()
    rows["source"] = source
    rows.attrs = about
    return rows


class Run:
    """The run that a notebook is part of.

    Its folder is `output`, or else the one that `psoma reproduce` is filling, or else
    papermill_runs/lab. There each choice of settings gets its own campaign folder, so a reader
    can change a parameter and run the notebook again.
    """

    def __init__(
        self,
        profile: str = "quick",
        output: str | Path | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        if profile not in PROFILES:
            raise InputError(f"profile must be one of {', '.join(PROFILES)}, not {profile!r}")
        given = output or os.environ.get(FOLDER_VARIABLE)
        self.profile, self.workers, self.scheduler = profile, workers, scheduler
        self.folder = Path(str(given or "papermill_runs/lab"))
        self._in_lab = not given

    @property
    def is_record(self) -> bool:
        """Whether this run's folder is the shipped record itself."""
        return self.folder.resolve() == record_folder().resolve()

    def recorded(self, name: str) -> pd.DataFrame:
        """The rows of a campaign in the shipped record, as `read_frame` gives them."""
        return read_frame(record_folder() / "campaigns" / name, "recorded")

    def saved(self, name: str) -> pd.DataFrame:
        """The rows that this run's folder already has of a campaign. Nothing is computed."""
        return read_frame(self.folder / "campaigns" / name, "live")

    def live(self, campaign: Campaign) -> pd.DataFrame:
        """Make the runs that the campaign still lacks, and give its rows.

        There are no live rows under the profile "recorded", which computes nothing, nor in the
        shipped record, whose rows `recorded` gives.
        """
        if self.profile == "recorded":
            return read_frame(None, "live")
        folder = self.folder / "campaigns" / campaign.name
        if self._in_lab:
            plan = [campaign.settings(), [solver.search() for solver in campaign.solvers]]
            digest = hashlib.sha256(json.dumps(plan).encode()).hexdigest()[:8]
            folder = folder.with_name(f"{campaign.name}-{digest}")
        record(campaign, folder, self.workers, self.scheduler)
        return read_frame(None if self.is_record else folder, "live")

    def rows(self, campaign: Campaign) -> dict[str, pd.DataFrame]:
        """The campaign's rows by source, "live" and "recorded", for the sources that have any."""
        found = {"live": self.live(campaign), "recorded": self.recorded(campaign.name)}
        if not any(map(len, found.values())):
            raise InputError(f"the record has no campaign {campaign.name}; use the profile quick")
        return {source: rows for source, rows in found.items() if len(rows)}

    def save_text(self, name: str, text: str) -> None:
        """Write a file of the run folder."""
        self.folder.mkdir(parents=True, exist_ok=True)
        write_file(self.folder / name, text)

    def save_figure(self, figure: Figure, stem: str) -> None:
        """Write a figure into the run folder, as PNG and as PDF."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for kind in ("png", "pdf"):
            plots.save_figure(figure, self.folder / f"{stem}.{kind}")


def suite_or_examples(suite: str, examples: str = "examples") -> str:
    """The suite if its files are here. Otherwise a suite of examples, and a line that says so."""
    if catalogue.available(suite):
        return suite
    print(f"The {suite} files are not here, so live runs use our {examples} suite. {FETCH_HINT}")
    return examples
