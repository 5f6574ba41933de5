"""For `psoma verify`: whether a run folder's tables follow from its rows."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from psoma.experiments import figure, table
from psoma.experiments.campaigns.frames import read_frame

Line = frozenset[tuple[str, str]]  # the filled cells of a CSV line, each with its column
GRID_LINE = re.compile(r"^\| .*|.* \\\\$", re.MULTILINE)  # of a table in Markdown or in LaTeX


class Summary(NamedTuple):
    """A CSV file that a notebook makes from campaigns, of which it always has the first."""

    file: str
    make: Callable[[list[pd.DataFrame]], pd.DataFrame]
    campaigns: Sequence[str]


SUMMARIES = (
    Summary("table_1.csv", table.table_1, table.CAMPAIGNS),
    Summary("best_routes.csv", table.best_routes, table.CAMPAIGNS),
    Summary("figure_1.csv", figure.points, ("figure_1", "noise")),
)


def summary_faults(folder: Path, say: Callable[[str], None]) -> Iterator[str]:
    """Recompute the lines that this folder's own rows gave to its tables."""
    for summary in SUMMARIES:
        path = folder / summary.file
        if not (path.exists() and (folder / "campaigns" / summary.campaigns[0]).is_dir()):
            continue
        if not _follows_from_the_rows(folder, summary):
            yield f"{path} does not agree with the rows"
        elif summary.make is table.table_1:
            yield from _printed_faults(path)
        say(f"{summary.file}: recomputed from the rows")


def _follows_from_the_rows(folder: Path, summary: Summary) -> bool:
    text = (folder / summary.file).read_text(encoding="utf-8")
    # A folder's own lines are the live ones, unless the folder is the record itself.
    source = "live" if _lines(text, "live") else "recorded"
    saved = _lines(text, source)

    def lines_from(frames: list[pd.DataFrame]) -> set[Line]:
        made = summary.make(frames)
        if "note" not in next(csv.reader(text.splitlines()), []):  # psoma 0.1 wrote no notes.
            made = made.drop(columns="note", errors="ignore")
        return _lines(made.to_csv(index=False), source)

    main, *others = (read_frame(folder / "campaigns" / name, source) for name in summary.campaigns)
    # Another campaign may have been made after the file, and so be absent from it.
    used = [rows for rows in others if len(rows) and saved & lines_from([rows])]
    return saved == lines_from([main, *used])


def _lines(text: str, source: str) -> set[Line]:
    """One source's lines in a CSV file, with each number spelt in one way."""
    return {
        frozenset((column, str(cell).removesuffix(".0")) for column, cell in line.items() if cell)
        for line in csv.DictReader(text.splitlines(), restkey="surplus")
        if line.get("source") == source
    }


def _printed_faults(path: Path) -> Iterator[str]:
    """Whether the Markdown and LaTeX copies of a table hold the figures of its CSV file."""
    lines = pd.read_csv(path, dtype={"runs": "Int64"})
    in_one_grid = table.markdown_grid(table.cells(lines), text_columns=2)  # as 0.1 printed them
    for suffix, render in ((".md", table.markdown), (".tex", table.latex)):
        copy = path.with_suffix(suffix)
        text = copy.read_text(encoding="utf-8") if copy.exists() else ""
        if _figures(text) not in (_figures(render(lines)), _figures(in_one_grid)):
            yield f"{copy} is missing or does not agree with {path.name}"


def _figures(page: str) -> list[list[str]]:
    """The numbers in a page's tables, line by line. Words do not count, so they may change."""
    numbers = (re.findall(r"-?[\d.]+", line) for line in GRID_LINE.findall(page))
    return [line for line in numbers if line]
