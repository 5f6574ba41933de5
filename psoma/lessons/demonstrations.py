"""Instances and measurements for notebooks 01 to 05. `drawings` has their pictures."""

import time
import timeit
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import psoma
from psoma import catalogue
from psoma.errors import InputError, whole
from psoma.paper import compiled, components, plain
from psoma.paper.assumptions import require_plain
from psoma.paper.components import Step, Tour
from psoma.paper.kernels import improvement, reference
from psoma.problem.instance import Instance
from psoma.problem.result import Result

_FEWEST = 4


def open_instance(name: str) -> Instance:
    """A catalogue name or a benchmark file, if it has enough in it to show the method at work."""
    instance = psoma.read(name) if Path(name).is_file() else psoma.load(name)
    if instance.xy is None or len(components.accessible(instance)) < _FEWEST:
        raise InputError(
            f"the walkthrough needs coordinates and {_FEWEST} or more accessible customers, "
            f"which {name} lacks; try e3.2.b or p4.2.k"
        )
    return instance


def check_knobs(seed: int, **counts: int) -> None:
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
    places = [instance.start, *sorted(chosen), instance.end]
    name = f"{len(chosen)} customers of {instance.name}"
    xy, profits = instance.xy[np.array(places)], instance.profits[np.array(places)]
    alone = instance.travel[instance.start, chosen] + instance.travel[chosen, places[-1]]
    limit = max(day * instance.limit, alone.max())
    return Instance.from_coordinates(xy, profits, vehicles, limit, name=name)


def ring() -> Instance:
    """Eight customers in a circle round the start. A tour has time for three neighbours."""
    angles = np.arange(8) * np.pi / 4
    xy = [(0, 0), *zip(10 * np.sin(angles), 10 * np.cos(angles), strict=True)]
    return Instance.from_coordinates(xy, [0, 1, 6, 4, 9, 8, 6, 4, 1], 2, 36, end=0, name="the ring")


def problem_of(instance: Instance) -> plain.Problem:
    """An instance as `plain.py` takes it. Like the solvers, it forgives a rounding error in L."""
    places = list(instance.customers), instance.profits.tolist(), instance.travel.tolist()
    limit = instance.limit * (1 + 1e-11)
    return plain.Problem(*places, instance.start, require_plain(instance), instance.vehicles, limit)


def result_of(instance: Instance, tours: Iterable[Sequence[int]]) -> Result:
    """Tours as the package's routes, which also list the start and the end."""
    end = require_plain(instance)
    return Result(instance, [[instance.start, *tour, end] if tour else [] for tour in tours])


def steps(instance: Instance, **positions: plain.Position) -> list[Step]:
    """Positions as `drawings.move` takes them, each named after the move that led to it."""
    return [Step(move, p.order, result_of(instance, p.tours)) for move, p in positions.items()]


def sets_of(suite: str) -> dict[str, list[Instance]]:
    """The instances of a suite named like p4.2.k, grouped by the number of their set."""
    sets: dict[str, list[Instance]] = {}
    for case in catalogue.cases(suite):
        sets.setdefault(case.instance[1], []).append(case.load())
    return sets


def describe_sets(sets: dict[str, list[Instance]]) -> pd.DataFrame:
    """A row per set: its size, and the range of its fleets and limits."""

    def span(values: list[float]) -> str:
        return f"{min(values):g} to {max(values):g}"

    rows = {
        f"set {number}": {
            "instances": len(members),
            "customers": len(members[0].customers),
            "vehicles m": span([member.vehicles for member in members]),
            "limit L": span([member.limit for member in members]),
        }
        for number, members in sets.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def time_splits(
    fill_table: Callable[..., object], sizes: list[int], seed: int, whole_split: bool = False
) -> pd.DataFrame:
    """Seconds for one split of n random customers into 3 tours, the least of a few tries.

    `fill_table` takes the saturated tours and the number of vehicles. With `whole_split` it takes
    the arguments of `plain.split` instead. The longest path is always given the saturated tours.
    """

    def by_longest_path(tours: list[Tour], vehicles: int) -> object:
        return reference.longest_path(reference.auxiliary_graph(tours), vehicles)

    if not isinstance(sizes, list) or len(sizes) < 2:
        raise InputError(f"split_sizes must be a list of two or more sizes, not {sizes!r}")
    rng, rows = np.random.RandomState(seed), []
    for n in (whole("split_sizes", size, 1) for size in sizes):
        instance = Instance.from_coordinates(rng.rand(n + 2, 2), rng.randint(1, 30, n + 2), 3, 3)
        order = components.random_order(instance, seed)
        tours = components.saturated_tours(instance, order)
        given = (problem_of(instance), order) if whole_split else (tours, 3)
        problem = compiled.problem_of(instance)[0]
        position = improvement.new_desk(problem).position
        forms: dict[str, tuple[Callable[[], object], int]] = {
            "longest path, Python": (partial(by_longest_path, tours, 3), 1),
            "table, Python": (partial(fill_table, *given), 5),
            "table, compiled": (partial(improvement.evaluate, problem, position), 50),
        }
        for form, (call, times) in forms.items():
            seconds = (
                min(timeit.repeat(call, timer=time.process_time, number=times, repeat=3)) / times
            )
            rows.append({"n": n, "form": form, "seconds": seconds})
    return pd.DataFrame(rows)
