"""A row: what is kept of one run. docs/runs.md describes the columns for their readers."""

import math
from collections.abc import Iterable
from typing import NamedTuple, TypedDict

from psoma.problem.result import Result


class Key(NamedTuple):
    """The cells that name a run. A campaign has at most one row for each key."""

    suite: str
    instance: str
    vehicles: str
    method: str
    parameters: str
    seed: str


class Row(TypedDict):
    """A run's cells, in the file's order. They stay text, so a row is saved again byte for byte.

    A new column goes last, here and in `row_of`. `store.FORMAT` then goes up, and `store` must keep
    reading today's header, as it does that of format 1. `frames` makes a column numeric.
    """

    suite: str
    instance: str
    vehicles: str
    method: str
    parameters: str
    seed: str
    target: str  # empty if the run had none
    profit: str
    length: str
    cpu_seconds: str  # empty if it cannot be known
    seconds: str
    evaluations: str
    stop: str
    routes: str
    history: str  # empty unless the campaign keeps it
    bound: str  # empty unless the method proves one


Rows = dict[Key, Row]
COLUMNS = tuple(Row.__annotations__)


def row_of(key: Key, target: float | None, result: Result, history: bool) -> Row:
    """The row of a finished run."""
    rises = result.history if history else ()
    return Row(
        suite=key.suite,
        instance=key.instance,
        vehicles=key.vehicles,
        method=key.method,
        parameters=key.parameters,
        seed=key.seed,
        target=_spell_profit(target),
        profit=_spell_profit(result.profit),
        length=f"{sum(result.lengths):.4f}",
        cpu_seconds="" if math.isnan(result.cpu_seconds) else f"{result.cpu_seconds:.5f}",
        seconds=f"{result.seconds:.5f}",
        evaluations=str(result.evaluations),
        stop=result.stop,
        routes=spell_routes(result.routes),
        history=" ".join(f"{seconds:.4g}:{_spell_profit(profit)}" for seconds, _, profit in rises),
        bound=_spell_profit(result.bound),
    )


def row_key(row: Row) -> Key:
    """The cells that name a row's run."""
    return Key(
        row["suite"],
        row["instance"],
        row["vehicles"],
        row["method"],
        row["parameters"],
        row["seed"],
    )


def spell_routes(routes: Iterable[Iterable[int]]) -> str:
    """Routes as one cell: "0 4 2 9|0 7 9"."""
    return "|".join(" ".join(map(str, route)) for route in routes)


def read_routes(cell: str) -> list[list[int]]:
    """The routes that a cell spells."""
    return [[int(place) for place in route.split()] for route in cell.split("|") if route]


def _spell_profit(profit: float | None) -> str:
    return "" if profit is None else f"{profit:.12g}"
