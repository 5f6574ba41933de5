"""Time the paper's method: its scans beside a split for every move, and whole passes by set."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from psoma.experiments import catalogue
from psoma.instance import Instance
from psoma.kernels.paper import search
from psoma.kernels.paper.reference import best_neighbour, repeat_scan
from psoma.kernels.rng import new_rng
from psoma.methods.paper import problem_of
from psoma.solve import solve, warm_up

CUSTOMERS = 100
REPEATS = 100


def report(suite: str | None = None, seeds: int = 3) -> Iterator[str]:
    """The benchmark's tables as text, each as soon as it is measured. 0 seeds skips the passes."""
    suite = suite or ("chao" if catalogue.available("chao") else "examples")
    cases = catalogue.cases(suite)
    yield f"One full scan at a local optimum, {CUSTOMERS} customers (live, CPU µs)"
    yield time_scans().round(1).to_string()
    if seeds:
        yield f"\nOne run of each {suite} instance, method 'paper' (live, CPU seconds by set)"
        yield time_passes(list(cases), seeds).round(2).to_string()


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
            desk = search.new_desk(problem)
            search.permute(rng, desk.position.order)
            search.evaluate(problem, desk.position)
            while search.improve(problem, desk, search.ALL, 1, rng):
                pass
            for name, which in (("shift", search.SHIFT), ("swap", search.SWAP)):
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
        instance = catalogue.load_case(case)
        for seed in range(1, seeds + 1):
            result = solve(instance, "paper", seed)
            short = np.nan if case.best_known is None else case.best_known - result.profit
            rows.append((seed, case.instance.split(".")[0], result.cpu_seconds, short))
    frame = pd.DataFrame(rows, columns=["seed", "set", "seconds", "short"])
    table = frame.pivot_table("seconds", "seed", "set", "sum")
    return table.assign(total=table.sum(axis=1), short=frame.groupby("seed").short.sum(min_count=1))


def _microseconds(call: Callable[[], object]) -> float:
    call()  # compiles, the first time
    began = time.process_time()
    call()
    return (time.process_time() - began) * 1e6
