"""The campaigns that set `fast` beside other solvers, and the tables and figures made of them."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
import seaborn
from matplotlib.figure import Figure

from psoma import catalogue
from psoma.catalogue import Case
from psoma.errors import number
from psoma.experiments import peer
from psoma.experiments.campaign import PEER, Campaign, Solver
from psoma.experiments.protocol import QUICK_INSTANCES, select, spread
from psoma.experiments.run import Run, suite_or_examples
from psoma.plots import PALETTE

# The weight and penalty for `solve_with_pyvrp`: of a few tried on a few cases of each suite, the
# best that kept ending in feasible routes.
PYVRP = {"chao": (10, 15), "dang": (10, 8), "large": (10, 3), "toptw": (10, 2), "ctop": (50, 3)}
SECONDS = {"dang": 20, "large": 60, "toptw": 10, "ctop": 20}
SAMPLE = 20
PARTS = {"toptw": 2, "ctop": 5}  # The rest of a long suite is recorded in parts that each span it.
ABLATION: dict[str, dict[str, int]] = {
    "one annealing": {"particles": 1},
    "annealing, restarted": {"particles": 1, "sweeps": 50},
}
COLOURS = dict(zip(("fast", "PyVRP", "paper", *ABLATION), PALETTE, strict=False))


def _pyvrp(suite: str, seconds: float) -> Solver:
    weight, penalty = PYVRP[suite]
    return Solver.of(PEER, time_limit=seconds, weight=weight, penalty=penalty)


def _race(suite: str, seconds: Sequence[float], *methods: str) -> list[Solver]:
    return [
        _pyvrp(suite, limit) if method == PEER else Solver.of(method, time_limit=limit)
        for limit in seconds
        for method in methods
    ]


def _ablation(suite: str, seconds: float) -> list[Solver]:
    alone = [Solver.of("fast", time_limit=seconds, **variant) for variant in ABLATION.values()]
    return [*_race(suite, [seconds], "fast", "paper", PEER), *alone]


def _with_best_known(suite: str) -> list[Case]:
    return [case for case in catalogue.cases(suite) if case.reference != "one_heuristic"]


def recorded_campaigns() -> dict[str, Campaign]:
    """Every campaign of `fast` and its peers in the record."""
    chao, dang = catalogue.cases("chao"), catalogue.cases("dang")
    later_sets = [case for case in chao if case.instance >= "p4"]
    campaigns = [
        Campaign("fast_chao", chao, [Solver.of("fast")], runs=10),
        Campaign("fast_dang", dang, _race("dang", [SECONDS["dang"]], "fast")),
        Campaign("peers", later_sets, _race("chao", [0.05, 0.2, 1], "fast", "paper", PEER)),
        Campaign("ablation", spread(dang, SAMPLE), _ablation("dang", 2)),
        Campaign(
            "large", catalogue.cases("large"), _race("large", [SECONDS["large"]], "fast", PEER)
        ),
    ]
    for suite, parts in PARTS.items():
        cases, seconds = _with_best_known(suite), [SECONDS[suite]]
        sample = spread(cases, SAMPLE)
        rest = [case for case in cases if case not in sample]
        campaigns.append(Campaign(f"{suite}_sample", sample, _race(suite, seconds, "fast", PEER)))
        for part in range(parts):
            solvers = _race(suite, seconds, "fast")
            campaigns.append(Campaign(f"{suite}_{part + 1}", rest[part::parts], solvers))
    return {campaign.name: campaign for campaign in campaigns}


def quick_campaign(name: str, instances: Any, seconds: float, seed: int) -> Campaign:
    """A small form of peers, ablation, toptw_sample or ctop_sample, with what is at hand."""
    seconds = number("seconds", seconds)
    suite, examples = {
        "peers": ("chao", "examples"),
        "ablation": ("dang", "examples"),
        "toptw_sample": ("toptw", "examples_tw"),
        "ctop_sample": ("ctop", "examples_cap"),
    }[name]
    solvers = _race(suite, [seconds], "fast", PEER)
    if name == "peers":
        solvers = _race(suite, [seconds / 20, seconds / 5, seconds], "fast", "paper", PEER)
    elif name == "ablation":
        solvers = _ablation(suite, seconds)
    solvers = [solver for solver in solvers if solver.method != PEER or peer.installed()]
    at_hand = suite_or_examples(suite, examples)
    cases = select(at_hand, instances)
    if isinstance(instances, int | float):
        pool = recorded_campaigns()[name].cases if at_hand == suite else select(at_hand)
        if at_hand in QUICK_INSTANCES and len(cases) <= 5:  # Most of these suites' cases are easy.
            pool = select(at_hand, QUICK_INSTANCES[at_hand])[3:]
        cases = spread(pool, len(cases))
    return Campaign(name, cases, solvers, seed=seed)


def rows_of(
    run: Run, name: str, quick: Campaign | None = None, record: bool = True
) -> pd.DataFrame:
    """The live and recorded rows of a campaign, with `label`, `time_limit`, `gap` and `data`.

    The profile "quick" runs the campaign `quick`, if there is one. The profile "paper" runs what
    is missing of the recorded campaign, unless `record` is false.
    """
    frames = []
    if run.profile == "paper" and record:
        frames.append(run.live(recorded_campaigns()[name]))
    elif run.profile == "quick" and quick:
        frames.append(run.live(quick))
    frames.append(run.recorded(name))
    rows = pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
    keywords = [Solver.read(solver).keywords for solver in rows.solver]
    return rows.assign(
        time_limit=[given.pop("time_limit", None) for given in keywords],
        label=[_label(*solver) for solver in zip(rows.method, keywords, strict=True)],
        gap=(100 * rows.shortfall / rows.best_known).where(rows.best_known != 0, 0),
        data=rows.suite + ", " + rows.source,
    )


def whole_suite(run: Run, suite: str, record: bool = True) -> tuple[pd.DataFrame, int]:
    """The rows of `fast` on toptw or ctop, from all the parts, and the number of cases in all."""
    names = [f"{suite}_{part}" for part in ("sample", *range(1, PARTS[suite] + 1))]
    frames = [rows_of(run, name, record=record) for name in names]
    rows = pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
    return rows[rows.label == "fast"], len(_with_best_known(suite))


def _label(method: str, keywords: dict[str, Any]) -> str:
    variants = (label for label, variant in ABLATION.items() if variant == keywords)
    return "PyVRP" if method == PEER else next(variants, method)


def summary(rows: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Shortfall, mean gap, hits and CPU time, by solver and by the columns `by`."""
    groups = rows.assign(hit=rows.shortfall <= 0, solver=rows.label)
    lines = groups.groupby(["data", *by, "solver"]).agg(
        **{
            "runs": ("profit", "size"),
            "profit short": ("shortfall", "sum"),
            "mean gap, %": ("gap", "mean"),
            "best known reached": ("hit", "sum"),
            "CPU s": ("cpu_seconds", "sum"),
        }
    )
    return lines.round({"profit short": 0, "mean gap, %": 3, "CPU s": 1})


