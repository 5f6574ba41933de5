"""A notebook's view of its run folder: live and recorded rows, and where figures are saved."""

import hashlib
import json
import os
import secrets
from contextlib import nullcontext
from dataclasses import replace
from datetime import datetime
from functools import cache
from pathlib import Path

import pandas as pd
from filelock import FileLock
from IPython.core.getipython import get_ipython
from matplotlib.figure import Figure

from psoma import paths, plots
from psoma.errors import check_known, flag
from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.frames import DIGEST_LENGTH, read_frame
from psoma.experiments.campaigns.plan import Campaign
from psoma.experiments.campaigns.runner import record
from psoma.experiments.protocol import BOUNDED
from psoma.experiments.selection import RESUMED_VARIABLE
from psoma.files import write_file

PROFILES = ("quick", "recorded", "paper")
FOLDER_VARIABLE = "PSOMA_RUN_FOLDER"
RECORD = paths.shipped("papermill_runs") / "paper"
LAB = Path("papermill_runs", "lab")


class Run:
    """The run that a notebook is part of.

    Its folder is `output`, or else the one that `psoma reproduce` is filling. Without either, it
    is a new folder for each execution by plain papermill, and otherwise papermill_runs/lab. That
    keeps a campaign for each choice of settings, so a reader can change a parameter and run the
    notebook again. The rows of a reader's own method are used again only with `resume`.
    """

    def __init__(
        self,
        profile: str = "quick",
        output: str | Path | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        resume: bool = False,
    ) -> None:
        check_known("profile", [profile], PROFILES)
        given = output or os.environ.get(FOLDER_VARIABLE)
        self.profile = profile
        self.workers = workers
        self.scheduler = scheduler
        self.resume = flag("resume", resume) or RESUMED_VARIABLE in os.environ
        self.folder = Path(str(given)) if given else _usual_folder()
        self._is_a_lab = not given and self.folder == LAB
        self._is_managed = FOLDER_VARIABLE in os.environ  # Somebody else tells of the folder.

    @property
    def is_the_record(self) -> bool:
        """Whether the run's folder is the shipped record itself."""
        return self.folder.resolve() == RECORD.resolve()

    def recorded(self, name: str) -> pd.DataFrame:
        """The rows of a campaign in the shipped record."""
        return read_frame(RECORD / "campaigns" / name, "recorded")

    def saved(self, name: str) -> pd.DataFrame:
        """The rows that this run's folder already has of a campaign. Nothing is computed."""
        return read_frame(self.folder / "campaigns" / name, "live")

    def live(self, campaign: Campaign) -> pd.DataFrame:
        """Make the runs that the campaign still lacks, and give its rows.

        There are no live rows under the profile "recorded", which computes nothing, nor in the
        shipped record, whose rows `recorded` gives.
        """
        if self.profile == "recorded":
            return pd.DataFrame()
        folder = self._place_for("campaigns") / self._folder_name(campaign)
        # Notebooks that share the lab take turns at a campaign that both need.
        with FileLock(folder / ".turn") if self._is_a_lab else nullcontext():
            campaign = _with_its_first_bounds(campaign, folder)
            record(campaign, folder, self.workers, self.scheduler, self.resume)
            self._tell_of(folder)
            return pd.DataFrame() if self.is_the_record else read_frame(folder, "live")

    def unsaved(self, folder: Path) -> "Run":
        """A quick run on the same workers, in a folder that the caller will throw away."""
        run = Run("quick", folder, self.workers, self.scheduler)
        run._is_a_lab = run._is_managed = True
        return run

    def _folder_name(self, campaign: Campaign) -> str:
        if not self._is_a_lab:
            return campaign.name
        searches = [solver.search() for solver in campaign.solvers]
        plan = json.dumps([campaign.settings(), campaign.references(), searches])
        return f"{campaign.name}-{hashlib.sha256(plan.encode()).hexdigest()[:DIGEST_LENGTH]}"

    def rows(self, campaign: Campaign) -> dict[str, pd.DataFrame]:
        """The campaign's rows by source, "live" and "recorded", for the sources that have any."""
        found = {"live": self.live(campaign), "recorded": self.recorded(campaign.name)}
        return {source: rows for source, rows in found.items() if len(rows)}

    def save_text(self, name: str, text: str) -> None:
        """Write a file of the run folder."""
        write_file(self._place_for(name), text)
        self._tell_of(self.folder / name)

    def save_figure(self, figure: Figure, stem: str) -> None:
        """Write a figure into the run folder, as PNG and as PDF."""
        for name in (f"{stem}.png", f"{stem}.pdf"):
            plots.save_figure(figure, self._place_for(name))
            self._tell_of(self.folder / name)

    def _place_for(self, name: str) -> Path:
        self.folder.mkdir(parents=True, exist_ok=True)
        if _is_unattended() and not self._is_managed:
            from psoma.experiments.batch.unattended import keep_a_manifest

            keep_a_manifest(self.folder, self.profile)
        return self.folder / name

    def _tell_of(self, path: Path) -> None:
        """In a notebook, nobody could guess where a file went."""
        if get_ipython() and not self._is_managed:
            print(f"Saved in {path if _is_unattended() else path.resolve()}")


def _with_its_first_bounds(campaign: Campaign, folder: Path) -> Campaign:
    """Table 1's bounded runs go on with the bounds of the day they began, though ours may fall."""
    if campaign.name != BOUNDED or not store.read_rows(folder):
        return campaign
    return replace(campaign, bounds=store.read_campaign(folder).bounds)


@cache
def _usual_folder() -> Path:
    """The folder of a notebook that was given none. It is the same throughout one execution."""
    if not _is_unattended():
        return LAB
    return LAB.with_name(f"{datetime.now():%Y-%m-%d_%H%M%S}_papermill_{secrets.token_hex(2)}")


def _is_unattended() -> bool:
    """Whether a program such as papermill is executing this cell, with nobody to answer `input`."""
    kernel = getattr(get_ipython(), "kernel", None)
    if kernel is None:
        return False
    request = kernel.get_parent().get("content", {})
    return not request.get("allow_stdin", True)
