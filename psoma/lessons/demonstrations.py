"""Instances and measurements for notebooks 01 to 05. `drawings` has their pictures."""

import time
import timeit
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import psoma
from psoma import components
from psoma.components import Step, Tour
from psoma.errors import InputError, whole
from psoma.lessons import longest_path as graph
from psoma.paper import compiled, interpreted, plain
from psoma.paper.assumptions import require_plain
from psoma.paper.kernels import improvement
from psoma.problem.instance import Instance
from psoma.problem.result import Result

_FEWEST = 4  # accessible customers; with fewer, the pictures have nothing to show
_TIMED_VEHICLES = 3


def open_instance(name: str) -> Instance:
    """A catalogue name or a benchmark file, if it has enough in it to show the method at work."""
    instance = psoma.read(name) if Path(name).is_file() else psoma.load(name)
    if instance.xy is None or len(components.accessible(instance)) < _FEWEST:
        raise InputError(
            f"the walkthrough needs coordinates and {_FEWEST} or more accessible customers, "
            f"which {name} lacks; try e3.2.b or p4.2.k"
        )
    return instance


def check_parameters(seed: int, **counts: int) -> None:
    """Refuse a notebook's parameter before a later cell trips over it."""
    whole("seed", seed, most=2**31)
    for name, count in counts.items():
        whole(name, count, 1)


def miniature(
    instance: Instance, customers: int, seed: int, vehicles: int = 2, day: float = 1
) -> Instance:
    """A random few of the accessible customers, numbered from 1, with `day` times the limit.

    The limit is never cut so far that one of them is out of reach.
    """
    assert instance.xy is not None
    chosen = components.random_order(instance, seed)[: whole("customers", customers, _FEWEST)]
    end = require_plain(instance)
    places = [instance.start, *sorted(chosen), end]
    name = f"{len(chosen)} customers of {instance.name}"
    xy = instance.xy[places]
    profits = instance.profits[places]
    alone = instance.travel[instance.start, chosen] + instance.travel[chosen, end]
    limit = max(day * instance.limit, alone.max())
    return Instance.from_coordinates(xy, profits, vehicles, limit, name=name)


def ring(vehicles: int = 2) -> Instance:
    """Eight customers in a circle round the start. A tour has time for three neighbours."""
    angles = np.arange(8) * np.pi / 4
    xy = [(0, 0), *zip(10 * np.sin(angles), 10 * np.cos(angles), strict=True)]
    profits = [0, 1, 6, 4, 9, 8, 6, 4, 1]
    return Instance.from_coordinates(xy, profits, vehicles, limit=36, end=0, name="the ring")


def problem_of(instance: Instance) -> plain.Problem:
    """An instance as `plain.py` takes it."""
    return interpreted.as_problem(instance)


def keywords_of(settings: plain.Settings) -> dict[str, float]:
    """Settings under the names that `solve` gives them."""
    return {
        "particles": settings.N,
        "idch_particles": settings.K,
        "inertia": settings.w,
        "cognitive": settings.c1,
        "social": settings.c2,
        "similarity": settings.delta,
        "patience": settings.patience,
    }


def result_of(instance: Instance, tours: Iterable[Sequence[int]]) -> Result:
    """Tours as the package's routes, which also list the start and the end."""
    end = require_plain(instance)
    return Result(instance, [[instance.start, *tour, end] if tour else [] for tour in tours])


def steps(instance: Instance, **positions: plain.Position) -> list[Step]:
    """Positions as `drawings.move` takes them, each named after the move that led to it."""
    return [Step(move, p.order, result_of(instance, p.tours)) for move, p in positions.items()]


def time_splits(split: Callable[..., object], sizes: list[int], seed: int) -> pd.DataFrame:
    """Seconds for one split of n random customers into 3 tours, the least of a few tries.

    `split` is like `plain.split`. The longest path is given the saturated tours.
    """
    if not isinstance(sizes, list) or len(sizes) < 2:
        raise InputError(f"split_sizes must be a list of two or more sizes, not {sizes!r}")
    rng = np.random.RandomState(seed)
    rows = []
    for size in sizes:
        n = whole("split_sizes", size, 1)
        xy = rng.rand(n + 2, 2)
        profits = rng.randint(1, 30, n + 2)
        instance = Instance.from_coordinates(xy, profits, _TIMED_VEHICLES, limit=3)
        order = components.random_order(instance, seed)
        tours = components.saturated_tours(instance, order)
        top = problem_of(instance)
        problem, _ = compiled.problem_of(instance)
        position = improvement.new_workspace(problem).position
        seconds = {  # The quicker a form is, the more calls it takes to time it.
            "longest path, Python": _seconds(partial(_by_longest_path, tours), calls=1),
            "table, Python": _seconds(partial(split, top, order), calls=5),
            "table, compiled": _seconds(partial(improvement.evaluate, problem, position), calls=50),
        }
        rows += [{"n": n, "form": form, "seconds": seconds[form]} for form in seconds]
    return pd.DataFrame(rows)


def _by_longest_path(tours: list[Tour]) -> list[Tour]:
    return graph.longest_path(graph.auxiliary_graph(tours), _TIMED_VEHICLES)


def _seconds(call: Callable[[], object], calls: int) -> float:
    """The CPU time of one call, from the quickest of three batches."""
    return min(timeit.repeat(call, timer=time.process_time, number=calls, repeat=3)) / calls
