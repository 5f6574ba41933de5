"""The project's own instances, so that everything runs without the benchmark files.

`python scripts/make_examples.py` writes them to data/examples/ and finds their reference
profits. These are the best that our own solvers found, not proven optima.
"""

import dataclasses
import random
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import psoma
from psoma import paths
from psoma.catalogue import Case
from psoma.files import write_file


class Layout(NamedTuple):
    """The customers of a set of examples."""

    customers: int
    clusters: int  # 0 for an even spread


class Size(NamedTuple):
    """The size of an example that is in none of the sets."""

    customers: int
    vehicles: int


class Point(NamedTuple):
    """A place on the map, which is 100 by 100."""

    x: float
    y: float
    profit: int


class Example(NamedTuple):
    """An instance as the text of its file."""

    suite: str
    name: str
    vehicles: int
    text: str


SETS = {1: Layout(20, 0), 2: Layout(40, 4), 3: Layout(60, 0), 4: Layout(100, 0)}
VEHICLES = (2, 3, 4)
FLEET_LENGTHS = {"a": 150, "b": 230, "c": 310}  # shared among the vehicles
WAY_HOME = 20  # added to each vehicle's share, since the start and the end lie apart
START = Point(42, 50, 0)
END = Point(58, 50, 0)
SIZES = {1: Size(30, 2), 2: Size(50, 2), 3: Size(80, 3), 4: Size(100, 4)}
WINDOW_SEEDS = 100  # An example's seed is this plus its number.
CAPACITY_SEEDS = 200
HARD_SEEDS = 300
HARD = Size(150, 4)  # so large that PSOMA's runs often fall short, as they hardly do on the others
HARD_NUMBERS = range(1, 9)
HARD_FLEET_LENGTH = 450
MIDDLE = 50  # of the map
CLUSTER_RADIUS = 15
REFERENCE_SEEDS = range(1, 4)


def generate() -> Iterator[Example]:
    """Every example. Only `random.random` is used, whose stream Python never changes."""
    for number, layout in SETS.items():
        customers = _customers(random.Random(number), layout.customers, layout.clusters)
        for vehicles in VEHICLES:
            for letter, total in FLEET_LENGTHS.items():
                name = f"e{number}.{vehicles}.{letter}"
                yield Example("examples", name, vehicles, _plain(customers, vehicles, total))
    for number in HARD_NUMBERS:
        customers = _customers(random.Random(HARD_SEEDS + number), HARD.customers)
        text = _plain(customers, HARD.vehicles, HARD_FLEET_LENGTH)
        yield Example("examples_hard", f"hard{number}", HARD.vehicles, text)
    for number, size in SIZES.items():
        text = _windows(WINDOW_SEEDS + number, size.customers)
        yield Example("examples_tw", f"tw{number}", size.vehicles, text)
        text = _capacities(CAPACITY_SEEDS + number, size.customers, size.vehicles)
        yield Example("examples_cap", f"cap{number}", size.vehicles, text)


def _between(rng: random.Random, low: int, high: int) -> int:
    return low + int(rng.random() * (high - low + 1))


def _near(rng: random.Random, middle: int, spread: int) -> float:
    return round(middle + spread * (2 * rng.random() - 1), 1)


def _customers(rng: random.Random, count: int, clusters: int = 0) -> list[Point]:
    if clusters:
        spread = CLUSTER_RADIUS
        inland = (spread, 2 * MIDDLE - spread)  # A whole cluster lies on the map.
        centres = [(_between(rng, *inland), _between(rng, *inland)) for _ in range(clusters)]
    else:
        spread = MIDDLE
        centres = [(MIDDLE, MIDDLE)]
    customers = []
    for index in range(count):
        x, y = centres[index % len(centres)]
        customers.append(Point(_near(rng, x, spread), _near(rng, y, spread), _between(rng, 1, 30)))
    return customers


def _plain(customers: list[Point], vehicles: int, fleet_length: int) -> str:
    """A file in the layout of Chao's benchmark."""
    points = [f"{x} {y} {profit}" for x, y, profit in [START, *customers, END]]
    limit = WAY_HOME + fleet_length // vehicles
    return _text([f"n {len(points)}", f"m {vehicles}", f"tmax {limit}", *points])


def _windows(seed: int, count: int) -> str:
    """A file in the layout of the benchmarks with time windows. The depot is open until 300."""
    rng = random.Random(seed)
    lines = [f"4 1 {count} 1", "0 0", "0 50 50 0 0 0 0 0 300"]
    for index, (x, y, profit) in enumerate(_customers(rng, count), 1):
        service = _between(rng, 5, 15)
        opens = _between(rng, 0, 220)
        closes = opens + _between(rng, 30, 90)
        lines.append(f"{index} {round(x)} {round(y)} {service} {profit} 1 1 1 {opens} {closes}")
    return _text(lines)


def _capacities(seed: int, count: int, vehicles: int) -> str:
    """A file in the layout of the benchmarks with capacities."""
    rng = random.Random(seed)
    lines = [f"MAXVEHICLES {vehicles}", "MAXCAPACITY 90", "MAXDURATION 190", "DEPOT 50 50"]
    lines += [f"CUSTOMERS {count}", "CUSTOMERDATA"]
    for x, y, profit in _customers(rng, count):
        demand = _between(rng, 1, 25)
        service = _between(rng, 2, 8)
        lines.append(f"{x} {y} {demand} {service} {profit}")
    return _text(lines)


def _text(lines: list[str]) -> str:
    return "\n".join(lines) + "\n"


def write(folder: Path) -> None:
    """Write the instances and their catalogue, with the best profit of several seeds for each."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = []
    for suite, name, vehicles, text in generate():
        file = folder / f"{name}.txt"
        write_file(file, text)
        instance = psoma.read(file, vehicles=vehicles)
        methods = ("fast", "paper") if suite == "examples" else ("fast",)
        runs = (psoma.solve(instance, one, seed) for one in methods for seed in REFERENCE_SEEDS)
        best = max(run.profit for run in runs)
        row = {"suite": suite, "instance": name, "vehicles": vehicles, "best_known": f"{best:g}"}
        rows.append(row | {"reference": "our_best", "file": f"examples/{file.name}"})
    columns = [field.name for field in dataclasses.fields(Case)]
    listing = pd.DataFrame(rows, columns=columns).to_csv(index=False, lineterminator="\n")
    write_file(folder / "catalogue.csv", listing)


if __name__ == "__main__":
    write(paths.shipped("data") / "examples")
