"""A reader's method under the paper's protocol: the campaigns of notebook 14."""

import re
import tempfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import psoma
from psoma.catalogue import Case
from psoma.errors import InputError, whole
from psoma.experiments import protocol
from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.campaigns.plan import Campaign
from psoma.experiments.campaigns.solver import Solver
from psoma.experiments.protocol import PSOMA
from psoma.experiments.run import Run
from psoma.experiments.selection import evenly_spaced
from psoma.solve import Method

INERTIA = PSOMA.keywords["inertia"]
UNCHANGED = "PSOMA as a variant"  # It shows what the loop in Python costs.
LONGEST_NAME = 40  # characters of a method's name in that of its campaign


class Size(NamedTuple):
    """What a profile chooses, beyond the instances and seeds that it has in notebook 06.

    A timing runs every search to its end, and each point of a curve costs as much as the
    comparison or more. So both are made on a `sample` of the instances.
    """

    sample: int
    inertias: Sequence[float]  # beside INERTIA


SIZES = {"quick": Size(4, (0.3, 0.7)), "paper": Size(50, (0, 0.3, 0.5, 0.7, 0.9))}


class Entry(NamedTuple):
    """A method's rows, and those that it is judged against."""

    solver: Solver
    rows: pd.DataFrame  # These stop at the best-known profit, so they give only the gap.
    psoma: pd.DataFrame  # the same runs of PSOMA
    noise: pd.DataFrame  # PSOMA on further blocks of seeds
    times: pd.DataFrame  # whole runs of the method and of PSOMA, made in turn


class Curves(NamedTuple):
    """The rows behind a variant's Figure 1."""

    rows: pd.DataFrame
    psoma: pd.DataFrame
    noise: pd.DataFrame


class Trial:
    """The instances and seeds on which methods are tried. The run's profile decides what is None.

    PSOMA's rows come from the record where that has the same runs, and are otherwise made live.
    """

    def __init__(
        self,
        run: Run,
        suite: str | None = None,
        instances: Any = None,
        runs: int | None = None,
        seed: int = 1,
        inertias: Any = None,
        sample: int | str | None = None,
    ) -> None:
        profile = "paper" if run.profile == "paper" else "quick"
        if inertias is None:
            inertias = SIZES[profile].inertias
        suite = suite or protocol.suite_at_hand(instances)
        plans = protocol.paper_campaigns(profile, suite, instances, inertias, runs, seed)
        self._sweep = plans["figure_1"]
        self._noise = replace(plans["noise"], name="psoma_baseline_noise", solvers=[PSOMA])
        cases = self._sweep.cases
        if sample == "all":
            sample = len(cases)
        count = whole("sample", SIZES[profile].sample if sample is None else sample, 1)
        self._sample = evenly_spaced(cases, min(count, len(cases)))
        self._run = run
        self._recorded = cache(run.recorded)  # Every entry and curve needs the same rows.
        # The record cannot hold a reader's method. So it is run all the same, but not saved.
        if run.profile == "recorded" or run.is_the_record:
            self._scratch = tempfile.TemporaryDirectory(prefix="psoma")
            self._run = run.unsaved(Path(self._scratch.name))

    def __repr__(self) -> str:
        plan = self._sweep
        return (
            f"<Trial on {len(plan.cases)} instances of {plan.cases[0].suite}, seeds "
            f"{plan.seeds[0]}-{plan.seeds[-1]}; times and curves on {len(self._sample)} of them>"
        )

    def enter(self, method: Method) -> Entry:
        """Run a variant or a whole solver. Runs that the folder has of the same code are kept."""
        if isinstance(method, psoma.Variant):
            solver = Solver.of(method, inertia=INERTIA)
            timed = [PSOMA, Solver.of(psoma.variant(UNCHANGED), inertia=INERTIA), solver]
        else:
            solver = Solver.of(method)
            timed = [PSOMA, solver]
        name = _campaign_name(solver)
        timing = Campaign(f"{name}_times", self._sample, timed, seed=self._sweep.seed)
        baseline = replace(self._sweep, name="psoma_baseline", solvers=[PSOMA])
        return Entry(
            solver,
            rows=self._run.live(replace(self._sweep, name=name, solvers=[solver])),
            psoma=_only(self._psoma("figure_1", baseline), PSOMA),
            noise=_only(self._psoma("noise", self._noise), PSOMA),
            times=self._run.live(timing),
        )

    def curves(self, entry: Entry) -> Curves:
        """Run an entered variant at the other inertias, on the sample."""
        if not (entry.solver.own and entry.solver.own.is_variant):
            raise InputError(f"{entry.solver.method} is no variant, so it has no inertia to vary")
        others = [solver for solver in self._sweep.solvers if solver != PSOMA]
        mine = [entry.rows]
        theirs = [entry.psoma]
        if others:
            sweep = replace(
                self._sweep, name="psoma_baseline_curve", cases=self._sample, solvers=others
            )
            solvers = [entry.solver._replace(parameters=other.parameters) for other in others]
            name = f"{_campaign_name(entry.solver)}_curve"
            mine.append(self._run.live(replace(sweep, name=name, solvers=solvers)))
            rows = self._psoma("figure_1", sweep)
            theirs.append(rows[rows.solver != str(PSOMA)])
        return Curves(self._sampled(mine), self._sampled(theirs), self._sampled([entry.noise]))

    def _sampled(self, frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
        rows = pd.concat([_on_cases(rows, self._sample) for rows in frames], ignore_index=True)
        rows.attrs = frames[0].attrs
        return rows

    def _psoma(self, recorded_as: str, campaign: Campaign) -> pd.DataFrame:
        """PSOMA's rows for a campaign. From the record they come with all of its inertias."""
        same_seeds = self._sweep.seed == 1 and campaign.runs <= protocol.FULL.runs
        if not (same_seeds and campaign.cases[0].suite == "chao"):
            return self._run.live(campaign)
        rows = _on_cases(self._recorded(recorded_as), campaign.cases)
        today = rows.instance.map({case.instance: case.best_known for case in campaign.cases})
        # A recorded run whose target was higher than today's went on for longer, to the same end.
        if rows.attrs["outdated"] or (rows.best_known < today).any():
            return self._run.live(campaign)
        rows = rows.assign(best_known=today, shortfall=today - rows.profit)
        place_in_its_block = (rows.seed - rows.attrs["seed"]) % rows.attrs["runs"]
        rows = rows[place_in_its_block < campaign.runs]
        rows.attrs = {**rows.attrs, "runs": campaign.runs}
        return rows


def _only(rows: pd.DataFrame, solver: Solver) -> pd.DataFrame:
    return rows[rows.solver == str(solver)]


def _on_cases(rows: pd.DataFrame, cases: Sequence[Case]) -> pd.DataFrame:
    wanted = [(case.suite, case.instance, case.vehicles) for case in cases]
    return rows[pd.MultiIndex.from_frame(rows[CASE]).isin(wanted)]


def _campaign_name(solver: Solver) -> str:
    """Such as "your_one_cut". A name that loses more than its spaces gets a number of its own."""
    words = re.findall("[a-z0-9]+", solver.method.lower()[:LONGEST_NAME])
    if " ".join(words) != solver.method:
        words.append(f"{zlib.crc32(solver.method.encode()):08x}")
    return "_".join(["your", *words])
