"""`psoma check`: anyone's table of results, judged by the rules and by our proved bounds."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from psoma import catalogue
from psoma.catalogue import Case
from psoma.errors import InputError, naming, shown
from psoma.experiments.campaigns.frames import CASE, FACTS, caption, combine
from psoma.experiments.campaigns.rows import read_routes
from psoma.experiments.protocol import proved_bounds
from psoma.experiments.selection import cases_of
from psoma.extensions.tables import numbers, read_table
from psoma.problem.checker import check
from psoma.problem.instance import Instance
from psoma.problem.names import fold, plain

NUMBERS = ["vehicles", "profit", "seed", "seconds"]
COLUMNS = ["instance", "routes", "method", "parameters", *NUMBERS]
ROUNDING = 1e-6  # relative, between a stated profit and the true one
ON_THE_BOUNDS = (
    "Our bounds are for unrounded distances, unless a file's format prescribes a rounding. "
    "With other rounding, higher profits may be possible."
)


def read_results(path: Path, suite: str | None = None) -> pd.DataFrame:
    """A table's rows, much as a campaign gives them. `fault` says what is wrong with one, if any.

    The instances are those of a suite or a folder, or else of the whole catalogue.
    """
    lines = read_table(path, COLUMNS)
    with naming(path):
        if "instance" not in lines or not {"profit", "routes"}.intersection(lines):
            raise InputError("it needs the column instance, and profit or routes")
        if lines.empty:
            raise InputError("it has no rows")
        has_routes = "routes" in lines
        lines = lines.reindex(columns=COLUMNS, fill_value="")
        lines = lines.assign(**{column: numbers(lines, column) for column in NUMBERS})
    by_name = defaultdict(list)
    for name in [suite] if suite else catalogue.suites():
        for case in cases_of(name):
            for spelling in {fold(case.instance), fold(Path(case.file).name)}:
                by_name[spelling].append(case)
    bounds = _bounds_by_file()
    rows = []
    for number, line in lines.to_dict("index").items():
        place = f"{path}, line {number}"
        with naming(place):
            _check_cells(line, has_routes)
            case = _case_of(line, by_name[fold(line["instance"])])
            profit, fault = _judged(line, case, bounds.get((case.sha256, case.vehicles), math.inf))
        row = {column: getattr(case, column) for column in [*CASE, *FACTS]}
        row["label"] = plain(f"{line['method'] or path.stem} {line['parameters']}".strip())
        row |= {"seed": line["seed"], "profit": profit, "cpu_seconds": line["seconds"]}
        row["fault"] = fault and plain(f"{place}: {case.instance}: {fault}")
        rows.append(row | {"routes": line["routes"], "source": "reported"})
    return combine([pd.DataFrame(rows).astype({"best_known": float, "best_known_2010": float})])


def _bounds_by_file() -> dict[tuple[str, int], float]:
    """Our proved bounds by checksum and vehicles, so that they hold for copies in a folder too."""
    proved = proved_bounds().bound
    return {
        (case.sha256, case.vehicles): proved[key]
        for suite in catalogue.suites()
        for case in catalogue.cases(suite)
        if (key := (case.suite, case.instance, case.vehicles)) in proved.index
    }


def _check_cells(line: dict[Any, Any], has_routes: bool) -> None:
    if math.isnan(line["profit"]) and not has_routes:
        raise InputError("the profit is missing")
    for column in ("profit", "seconds"):
        if line[column] < 0 or math.isinf(line[column]):
            raise InputError(f"{column} must be a number of 0 or more, not {line[column]:g}")


def _case_of(line: dict[Any, Any], named: list[Case]) -> Case:
    name = shown(line["instance"])
    if not named:
        raise InputError(f"no instance is named {name}; for your own, give their folder as suite")
    vehicles = line["vehicles"]
    fitting = [case for case in named if math.isnan(vehicles) or case.vehicles == vehicles]
    if len(fitting) != 1:
        counts = " or ".join(str(case.vehicles) for case in named)
        raise InputError(f"the column vehicles must say {counts} for {name}")
    return fitting[0]


def _judged(line: dict[Any, Any], case: Case, bound: float) -> tuple[float, str]:
    """A row's profit, and its fault or ""."""
    profit = stated = line["profit"]
    if line["routes"] or math.isnan(stated):
        instance = _load(case)
        try:
            routes = read_routes(line["routes"])
        except ValueError:
            cell = shown(line["routes"])
            raise InputError(f"routes are spelt like 0 4 2 9|0 7 9, and not {cell}") from None
        try:
            profit = check(instance, routes)
        except InputError as breach:
            return math.nan, str(breach)
        if abs(stated - profit) > ROUNDING * profit:
            return math.nan, f"it states {stated:.12g}, and its routes collect {profit:.12g}"
    if profit > bound * (1 + ROUNDING):
        return math.nan, f"its profit of {profit:.12g} exceeds our proved bound of {bound:.12g}"
    if bound == math.inf and not case.url:  # The file is at hand, though nothing is proved of it.
        on_offer = _load(case).profits.sum()
        if profit > on_offer * (1 + ROUNDING):
            return math.nan, f"its profit of {profit:.12g} exceeds the {on_offer:.12g} on offer"
    return profit, ""


@lru_cache(maxsize=1)  # The rows of an instance usually follow each other.
def _load(case: Case) -> Instance:
    return case.load()


def report(rows: pd.DataFrame) -> Iterator[str]:
    """What `psoma check` prints: the faults, each method's gap, and what was checked."""
    faulty = rows.fault != ""
    yield from rows.fault[faulty]
    sound = rows[~faulty]
    if len(sound):
        by_case = sound.groupby(["label", *CASE], sort=False).shortfall.agg(["min", "mean"])
        methods = by_case.groupby("label", sort=False)
        gaps = methods.sum(min_count=1).set_axis(["gap of the best", "gap of the mean"], axis=1)
        gaps.insert(0, "instances", methods["min"].count())
        data = caption(sound).replace("this run", "this table")
        yield f"\nThe gaps, without faulty rows ({data}):"
        yield gaps.rename_axis(None).to_string(float_format="{:.10g}".format, na_rep="-")
    with_routes = (rows.routes != "").sum()
    yield f"\n{faulty.sum()} of {len(rows)} rows are at fault. {with_routes} gave routes to check."
    yield ON_THE_BOUNDS
