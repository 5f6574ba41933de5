"""`psoma benchmark`: live timings, each beside what it is compared with in the same run."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from psoma import catalogue
from psoma.errors import check_known, whole
from psoma.paper.compiled import problem_of
from psoma.paper.kernels import improvement
from psoma.paper.kernels.reference import best_neighbour, repeat_scan
from psoma.problem.instance import Instance
from psoma.search.rng import new_rng
from psoma.solve import solve, warm_up

CUSTOMERS, REPEATS = 100, 100  # for the scans
SMALL = ("e1.2.a", "e1.3.b", "e1.4.b")  # small enough for plain.py, yet not all can be served
STEPS = 200_000
SIZES = ("rd400_gen2_m3", "pr1002_gen2_m3", "pr2392_gen2_m8", "rl5934_gen2_m10")
THREADED = ("p4.2.q", "rd400_gen2_m3", "rl5934_gen2_m10")


def report(parts: Sequence[str], suite: str | None = None, seeds: int = 3) -> Iterator[str]:
    """The tables of these parts as text, each as soon as it is measured."""
    suite = suite or ("chao" if catalogue.available("chao") else "examples")
    tables: dict[str, tuple[str, Callable[[], pd.DataFrame]]] = {
        "scans": (f"One full scan at a local optimum of {CUSTOMERS} customers, CPU µs", time_scans),
        "passes": (
            f"One run of 'paper' on each {suite} instance, CPU seconds by set",
            partial(time_passes, catalogue.cases(suite), whole("--seeds", seeds, 1)),
        ),
        "plain": (
            "The mean run of 'plain' and of 'paper'",
            partial(time_plain, SMALL, whole("--seeds", seeds, 1)),
        ),
        "steps": ("One step of 'fast', CPU µs", partial(time_steps, SIZES)),
        "threads": ("One search of 'fast', seconds by workers", partial(time_threads, THREADED)),
    }
    check_known("benchmark", parts, tables)
    for title, measure in map(tables.__getitem__, parts):
        yield f"{title} (live)"
        yield measure().round(2).to_string() + "\n"
    if sys.platform == "linux":
        import resource

        yield f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"


def time_scans(optima: int = 20) -> pd.DataFrame:
    """Mean cost of a scan that finds nothing, and so must cover its whole neighbourhood.

    The reference makes every move and runs the same compiled O(mn) split on it.
    """
    warm_up("paper")
    rows, rng, points = [], new_rng(1), np.random.RandomState(1)
    for vehicles, limit in ((2, 200), (3, 150), (4, 145)):
        for _ in range(optima):
            xy = np.vstack([[50, 50], points.uniform(0, 100, (CUSTOMERS, 2)), [50, 50]])
            profits = np.r_[0, points.randint(1, 41, CUSTOMERS), 0]
            instance = Instance.from_coordinates(xy, profits, vehicles=vehicles, limit=limit)
            problem, _units = problem_of(instance)
            desk = improvement.new_desk(problem)
            improvement.permute(rng, desk.position.order)
            improvement.evaluate(problem, desk.position)
            while improvement.improve(problem, desk, improvement.ALL, 1, rng):
                pass
            for name, which in (("shift", improvement.SHIFT), ("swap", improvement.SWAP)):
                plain = partial(best_neighbour, problem, desk.position, desk.trial, name == "swap")
                screened = partial(repeat_scan, problem, desk, which, REPEATS, rng)
                rows.append(
                    (name, vehicles, _microseconds(plain), _microseconds(screened) / REPEATS)
                )
    frame = pd.DataFrame(rows, columns=["scan", "vehicles", "reference", "accelerated"])
    means = frame.groupby(["scan", "vehicles"]).mean()
    return means.assign(speedup=means.reference / means.accelerated)


def time_passes(cases: list[catalogue.Case], seeds: int) -> pd.DataFrame:
    """For each seed, the CPU time by set and in all, and the profit short of the reference."""
    rows = []
    for case in cases:
        instance = case.load()
        for seed in range(1, seeds + 1):
            result = solve(instance, "paper", seed)
            short = np.nan if case.best_known is None else case.best_known - result.profit
            rows.append((seed, case.instance.split(".")[0], result.cpu_seconds, short))
    frame = pd.DataFrame(rows, columns=["seed", "set", "seconds", "short"])
    table = frame.pivot_table("seconds", "seed", "set", "sum")
    return table.assign(total=table.sum(axis=1), short=frame.groupby("seed").short.sum(min_count=1))


def time_plain(names: Sequence[str], seeds: int) -> pd.DataFrame:
    """What `plain.py` and the compiled form find, how much they search, and how long it takes."""
    rows = []
    for name, method, seed in product(names, ("plain", "paper"), range(1, seeds + 1)):
        run = solve(catalogue.load(name), method, seed)
        rows.append(
            (name, method, run.profit, sum(run.lengths), run.evaluations, 1e3 * run.cpu_seconds)
        )
    columns = ["instance", "method", "profit", "length", "evaluations", "CPU ms"]
    return pd.DataFrame(rows, columns=columns).groupby(["instance", "method"]).mean()


def time_steps(names: Sequence[str], steps: int = STEPS) -> pd.DataFrame:
    """The cost of a step, from a long annealing less a short one, which leaves the set-up out."""
    instances, rows = {name: catalogue.load(name) for name in names}, []
    for seed, (name, instance) in product(range(2), instances.items()):
        n, alone = len(instance.customers), partial(solve, instance, "fast", seed, particles=1)
        long, short = (alone(max_evaluations=1, sweeps=k * steps / n) for k in (2, 0.1))
        rows.append((name, n, 1e6 * (long.cpu_seconds - short.cpu_seconds) / (1.9 * steps)))
    frame = pd.DataFrame(rows, columns=["instance", "customers", "step"])
    return frame.groupby(["customers", "instance"]).mean()


def time_threads(names: Sequence[str], evaluations: int | None = None) -> pd.DataFrame:
    """The same search on one worker and on two. It takes two idle cores."""
    rows = [
        (name, workers, solve(instance, max_evaluations=evaluations, workers=workers).seconds)
        for name, instance in zip(names, map(catalogue.load, names), strict=True)
        for workers in (1, 2, 1, 2)
    ]
    frame = pd.DataFrame(rows, columns=["instance", "workers", "seconds"])
    table = frame.pivot_table("seconds", "instance", "workers")
    return table.assign(ratio=table[2] / table[1])


def _microseconds(call: Callable[[], object]) -> float:
    call()  # compiles, the first time
    began = time.process_time()
    call()
    return (time.process_time() - began) * 1e6
