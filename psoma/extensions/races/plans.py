"""The campaigns of `fast` and its peers, in full and in a small live form."""

from itertools import product
from typing import Any, NamedTuple

import pandas as pd

from psoma import catalogue
from psoma.catalogue import Case
from psoma.errors import number, whole
from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.campaigns.plan import Campaign, by_name
from psoma.experiments.campaigns.solver import PEER, Solver
from psoma.experiments.run import Run
from psoma.experiments.selection import QUICK_INSTANCES, chao_set, select, suite_or_examples
from psoma.extensions.races import peer

# What scripts/tune_pyvrp.py chose for `solve_with_pyvrp`.
PYVRP: dict[str, dict[str, Any]] = {
    "chao": {"weight": 64, "penalty": 0.15, "history": 3, "neighbours": 25, "changes": 25},
    "dang": {"weight": 16, "penalty": 5, "history": 100, "neighbours": 25, "changes": 50},
    "large": {"weight": 1000, "penalty": 1.5, "history": 100, "neighbours": 25, "changes": 25},
    "toptw": {"weight": 4000, "penalty": 1.5, "history": 100, "neighbours": 25, "changes": 12},
    "ctop": {"weight": 64, "penalty": 0.15, "history": 30, "neighbours": 100, "changes": 6},
}
ABLATION: dict[str, dict[str, int]] = {
    "one annealing": {"particles": 1},
    "restarted annealing": {"particles": 1, "sweeps": 50},
}
# A low penalty needs time to rise, so PyVRP starts higher in runs shorter than a second.
SHORT_RUN = 1
SHORT_RUN_PENALTY = 1.5

SAMPLE = 20  # cases of a suite on which settings are tuned
LARGE_SAMPLE = 2  # of the three large instances
# Most of Chao's instances cannot tell solvers apart. Those that can are in the later sets, and
# have room for much profit.
HARD_SETS = (4, 5, 6, 7)
HARD_PROFIT = 500
EASY_QUICK_INSTANCES = 3  # The first of `QUICK_INSTANCES` are too easy in the same way.
# How many cases of a suite's rest PyVRP runs. Neither solver was tuned on them.
UNTUNED = {"dang": 10, "toptw": 20, "ctop": 10}


class Live(NamedTuple):
    """The size of a live race: how many instances, and the longest time limit."""

    instances: int
    seconds: float
    seed: int


class Parts(NamedTuple):
    """A suite's cases that are for tuning the solvers' settings, and the others."""

    sample: list[Case]
    rest: list[Case]


def parts(suite: str) -> Parts:
    """A suite in its two parts. Cases whose reference is just one heuristic's are left out."""
    cases = [case for case in catalogue.cases(suite) if case.reference != "one_heuristic"]
    if suite == "large":
        sample = cases[:LARGE_SAMPLE]
    elif suite == "chao":
        hard = [case for case in _later_sets() if (case.best_known or 0) >= HARD_PROFIT]
        sample = select(suite, SAMPLE, hard)
    else:
        sample = select(suite, SAMPLE, cases)
    return Parts(sample, rest=[case for case in cases if case not in sample])


def _later_sets() -> list[Case]:
    return [case for case in catalogue.cases("chao") if chao_set(case) in HARD_SETS]


def campaigns() -> dict[str, Campaign]:
    """The races of the record. Where PyVRP is not installed, they go without it."""
    dang = parts("dang")
    ablation = [Solver.of("fast", time_limit=1, **variant) for variant in ({}, *ABLATION.values())]
    races = [
        Campaign("fast_chao", catalogue.cases("chao"), [Solver.of("fast")], runs=10),
        _race("fast_dang", catalogue.cases("dang"), ["fast"], seconds=[5]),
        _race("peers", _later_sets(), ["fast", "paper", PEER], seconds=[0.05, 0.2, 1]),
        Campaign("ablation", dang.sample, ablation, runs=5),
        _race("large", catalogue.cases("large"), ["fast", PEER], seconds=[60]),
    ]
    if peer.installed():
        races.append(_race("peer_dang", dang.sample + _untuned("dang"), [PEER], seconds=[5]))
    for suite, limit in (("toptw", 5), ("ctop", 20)):
        sample, rest = parts(suite)
        races.append(_race(f"{suite}_sample", sample, ["fast", PEER], seconds=[limit]))
        races.append(_race(f"{suite}_rest", rest, ["fast"], seconds=[limit]))
        if peer.installed():
            races.append(_race(f"peer_{suite}", _untuned(suite), [PEER], seconds=[limit]))
    return by_name(races)