def head_to_head(rows: pd.DataFrame) -> str:
    """How `fast` fared against each other solver, case by case at the longest limit."""
    lines = []
    for data, part in rows.groupby("data"):
        limit = part.time_limit.max()
        profits = part[part.time_limit == limit].pivot_table(
            "profit", ["instance", "vehicles", "seed"], "label"
        )
        for rival in profits.columns.drop("fast"):
            lead = profits["fast"] - profits[rival]
            lines.append(
                f"- {data}, {limit:g} s each: against {rival}, `fast` is ahead in "
                f"{(lead > 0).sum()}, level in {(lead == 0).sum()} and behind in "
                f"{(lead < 0).sum()} of the cases."
            )
            if empty := ((profits[rival] == 0) & (lead > 0)).sum():
                lines[-1] += f" In {empty}, {rival} ended without feasible routes."
    return "\n".join(lines) or "Nothing of this is recorded."


def _panels(rows: pd.DataFrame) -> tuple[Figure, list[tuple[Any, pd.DataFrame]]]:
    groups = list(rows.groupby("data"))
    count = max(len(groups), 1)
    figure, axes = plt.subplots(1, count, figsize=(2 + 4 * count, 3.8), squeeze=False, sharey=True)
    for ax, (data, part) in zip(axes[0], groups, strict=False):
        ax.set_title(f"{data}: {len(part.groupby(['instance', 'vehicles']))} cases")
        ax.set_yscale("symlog", linthresh=0.01)
        ax.set_ylim(min(2 * rows.gap.min(), 0) - 0.003, max(2 * rows.gap.max(), 0.1))
        ax.yaxis.set_major_formatter("{x:g}")
    return figure, [(ax, part) for ax, (_, part) in zip(axes[0], groups, strict=False)]


def plot_against_time(rows: pd.DataFrame) -> Figure:
    """The mean gap of each solver at each time limit."""
    # Left to itself, seaborn would average on the logarithmic scale of the axis.
    means = rows.groupby(["data", "label", "time_limit"]).gap.transform("mean")
    figure, panels = _panels(rows.assign(gap=means))
    for ax, part in panels:
        style: dict[str, Any] = {"palette": COLOURS, "marker": "o", "errorbar": None}
        seaborn.lineplot(part, x="time_limit", y="gap", hue="label", ax=ax, **style)
        ax.set(xscale="log", xlabel="time limit (s)", ylabel="mean gap (%)")
        ax.minorticks_off()
        ax.set_xticks(limits := part.time_limit.unique(), [f"{limit:g}" for limit in limits])
        ax.legend(title=None)
    return figure


def plot_against_size(rows: pd.DataFrame) -> Figure:
    """The gap of each run by the size of its instance, which the end of a route gives away."""
    rows = rows[rows.label.isin(["fast", "paper", "PyVRP"])]
    ends = rows.routes.str.extract(r"(\d+)$")[0].astype(float)  # The end is the last place.
    figure, panels = _panels(rows.assign(places=ends.groupby(rows.instance).transform("max") + 1))
    for ax, part in panels:
        seaborn.scatterplot(part, x="places", y="gap", hue="label", palette=COLOURS, ax=ax)
        ax.set(ylabel="gap (%)")
        ax.legend(title=None)
    return figure


def plot_gaps(rows: pd.DataFrame) -> Figure:
    """The gap of each run, by solver, with a bar at each solver's mean."""
    figure, panels = _panels(rows)
    for ax, part in panels:
        order = [label for label in COLOURS if label in set(part.label)]
        shared: dict[str, Any] = {"data": part, "x": "label", "y": "gap", "order": order, "ax": ax}
        seaborn.stripplot(**shared, hue="label", palette=COLOURS, alpha=0.6, legend=False)
        ax.plot(part.groupby("label").gap.mean()[order], "k_", markersize=34)
        ax.set(xlim=(-0.5, len(order) - 0.5), xlabel="", ylabel="gap (%)")
        ax.set_xticks(range(len(order)), [label.replace(" ", "\n") for label in order])
    return figure
