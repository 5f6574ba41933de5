"""The campaigns of `exact`, the bounds that they give, and the course of one proof."""

from itertools import groupby

import pandas as pd

from psoma import catalogue
from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.campaigns.plan import Campaign, by_name
from psoma.experiments.campaigns.solver import Solver
from psoma.experiments.run import Run
from psoma.experiments.selection import chao_set
from psoma.extensions import exact
from psoma.extensions.races.plans import parts
from psoma.problem.instance import Instance
from psoma.search.stopping import StoppingCriterion

CHAO_SECONDS = 7200  # for an instance
OTHER_SECONDS = 60
CAVEAT_SECONDS = 180  # for a case whose published profit we could not reach
DANG_PARTS = 4  # Dang's suite takes over an hour, so it can be recorded a part at a time.


def campaigns() -> dict[str, Campaign]:
    """Each of Chao's sets, some cases with time windows, and the parts of Dang's suite."""
    long = [Solver.of("exact", time_limit=CHAO_SECONDS)]
    short = [Solver.of("exact", time_limit=OTHER_SECONDS)]
    plans = [
        Campaign(f"exact_set_{number}", list(cases), long)
        for number, cases in groupby(catalogue.cases("chao"), chao_set)
    ]
    windows = parts("toptw")
    plans.append(Campaign("exact_toptw_sample", windows.sample, short))
    questioned = [case for case in windows.rest if case.caveat]
    patient = [Solver.of("exact", time_limit=CAVEAT_SECONDS)]
    plans.append(Campaign("exact_toptw_caveats", questioned, patient))
    dang = catalogue.cases("dang")
    for part in range(DANG_PARTS):
        plans.append(Campaign(f"exact_dang_{part + 1}", dang[part::DANG_PARTS], short))
    return by_name(plans)


def rows_of(run: Run) -> pd.DataFrame:
    """Each campaign's rows. They are the record's, unless the profile is "paper"."""
    frames = []
    for name, plan in campaigns().items():
        live = run.live(plan) if run.profile == "paper" else pd.DataFrame()
        frames.append(live if len(live) else run.recorded(name))
    return pd.concat([frame for frame in frames if len(frame)], ignore_index=True)


def bounds(rows: pd.DataFrame) -> str:
    """The text of data/bounds.csv."""
    lines = rows[[*CASE, "profit", "bound"]].sort_values(CASE)
    return lines.to_csv(index=False, float_format="%.12g", lineterminator="\n")


def course(instance: Instance, seconds: float, seed: int) -> pd.DataFrame:
    """Run `exact`, and give a row for each of its reports: the seconds, profit and bound so far."""
    reports = []

    class Recorder(StoppingCriterion):
        def report(self, profit: float, evaluations: int, finished: str | None = None) -> bool:
            reports.append((self.seconds, profit, self.bound))
            return super().report(profit, evaluations, finished)

    exact.warm_up()
    exact.search(instance, exact.Parameters(), seed, Recorder(seconds), 1, None)
    return pd.DataFrame(reports, columns=["seconds", "profit", "bound"])
