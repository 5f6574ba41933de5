"""The campaigns of `exact`, the bounds that they give, and the pictures of its notebook."""

from collections.abc import Sequence
from itertools import groupby

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from psoma import catalogue
from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.campaigns.plan import Campaign, by_name
from psoma.experiments.campaigns.solver import Solver
from psoma.experiments.gaps import best_of_runs
from psoma.experiments.protocol import proved_bounds
from psoma.experiments.run import Run
from psoma.experiments.selection import chao_set
from psoma.extensions.exact import Parameters, search
from psoma.extensions.exact.cuts import Cuts
from psoma.extensions.exact.master import Branch, Master
from psoma.extensions.exact.network import build
from psoma.extensions.races.plans import parts
from psoma.problem.instance import Instance
from psoma.search.jit import Floats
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
    """Each campaign's rows, with `proved`. They are the record's, unless the profile is "paper"."""
    frames = []
    for name, plan in campaigns().items():
        live = run.live(plan) if run.profile == "paper" else pd.DataFrame()
        frames.append(live if len(live) else run.recorded(name))
    rows = pd.concat([frame for frame in frames if len(frame)], ignore_index=True)
    return rows.assign(proved=rows.profit == rows.bound)


def bounds(rows: pd.DataFrame) -> str:
    """The text of data/bounds.csv."""
    lines = rows[[*CASE, "profit", "bound"]].sort_values(CASE)
    return lines.to_csv(index=False, float_format="%.12g", lineterminator="\n")


def against_optima(rows: pd.DataFrame) -> str:
    """How much of the gap of any method's rows lies on instances whose optimum we have proved."""
    best = best_of_runs(rows[rows.repeat == 0]).join(proved_bounds().add_suffix("_exact"), on=CASE)
    best = best[best.bound_exact.notna()]
    if not len(best):
        return "We have recorded no bounds for these instances."
    best = best.assign(proved=best.bound_exact == best.profit_exact)
    on_proved = best[best.proved]
    share = on_proved.shortfall.sum() / max(best.shortfall.sum(), 1)
    to_the_optima = (on_proved.bound_exact - on_proved.profit).groupby(on_proved.solver).sum()
    cases = best.drop_duplicates(CASE)
    unproved = cases[~cases.proved]
    if not len(unproved):
        return (
            f"We have proved the optimum of all these {len(cases)} instances. Against the optima, "
            f"the gap of one setting is between {to_the_optima.min():g} and "
            f"{to_the_optima.max():g}."
        )
    room = (unproved.bound_exact - unproved.best_known).sum()
    return (
        f"Of these {len(cases)} instances, {cases.proved.sum()} have an optimum that we have "
        f"proved. They hold {share:.0%} of the gap to today's values, summed over the "
        f"{best.solver.nunique()} settings that were run. Against those optima, the gap of one "
        f"setting is between {to_the_optima.min():g} and {to_the_optima.max():g}. On the other "
        f"{len(unproved)}, our bounds leave room for at most {room:g} more profit in all than is "
        "known today."
    )


def how_many_proved(rows: pd.DataFrame) -> str:
    """How many of these runs of `exact` ended in a proof, and how soon."""
    proved = rows[rows.proved]
    return (
        f"{len(proved)} of the {len(rows)} instances are proved ({rows.source.iloc[0]}), "
        f"{(proved.seconds < 1).sum()} of them within a second and "
        f"{(proved.seconds < 60).sum()} within a minute. All the runs together took "
        f"{rows.cpu_seconds.sum() / 60:.0f} CPU minutes."
    )


def best_shares(instance: Instance, routes: Sequence[Sequence[int]]) -> tuple[Floats, Floats]:
    """The master's shares of these round trips from place 0, and its price for each place."""
    last = instance.size
    branch = Branch(build(instance, np.arange(1, last)), Cuts(last + 1, {}))
    master = Master(np.append(instance.profits, 0), instance.vehicles, branch, lambda: None, False)
    master.add(trips := [(*route[:-1], last) for route in routes])
    master.solve()
    return np.array([master.shares.get(trip, 0) for trip in trips]), master.prices[:last]


def plot_closing(instance: Instance, seconds: float, seed: int) -> Figure:
    """Run `exact`, which must be compiled, and draw its profit and its bound against time."""
    moments = []

    class Diary(StoppingCriterion):
        def report(self, profit: float, evaluations: int, finished: str | None = None) -> bool:
            moments.append((self.seconds, self.bound, profit))
            return super().report(profit, evaluations, finished)

    search(instance, Parameters(), seed, Diary(seconds), 1, None)
    course = pd.DataFrame(moments, columns=["seconds", "bound", "best profit"]).set_index("seconds")
    figure, ax = plt.subplots()
    course.plot(ax=ax, drawstyle="steps-post", title=f"{instance.name} (live)")
    ax.set(ylabel="profit", xlim=(0, None), ylim=(0.9 * course["best profit"].max(), None))
    return figure


def plot_proofs(rows: pd.DataFrame) -> Figure:
    """For each set of Chao's suite, the share of its instances that are proved within a time."""
    figure, ax = plt.subplots()
    times = np.geomspace(0.01, 2 * rows.seconds.max(), num=300)
    for name, part in rows.groupby("set"):
        within = np.searchsorted(np.sort(part.seconds[part.proved]), times, side="right")
        ax.plot(times, 100 * within / len(part), drawstyle="steps-post", label=f"set {name}")
    title = f"Chao's {len(rows)} instances ({rows.source.iloc[0]})"
    ax.set(xscale="log", xlabel="seconds", ylabel="instances proved optimal (%)", title=title)
    ax.legend()
    return figure
