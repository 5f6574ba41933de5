"""The campaigns of `fast` and its peers, in full and in a small live form."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from psoma import catalogue
from psoma.errors import number, whole
from psoma.experiments.campaigns import peer
from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.campaigns.plan import PEER, Campaign, Solver
from psoma.experiments.run import Run
from psoma.experiments.selection import QUICK_INSTANCES, select, suite_or_examples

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
    "annealing, restarted": {"particles": 1, "sweeps": 50},
}
SAMPLE = 20


class Live(NamedTuple):
    """The size of a live race: how many instances, and the longest time limit."""

    instances: int
    seconds: float
    seed: int


def parts(suite: str) -> tuple[list[catalogue.Case], list[catalogue.Case]]:
    """The sample of a suite that is for tuning the solvers' settings, and the rest."""
    cases = [case for case in catalogue.cases(suite) if case.reference != "one_heuristic"]
    hard = [case for case in cases if case.instance >= "p4" and (case.best_known or 0) >= 500]
    pool = hard if suite == "chao" else cases  # Most of Chao's cannot tell settings apart.
    sample = cases[:2] if suite == "large" else select(suite, SAMPLE, pool)
    return sample, [case for case in cases if case not in sample]


def campaigns() -> dict[str, Campaign]:
    """The races of the record. Where PyVRP is not installed, they go without it."""
    chao, dang, large = map(catalogue.cases, ("chao", "dang", "large"))
    later_sets = [case for case in chao if case.instance >= "p4"]
    sample, rest = parts("dang")
    ablation = [Solver.of("fast", time_limit=1, **variant) for variant in ({}, *ABLATION.values())]
    races = [
        Campaign("fast_chao", chao, [Solver.of("fast")], runs=10),
        Campaign("fast_dang", dang, _solvers("dang", [5], "fast")),
        Campaign("peers", later_sets, _solvers("chao", [0.05, 0.2, 1], "fast", "paper", PEER)),
        Campaign("ablation", sample, ablation, runs=5),
        Campaign("large", large, _solvers("large", [60], "fast", PEER)),
    ]
    if peer.installed():
        some = sample + select("dang", 10, rest)
        races.append(Campaign("peer_dang", some, _solvers("dang", [5], PEER)))
    for suite, seconds in (("toptw", 5), ("ctop", 20)):
        sample, rest = parts(suite)
        races.append(Campaign(f"{suite}_sample", sample, _solvers(suite, [seconds], "fast", PEER)))
        races.append(Campaign(f"{suite}_rest", rest, _solvers(suite, [seconds], "fast")))
    return {race.name: race for race in races}


def scaled_down(race: Campaign, live: Live) -> Campaign:
    """The same solvers with less time, on a few of the instances that are at hand."""
    longest = max(solver.keywords["time_limit"] for solver in race.solvers)
    scale, solvers = number("seconds", live.seconds) / longest, []
    for solver in race.solvers:
        shorter = {"time_limit": round(solver.keywords["time_limit"] * scale, 6)}
        solvers.append(Solver.of(solver.method, **solver.keywords | shorter))
    suite = suite_or_examples(race.cases[0].suite)
    preferred = [case for case in race.cases if case.suite == suite]
    if suite in QUICK_INSTANCES:  # Most cases of these suites are too easy to tell solvers apart.
        preferred = select(suite, QUICK_INSTANCES[suite])[3:]
    cases = select(suite, whole("instances", live.instances, 1), preferred)
    return Campaign(race.name, cases, solvers, seed=live.seed)


def rows_of(run: Run, name: str, live: Live | None = None) -> pd.DataFrame:
    """The live and recorded rows of a race, with `label`, `time_limit`, `gap`, `data` and `part`.

    The profile "paper" runs the whole race, and "quick" runs it at the size `live`, if given.
    A case on which PyVRP found no routes is left out, since our set-up may be to blame.
    """
    frames, race = [run.recorded(name)], campaigns().get(name)
    if race and run.profile == "paper":
        frames.insert(0, run.live(race))
    elif race and run.profile == "quick" and live:
        frames.insert(0, run.live(scaled_down(race, live)))
    rows = pd.concat([frame for frame in frames if len(frame)], ignore_index=True)
    empty = (rows.method == PEER) & (rows.profit == 0) & (rows.best_known != 0)
    if empty.any():
        print("Left out for all solvers, as PyVRP found no routes:", *set(rows.instance[empty]))
    rows = rows[~empty.groupby([rows.source, rows.instance, rows.vehicles]).transform("any")]
    keywords = [Solver.read(solver).keywords for solver in rows.solver]
    tuned = {(suite, case.instance, case.vehicles) for suite in PYVRP for case in parts(suite)[0]}
    return rows.assign(
        time_limit=[given.pop("time_limit", None) for given in keywords],
        label=[_label(*solver) for solver in zip(rows.method, keywords, strict=True)],
        gap=(100 * rows.shortfall / rows.best_known).where(rows.best_known != 0, 0),
        data=rows.suite + ", " + rows.source,
        part=["sample" if case in tuned else "rest" for case in rows[CASE].itertuples(False)],
    )


def _solvers(suite: str, limits: Sequence[float], *methods: str) -> list[Solver]:
    own = {PEER: PYVRP[suite]}
    short = {PEER: PYVRP[suite] | {"penalty": 1.5}}  # A low penalty needs time to rise.
    return [
        Solver.of(method, time_limit=limit, **(short if limit < 1 else own).get(method, {}))
        for limit in limits
        for method in methods
        if method != PEER or peer.installed()
    ]


def _label(method: str, keywords: dict[str, Any]) -> str:
    variants = (label for label, variant in ABLATION.items() if variant == keywords)
    return "PyVRP" if method == PEER else next(variants, method)
