"""The campaigns of `fast` and its peers, in full and in a small live form."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from psoma import catalogue
from psoma.errors import number, whole
from psoma.experiments.campaigns import peer
from psoma.experiments.campaigns.plan import PEER, Campaign, Solver
from psoma.experiments.run import Run
from psoma.experiments.selection import QUICK_INSTANCES, select, suite_or_examples

# The weight and penalty for `solve_with_pyvrp`: of a few tried on a few cases of each suite, the
# best that kept ending in feasible routes.
PYVRP = {"chao": (10, 15), "dang": (10, 8), "large": (10, 3), "toptw": (10, 2), "ctop": (50, 3)}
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


def campaigns() -> dict[str, Campaign]:
    """The races of the record. Where PyVRP is not installed, they go without it."""
    chao, dang, large = map(catalogue.cases, ("chao", "dang", "large"))
    later_sets = [case for case in chao if case.instance >= "p4"]
    ablation = _solvers("dang", [2], "fast", "paper", PEER)
    ablation += [Solver.of("fast", time_limit=2, **variant) for variant in ABLATION.values()]
    races = [
        Campaign("fast_chao", chao, [Solver.of("fast")], runs=10),
        Campaign("fast_dang", dang, _solvers("dang", [20], "fast")),
        Campaign("peers", later_sets, _solvers("chao", [0.05, 0.2, 1], "fast", "paper", PEER)),
        Campaign("ablation", select("dang", SAMPLE), ablation),
        Campaign("large", large, _solvers("large", [60], "fast", PEER)),
    ]
    for suite, seconds in (("toptw", 10), ("ctop", 20)):
        known = [case for case in catalogue.cases(suite) if case.reference != "one_heuristic"]
        sample = select(suite, SAMPLE, known)
        rest = [case for case in known if case not in sample]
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
    """The live and recorded rows of a race, with `label`, `time_limit`, `gap` and `data`.

    The profile "paper" runs the whole race, and "quick" runs it at the size `live`, if given.
    """
    frames = [run.recorded(name)]
    if run.profile == "paper":
        frames.insert(0, run.live(campaigns()[name]))
    elif run.profile == "quick" and live:
        frames.insert(0, run.live(scaled_down(campaigns()[name], live)))
    rows = pd.concat([frame for frame in frames if len(frame)], ignore_index=True)
    keywords = [Solver.read(solver).keywords for solver in rows.solver]
    return rows.assign(
        time_limit=[given.pop("time_limit", None) for given in keywords],
        label=[_label(*solver) for solver in zip(rows.method, keywords, strict=True)],
        gap=(100 * rows.shortfall / rows.best_known).where(rows.best_known != 0, 0),
        data=rows.suite + ", " + rows.source,
    )


def _solvers(suite: str, limits: Sequence[float], *methods: str) -> list[Solver]:
    weight, penalty = PYVRP[suite]
    own = {PEER: {"weight": weight, "penalty": penalty}}
    return [
        Solver.of(method, time_limit=limit, **own.get(method, {}))
        for limit in limits
        for method in methods
        if method != PEER or peer.installed()
    ]


def _label(method: str, keywords: dict[str, Any]) -> str:
    variants = (label for label, variant in ABLATION.items() if variant == keywords)
    return "PyVRP" if method == PEER else next(variants, method)
