"""`psoma benchmark`: live timings, each beside what it is compared with in the same run."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from psoma import catalogue
from psoma.errors import check_known, whole
from psoma.paper import plain
from psoma.paper.compiled import problem_of
from psoma.paper.kernels import improvement
from psoma.paper.kernels.reference import best_neighbour, repeat_scan
from psoma.paper.variants.parts import variant
from psoma.problem.instance import Instance
from psoma.search.rng import new_rng
from psoma.solve import Method, solve, warm_up

CUSTOMERS = 100  # of the random instances on which scans are timed
SCAN_FLEETS = {2: 200, 3: 150, 4: 145}  # the limit for each number of vehicles
REPEATS = 100  # of a quick scan, since one alone is too short for the clock
SMALL = ("e1.2.a", "e1.3.b", "e1.4.b")  # small enough for plain.py, yet not all can be served
VARIED = ("p4.2.k", "p4.4.k", "p5.3.r", "p6.3.l", "p7.2.m", "p7.4.q")  # from the largest sets
VARIED_EXAMPLES = ("e3.2.b", "e4.2.c")
STEPS = 200_000
LONG, SHORT = 2, 0.1  # the two annealings that time a step, in multiples of the steps
SIZES = ("rd400_gen2_m3", "pr1002_gen2_m3", "pr2392_gen2_m8", "rl5934_gen2_m10")
THREADED = ("p4.2.q", "rd400_gen2_m3", "rl5934_gen2_m10")


class Timing(NamedTuple):
    """A part of the report."""

    title: str
    measure: Callable[[], pd.DataFrame]


def report(parts: Sequence[str], suite: str | None = None, seeds: int = 3) -> Iterator[str]:
    """The tables of these parts as text, each as soon as it is measured."""
    suite = suite or ("chao" if catalogue.available("chao") else "examples")
    seeds = whole("--seeds", seeds, 1)
    timings = {
        "scans": Timing(
            f"One full scan at a local optimum of {CUSTOMERS} customers, CPU µs", time_scans
        ),
        "passes": Timing(
            f"One run of 'paper' on each {suite} instance, CPU seconds by set",
            partial(time_passes, catalogue.cases(suite), seeds),
        ),
        "plain": Timing(
            "The mean run of 'plain' and of 'paper'", partial(time_plain, SMALL, seeds)
        ),
        "variants": Timing(
            "One evaluation of a variant, in multiples of the CPU time of one of 'paper'",
            partial(time_variants, VARIED if suite == "chao" else VARIED_EXAMPLES, seeds),
        ),
        "steps": Timing("One step of 'fast', CPU µs", partial(time_steps, SIZES)),
        "threads": Timing(
            "One search of 'fast', seconds by workers", partial(time_threads, THREADED)
        ),
    }
    check_known("benchmark", parts, timings)
    for part in parts:
        yield f"{timings[part].title} (live)"
        yield timings[part].measure().round(2).to_string() + "\n"
    if sys.platform == "linux":
        import resource

        kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        yield f"Peak memory: {kilobytes / 1024:.0f} MB"


def time_scans(optima: int = 20) -> pd.DataFrame:
    """Mean cost of a scan that finds nothing, and so must cover its whole neighbourhood.

    The reference makes every move and runs the same compiled O(mn) split on it.
    """
    warm_up("paper")
    rng = new_rng(1)
    points = np.random.RandomState(1)
    rows = []
    for vehicles, limit in SCAN_FLEETS.items():
        for _ in range(optima):
            instance = _random_instance(points, vehicles, limit)
            problem, _units = problem_of(instance)
            workspace = improvement.new_workspace(problem)
            improvement.permute(rng, workspace.position.order)
            improvement.evaluate(problem, workspace.position)
            while improvement.improve(problem, workspace, improvement.ALL, 1, rng):
                pass
            for name, which in (("shift", improvement.SHIFT), ("swap", improvement.SWAP)):
                brute_force = partial(
                    best_neighbour, problem, workspace.position, workspace.trial, name == "swap"
                )
                filtered = partial(repeat_scan, problem, workspace, which, REPEATS, rng)
                reference = _microseconds(brute_force)
                accelerated = _microseconds(filtered) / REPEATS
                rows.append((name, vehicles, reference, accelerated))
    frame = pd.DataFrame(rows, columns=["scan", "vehicles", "reference", "accelerated"])
    means = frame.groupby(["scan", "vehicles"]).mean()
    return means.assign(speedup=means.reference / means.accelerated)


def _random_instance(points: np.random.RandomState, vehicles: int, limit: float) -> Instance:
    """Customers in a square with sides of 100, worth 1 to 40, around a depot in its middle."""
    depot = [50, 50]
    xy = np.vstack([depot, points.uniform(0, 100, (CUSTOMERS, 2)), depot])
    profits = [0, *points.randint(1, 41, CUSTOMERS), 0]
    return Instance.from_coordinates(xy, profits, vehicles=vehicles, limit=limit)


def time_passes(cases: list[catalogue.Case], seeds: int) -> pd.DataFrame:
    """For each seed, the CPU time by set and in all, and the profit short of the reference."""
    rows = []
    for case in cases:
        instance = case.load()
        for seed in range(1, seeds + 1):
            result = solve(instance, "paper", seed)
            short = np.nan if case.best_known is None else case.best_known - result.profit
            family, _, _ = case.instance.partition(".")
            rows.append((seed, family, result.cpu_seconds, short))
    frame = pd.DataFrame(rows, columns=["seed", "set", "seconds", "short"])
    table = frame.pivot_table("seconds", "seed", "set", "sum")
    return table.assign(total=table.sum(axis=1), short=frame.groupby("seed").short.sum(min_count=1))


def time_plain(names: Sequence[str], seeds: int) -> pd.DataFrame:
    """What `plain.py` and the compiled form find, how much they search, and how long it takes."""
    rows = []
    for name, method, seed in product(names, ("plain", "paper"), range(1, seeds + 1)):
        run = solve(catalogue.load(name), method, seed)
        milliseconds = 1e3 * run.cpu_seconds
        rows.append((name, method, run.profit, sum(run.lengths), run.evaluations, milliseconds))
    columns = ["instance", "method", "profit", "length", "evaluations", "CPU ms"]
    return pd.DataFrame(rows, columns=columns).groupby(["instance", "method"]).mean()


def time_variants(names: Sequence[str], seeds: int) -> pd.DataFrame:
    """The cost of an evaluation over whole runs, in which the methods take turns."""
    methods: list[Method] = [
        "paper",
        variant("as is"),
        variant("own destroy", destroy=plain.destroy),  # A part that is given runs in Python.
        variant("no shift", neighbourhoods=lambda: [plain.swap, plain.destroy_and_repair]),
        variant("no repair", neighbourhoods=lambda: [plain.shift, plain.swap]),
    ]
    rows = []
    for name, seed, method in product(names, range(1, seeds + 1), methods):
        run = solve(catalogue.load(name), method, seed)
        rows.append((name, run.method, run.cpu_seconds, run.evaluations))
    frame = pd.DataFrame(rows, columns=["instance", "method", "seconds", "evaluations"])
    totals = frame.groupby(["instance", "method"]).sum()
    each = (totals.seconds / totals.evaluations).unstack()
    paper = each.pop("paper")
    return each.div(paper, axis=0).assign(**{"paper, µs": 1e6 * paper})


def time_steps(names: Sequence[str], steps: int = STEPS) -> pd.DataFrame:
    """The cost of a step, from a long annealing less a short one, which leaves the set-up out."""
    instances = {name: catalogue.load(name) for name in names}
    rows = []
    for seed, name in product(range(2), instances):
        instance = instances[name]
        long = _time_annealing(instance, seed, LONG * steps)
        short = _time_annealing(instance, seed, SHORT * steps)
        microseconds = 1e6 * (long - short) / ((LONG - SHORT) * steps)
        rows.append((name, len(instance.customers), microseconds))
    frame = pd.DataFrame(rows, columns=["instance", "customers", "step"])
    return frame.groupby(["customers", "instance"]).mean()


def _time_annealing(instance: Instance, seed: int, steps: float) -> float:
    sweeps = steps / len(instance.customers)
    return solve(instance, "fast", seed, particles=1, max_evaluations=1, sweeps=sweeps).cpu_seconds


def time_threads(names: Sequence[str], evaluations: int | None = None) -> pd.DataFrame:
    """The same search on one worker and on two. It takes two idle cores."""
    rows = []
    for name in names:
        instance = catalogue.load(name)
        for workers in (1, 2, 1, 2):  # in turn, so that a slow spell falls on both
            result = solve(instance, max_evaluations=evaluations, workers=workers)
            rows.append((name, workers, result.seconds))
    frame = pd.DataFrame(rows, columns=["instance", "workers", "seconds"])
    table = frame.pivot_table("seconds", "instance", "workers")
    return table.assign(ratio=table[2] / table[1])


def _microseconds(call: Callable[[], object]) -> float:
    call()  # compiles, the first time
    began = time.process_time()
    call()
    return (time.process_time() - began) * 1e6
