"""For `psoma verify`: whether a run folder's tables follow from its rows.

The notebooks compute those tables in their cells. This computes them again, with other code.
"""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from psoma.experiments.campaigns.frames import CASE, combine, read_frame
from psoma.experiments.protocol import BOUNDED, TABLE_CAMPAIGNS
from psoma.experiments.tables import as_csv

ROUNDING = 1.5e-6  # The files have six decimals.
GRID_LINE = re.compile(r"^(?:\| .*|.* \\\\)$", re.MULTILINE)  # of a table in Markdown or in LaTeX
NUMBER = re.compile(r"-?\d+(?:\.(\d+))?")


def gaps(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The gap of the best runs, to the 2010 values and to the best-known profits."""
    best = rows.groupby([*by, "instance", "vehicles"])[
        ["profit", "best_known", "best_known_2010"]
    ].max()
    sums = best.groupby(by).sum(min_count=1)
    lines = best.groupby(by).size().to_frame("instances")
    for year in ("_2010", ""):
        lines[f"gap{year}"] = sums[f"best_known{year}"] - sums.profit
        lines[f"percent{year}"] = 100 * lines[f"gap{year}"] / sums[f"best_known{year}"]
    return lines


def table_1(rows: pd.DataFrame) -> pd.DataFrame:
    """Our lines of Table 1."""
    bounded = rows.setting + ", bounded"
    parameter = rows.setting.mask(rows.campaign == BOUNDED, bounded)
    rows = rows.assign(method=rows.algorithm, parameter=parameter)
    key = ["method", "parameter", "suite", "hardware"]
    times = rows.groupby([*key, "set"]).cpu_seconds.mean().unstack().add_prefix("cpu_set_")
    runs = rows.groupby(key).seed.nunique().rename("runs")
    return pd.concat([gaps(rows, key), times, runs], axis="columns").reset_index()


def best_routes(rows: pd.DataFrame) -> pd.DataFrame:
    """The best run of each method on each case: most profit, then least length."""
    ranked = rows.sort_values(["profit", "length", "seed"], ascending=[False, True, True])
    columns = [*CASE, "method", "parameters", "seed", "profit", "best_known", "length", "routes"]
    return ranked.drop_duplicates([*CASE, "method"])[columns]


def figure_1(rows: pd.DataFrame) -> pd.DataFrame:
    """The points of Figure 1."""
    return gaps(rows, ["campaign", "inertia", "repeat"]).reset_index()


class Summary(NamedTuple):
    """A CSV file that a notebook makes from campaigns, of which it always has the first."""

    make: Callable[[pd.DataFrame], pd.DataFrame]
    key: list[str]  # the columns that name a line
    campaigns: Sequence[str]


SUMMARIES = {
    "table_1.csv": Summary(table_1, ["method", "parameter"], TABLE_CAMPAIGNS),
    "best_routes.csv": Summary(best_routes, [*CASE, "method"], TABLE_CAMPAIGNS),
    "figure_1.csv": Summary(figure_1, ["campaign", "inertia", "repeat"], ("figure_1", "noise")),
}


def summary_faults(folder: Path, say: Callable[[str], None]) -> Iterator[str]:
    """Recompute the lines that this folder's own rows gave to its tables."""
    for name, summary in SUMMARIES.items():
        path = folder / name
        if not (path.exists() and (folder / "campaigns" / summary.campaigns[0]).is_dir()):
            continue
        saved = _lines(path.read_text(encoding="utf-8"))
        if not _follows_from_the_rows(saved, folder, summary):
            yield f"{path} does not agree with the rows"
        elif summary.make is table_1:
            for copy in (path.with_suffix(".md"), path.with_suffix(".tex")):
                if not (copy.exists() and _is_printed(saved, copy.read_text(encoding="utf-8"))):
                    yield f"{copy} is missing or does not agree with {name}"
        say(f"{name}: recomputed from the rows")


Line = dict[str, Any]  # the filled cells of a CSV line, with numbers as floats


def _lines(text: str) -> list[Line]:
    def read(cell: Any) -> Any:
        try:
            return float(cell)
        except (ValueError, TypeError):
            return str(cell)

    lines = csv.DictReader(io.StringIO(text), restkey="surplus")
    return [{column: read(cell) for column, cell in line.items() if cell} for line in lines]


def _follows_from_the_rows(saved: list[Line], folder: Path, summary: Summary) -> bool:
    def by_key(lines: list[Line]) -> dict[tuple[Any, ...], Line]:
        return {tuple(map(line.get, summary.key)): line for line in lines}

    def made_from(frames: list[pd.DataFrame]) -> dict[tuple[Any, ...], Line]:
        return by_key(_lines(as_csv(summary.make(combine(frames)).assign(source=source))))

    # A folder's own lines are the live ones, unless the folder is the record itself.
    source = "live" if any(line.get("source") == "live" for line in saved) else "recorded"
    own = [line for line in saved if line.get("source") == source]
    theirs = by_key(own)
    main, *others = (read_frame(folder / "campaigns" / name, source) for name in summary.campaigns)
    # Another campaign may have been made after the file, and so be absent from it.
    used = [rows for rows in others if len(rows) and theirs.keys() & made_from([rows]).keys()]
    ours = made_from([main, *used])
    if len(own) != len(theirs) or ours.keys() != theirs.keys():
        return False
    return all(_agree(ours[key], theirs[key]) for key in ours)


def _agree(ours: Line, theirs: Line) -> bool:
    if ours.keys() != theirs.keys() - {"note"}:
        return False
    for column, cell in ours.items():
        other = theirs[column]
        are_numbers = isinstance(cell, float) and isinstance(other, float)
        if not (math.isclose(cell, other, abs_tol=ROUNDING) if are_numbers else cell == other):
            return False
    return True


def _is_printed(lines: list[Line], page: str) -> bool:
    """Whether a page's tables hold the numbers of these lines, and no others, in any layout."""
    printed = []
    for text in GRID_LINE.findall(page):
        cells = re.split(r"\||(?<!\\)&(?!#)", text.removesuffix(r"\\"))
        if numbers := [found for cell in cells if (found := NUMBER.fullmatch(cell.strip()))]:
            printed.append(numbers)
    fits = pd.DataFrame([[_fits(line, numbers) for line in lines] for numbers in printed])
    return len(printed) == len(lines) and all(fits.any(axis=0)) and all(fits.any(axis=1))


def _fits(line: Line, printed: list[re.Match[str]]) -> bool:
    times = [value for column, value in line.items() if column.startswith("cpu_set_")]
    old, new = (
        [line[column] for column in (f"gap{year}", f"percent{year}") if column in line]
        for year in ("_2010", "")
    )
    for values in ((old or new) + times, times + (old or new), times + new, times + old + new):
        if len(values) == len(printed) and all(map(_rounds_to, values, printed)):
            return True
    return False


def _rounds_to(value: Any, printed: re.Match[str]) -> bool:
    half = 0.5 * 10.0 ** -len(printed[1] or "")
    return isinstance(value, float) and abs(value - float(printed[0])) <= half + ROUNDING
