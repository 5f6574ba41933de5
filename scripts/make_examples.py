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

# For each set: its customers, and how many clusters they lie in (0 for an even spread).
SETS = {1: (20, 0), 2: (40, 4), 3: (60, 0), 4: (100, 0)}
FLEET_LENGTHS = {"a": 150, "b": 230, "c": 310}  # shared among the vehicles, on a 100 x 100 map
REFERENCE_SEEDS = range(1, 4)


class Example(NamedTuple):
    """An instance as the text of its file."""

    suite: str
    name: str
    vehicles: int
    text: str


def generate() -> Iterator[Example]:
    """Every example. Only `random.random` is used, whose stream Python never changes."""
    for number, (count, clusters) in SETS.items():
        customers = _customers(random.Random(number), count, clusters)
        points = [f"{x} {y} {profit}" for x, y, profit in [(42, 50, 0), *customers, (58, 50, 0)]]
        for vehicles in (2, 3, 4):
            for letter, total in FLEET_LENGTHS.items():
                header = [f"n {count + 2}", f"m {vehicles}", f"tmax {20 + total // vehicles}"]
                name = f"e{number}.{vehicles}.{letter}"
                yield Example("examples", name, vehicles, _text(header + points))
    for number, (count, vehicles) in enumerate([(30, 2), (50, 2), (80, 3), (100, 4)], 1):
        yield Example("examples_tw", f"tw{number}", vehicles, _windows(100 + number, count))
        text = _capacities(200 + number, count, vehicles)
        yield Example("examples_cap", f"cap{number}", vehicles, text)


def _between(rng: random.Random, low: int, high: int) -> int:
    return low + int(rng.random() * (high - low + 1))


def _customers(rng: random.Random, count: int, clusters: int = 0) -> list[tuple[float, float, int]]:
    centres = [(_between(rng, 15, 85), _between(rng, 15, 85)) for _ in range(clusters)]
    spread = 15 if clusters else 50
    customers = []
    for index in range(count):
        centre = centres[index % clusters] if clusters else (50, 50)
        x, y = (round(middle + spread * (2 * rng.random() - 1), 1) for middle in centre)
        customers.append((x, y, _between(rng, 1, 30)))
    return customers


def _windows(seed: int, count: int) -> str:
    rng = random.Random(seed)
    lines = [f"4 1 {count} 1", "0 0", "0 50 50 0 0 0 0 0 300"]
    for index, (x, y, profit) in enumerate(_customers(rng, count), 1):
        service, opens = _between(rng, 5, 15), _between(rng, 0, 220)
        closes = opens + _between(rng, 30, 90)
        lines.append(f"{index} {round(x)} {round(y)} {service} {profit} 1 1 1 {opens} {closes}")
    return _text(lines)


def _capacities(seed: int, count: int, vehicles: int) -> str:
    rng = random.Random(seed)
    lines = [f"MAXVEHICLES {vehicles}", "MAXCAPACITY 90", "MAXDURATION 190", "DEPOT 50 50"]
    lines += [f"CUSTOMERS {count}", "CUSTOMERDATA"]
    for x, y, profit in _customers(rng, count):
        lines.append(f"{x} {y} {_between(rng, 1, 25)} {_between(rng, 2, 8)} {profit}")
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
        runs = (psoma.solve(instance, m, seed) for m in methods for seed in REFERENCE_SEEDS)
        best = max(run.profit for run in runs)
        row = {"suite": suite, "instance": name, "vehicles": vehicles, "best_known": f"{best:g}"}
        rows.append(row | {"reference": "our_best", "file": f"examples/{file.name}"})
    columns = [field.name for field in dataclasses.fields(Case)]
    listing = pd.DataFrame(rows, columns=columns).to_csv(index=False, lineterminator="\n")
    write_file(folder / "catalogue.csv", listing)


if __name__ == "__main__":
    write(paths.shipped("data") / "examples")