def _untuned(suite: str) -> list[Case]:
    """Cases spread evenly over the rest of a suite, each with a value to measure a gap from."""
    sound = [case for case in parts(suite).rest if not case.caveat]
    return select(suite, UNTUNED[suite], sound)


def _race(name: str, cases: list[Case], methods: list[str], seconds: list[float]) -> Campaign:
    """One run of each method at each time limit."""
    solvers = []
    for limit, method in product(seconds, methods):
        if method != PEER:
            solvers.append(Solver.of(method, time_limit=limit))
        elif peer.installed():
            solvers.append(_tuned_peer(cases[0].suite, limit))
    return Campaign(name, cases, solvers)


def _tuned_peer(suite: str, limit: float) -> Solver:
    settings = dict(PYVRP[suite])
    if limit < SHORT_RUN:
        settings["penalty"] = SHORT_RUN_PENALTY
    return Solver.of(PEER, time_limit=limit, **settings)


def scaled_down(race: Campaign, live: Live) -> Campaign:
    """The same solvers with less time, on a few of the instances that are at hand."""
    longest = max(solver.keywords["time_limit"] for solver in race.solvers)
    scale = number("seconds", live.seconds) / longest
    solvers = []
    for solver in race.solvers:
        keywords = solver.keywords
        keywords["time_limit"] = round(keywords["time_limit"] * scale, 6)
        solvers.append(Solver.of(solver.method, **keywords))
    suite = suite_or_examples(race.cases[0].suite)
    if suite in QUICK_INSTANCES:
        preferred = select(suite, QUICK_INSTANCES[suite])[EASY_QUICK_INSTANCES:]
    else:
        preferred = [case for case in race.cases if case.suite == suite and not case.caveat]
    cases = select(suite, whole("instances", live.instances, 1), preferred)
    return Campaign(race.name, cases, solvers, seed=live.seed)


def rows_of(run: Run, name: str, live: Live | None = None) -> pd.DataFrame:
    """The live and recorded rows of a race, with a short `label`, `data` and `part`.

    The profile "paper" runs the whole race, and "quick" runs it at the size `live`, if given.
    Left out are the cases whose best-known profit has a caveat in the catalogue, and those on which
    PyVRP found no routes, since our set-up may be to blame.
    """
    frames = [run.recorded(name)]
    race = campaigns().get(name)
    if race and run.profile == "paper":
        frames.append(run.live(race))
    elif race and run.profile == "quick" and live:
        frames.append(run.live(scaled_down(race, live)))
    rows = pd.concat([frame for frame in frames if len(frame)], ignore_index=True)
    rows = rows[rows.caveat == ""]

    failed = (rows.method == PEER) & (rows.profit == 0) & (rows.best_known != 0)
    if failed.any():
        print("Left out for all solvers, as PyVRP found no routes:", *set(rows.instance[failed]))
    rows = rows[~failed.groupby([rows.source, rows.instance, rows.vehicles]).transform("any")]

    tuned = {(suite, one.instance, one.vehicles) for suite in PYVRP for one in parts(suite).sample}
    return rows.assign(
        label=[_label(solver) for solver in map(Solver, rows.method, rows.parameters)],
        data=rows.suite + ", " + rows.source,
        part=["sample" if case in tuned else "rest" for case in rows[CASE].itertuples(index=False)],
    )


def _label(solver: Solver) -> str:
    if solver.method == PEER:
        return "PyVRP"
    keywords = solver.keywords
    keywords.pop("time_limit", None)
    for label, variant in ABLATION.items():
        if variant == keywords:
            return label
    return solver.method
