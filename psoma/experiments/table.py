"""Table 1: the paper's lines with ours beside them, and the lines that the paper lacks."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from psoma import paths
from psoma.experiments import typesetting
from psoma.experiments.campaigns.frames import CASE, outdated_note
from psoma.experiments.campaigns.solver import Solver
from psoma.experiments.gaps import best_of_runs, gaps, natural
from psoma.experiments.protocol import BOUNDED
from psoma.experiments.typesetting import Sheet
from psoma.experiments.typesetting import markdown_grid as markdown_grid

CAMPAIGNS = ("table_1", "table_1_spr", "table_1_svns", BOUNDED, "fast_chao")
INSTANCES = 387  # of Chao's, over which the paper sums its gaps
NAMES = {"paper": "PSOMA", "ma": "MA", "spr": "SPR", "svns": "SVNS", "fast": "fast (ours)"}
# Our own lines are named so in print. The CSV files keep the short name, and have a NOTE beside it.
OURS = {name: f"{name} (reconstruction)" for name in ("MA", "SPR", "SVNS")}
NOTE = "our reconstruction made without its paper"
RECONSTRUCTIONS = "Our MA, SPR and SVNS are reconstructions, made without their papers."
GAPS = {"gap_2010": "Gap 2010", "percent_2010": "% 2010", "gap": "Gap today", "percent": "% today"}
MISSING = "-"
SHORT_TIME = 0.1  # seconds. Our times below it get a third decimal,
TINY_TIME = 0.01  # and those of bounded runs a fourth below this.

COLUMNS_EXPLAINED = (
    "Each set's column has the mean CPU seconds of a run. The gap is the profit by which each "
    "instance's best run falls short of the best known, summed over the instances."
)
TWINS_EXPLAINED = (
    f"{RECONSTRUCTIONS} They are no verdict on the published programs, and we chose two of our "
    "SPR's rules because they bring its gap near the published one. MA is a memetic algorithm "
    "that searches longer as k grows, SPR is slow path relinking, and SVNS is slow variable "
    f"neighbourhood search. w is PSOMA's inertia. {COLUMNS_EXPLAINED} Published lines are quoted "
    "from Dang, Guibadj and Moukrim (2011), with gaps to that paper's own list of best-known "
    "profits. Ours are gaps to the nearest list that we have, of 2010. The published runs of "
    "PSOMA could stop early, at upper bounds that we do not have."
)
FURTHER_EXPLAINED = (
    f"{COLUMNS_EXPLAINED} The best-known profits are those of 2010. A bounded run stops at an "
    "upper bound on the profit, as the published runs of PSOMA did. But the bounds are ours, and "
    "are nearly always today's best-known profit itself. The method fast is our own, and was tuned "
    "on these instances. Its recorded runs were timed in a different sitting from the other lines, "
    "so its times cannot be set beside theirs."
)
SAMPLE_EXPLAINED = (
    "These lines do not cover the paper's benchmark, so neither their gaps nor their times can "
    f"be set beside those above. {COLUMNS_EXPLAINED} The best-known profits are those of 2010, "
    "or today's for instances that are not on that list."
)


def published() -> pd.DataFrame:
    """The lines of the paper's own Table 1."""
    lines = pd.read_csv(paths.shipped("data") / "published_table_1.csv")
    return lines.assign(source="published", suite="chao", instances=INSTANCES)


def measured(rows: pd.DataFrame) -> pd.DataFrame:
    """A line of the table for each solver in a campaign's rows."""
    bounded = rows.attrs.get("bounded", False)  # The paper's own stop, so it may be timed.
    timed = rows if bounded else natural(rows)
    times = timed.groupby(["solver", "set"]).cpu_seconds.mean().unstack().add_prefix("cpu_set_")
    sums = gaps(rows).set_index("solver")[["instances", *GAPS]]
    titles = [title(solver) for solver in sums.index]
    lines = pd.DataFrame(titles, index=sums.index, columns=["method", "parameter"])
    lines = lines.join([times, sums])
    if bounded:
        lines["parameter"] += ", bounded"
    lines["source"] = rows.source.iloc[0]
    lines["suite"] = rows.suite.iloc[0]
    lines["runs"] = timed.groupby(["solver", *CASE]).size().groupby("solver").min()
    lines["hardware"] = rows.attrs["cpu"]
    lines["note"] = _note_on(lines.method)
    return lines.reset_index(drop=True)


class Title(NamedTuple):
    """A solver in the paper's words, such as "PSOMA" and "w = 0.07"."""

    method: str
    parameter: str


def title(solver: str) -> Title:
    """The title of a solver that a row spells in this way."""
    read = Solver.read(solver)
    words = [
        f"w = {value:.2f}" if name == "inertia" else f"{name} = {value}"
        for name, value in read.keywords.items()
    ]
    default = "slow" if read.method in ("spr", "svns") else "default"
    name = NAMES.get(read.method, read.method)
    if read.method in NAMES.values():  # A reader has given their own method one of these names.
        name += " (yours)"
    return Title(name, ", ".join(words) or default)


def label(solver: str) -> str:
    """One of our solvers as a legend or a sentence names it."""
    method, parameter = title(solver)
    return f"{OURS.get(method, method)}, {parameter}"


def table_1(campaigns: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Each published line followed by ours of the same method, and then our other lines."""
    campaigns = [rows for rows in campaigns if len(rows)]
    table = pd.concat([published(), *map(measured, campaigns)], ignore_index=True)
    table = table.loc[_place_in_the_paper(table).sort_values(kind="stable").index]
    times = sorted(table.filter(like="cpu_set_").columns)
    front = ["source", "suite", "instances", "runs", "method", "parameter"]
    table = table.reindex(columns=[*front, *times, *GAPS, "hardware", "note"])
    table = table.astype({"runs": "Int64"}).round(6).reset_index(drop=True)
    outdated = {method for rows in campaigns for method in rows.attrs.get("outdated", ())}
    table.attrs = {"outdated": sorted(outdated)}
    return table


def _covers_the_benchmark(table: pd.DataFrame) -> "pd.Series[bool]":
    return (table.suite == "chao") & (table.instances == INSTANCES)


def _place_in_the_paper(table: pd.DataFrame) -> "pd.Series[float]":
    """For each line, the number of the published one that it is or repeats, if there is one."""
    key = ["method", "parameter"]
    places = published().reset_index(names="place").set_index(key).place
    return table.join(places, on=key).place.where(_covers_the_benchmark(table))


def cells(table: pd.DataFrame) -> pd.DataFrame:
    """The table's methods and numbers as they are printed."""
    printed = table[["method", "parameter"]].rename(columns=str.capitalize)
    ours = table.source != "published"
    printed["Method"] = table.method.mask(ours, table.method.replace(OURS))
    bounded = table.parameter.str.endswith("bounded")
    for column in table.filter(like="cpu_set_"):
        heading = f"Set {str(column).removeprefix('cpu_set_')}"
        printed[heading] = list(map(_time, table[column], ours, bounded))
    for column, heading in GAPS.items():
        style = ".3f" if column.startswith("percent") else ".10g"
        printed[heading] = [_figure(value, style) for value in table[column]]
    return printed


def markdown(table: pd.DataFrame) -> str:
    """The `sheets` of the table in Markdown."""
    return typesetting.markdown(sheets(table))


def latex(table: pd.DataFrame) -> str:
    """The `sheets` of the table as a LaTeX document."""
    return typesetting.latex(sheets(table))


def sheets(table: pd.DataFrame) -> list[Sheet]:
    """The paper's table with our twins of its lines, then any further lines, then any sample."""
    sources = _sources(table)
    twins = _place_in_the_paper(table).notna()
    whole = _covers_the_benchmark(table)
    found = [_twins_sheet(table[twins], sources)]
    if (further := whole & ~twins).any():
        heading = "Lines that the paper's table lacks"
        found.append(_plain_sheet(heading, table[further], sources, FURTHER_EXPLAINED))
    if not whole.all():
        found.append(_plain_sheet("Runs on a sample", table[~whole], sources, SAMPLE_EXPLAINED))
    return found


def _twins_sheet(lines: pd.DataFrame, sources: pd.DataFrame) -> Sheet:
    """Each published line, and under it ours, in the paper's own columns."""
    quoted = lines.source == "published"
    ours = lines.method.isin(OURS).map({True: "our reconstruction", False: "our implementation"})
    names = (lines.method + ", " + lines.parameter).where(quoted, ours)
    return Sheet(
        title="The paper's Table 1, with our line under each of its six",
        cells=_grid(lines, names, sources),
        text_columns=2,
        leads=quoted.tolist(),
        explanation=TWINS_EXPLAINED,
        notes=_notes(lines, sources),
    )


def _plain_sheet(
    heading: str, lines: pd.DataFrame, sources: pd.DataFrame, explanation: str
) -> Sheet:
    if lines.method.isin(OURS).any():
        explanation += f" {RECONSTRUCTIONS}"
    names = lines.method.replace(OURS) + ", " + lines.parameter
    return Sheet(
        title=heading,
        cells=_grid(lines, names, sources),
        text_columns=2,
        leads=[False] * len(lines),
        explanation=explanation,
        notes=_notes(lines, sources),
    )


def _grid(lines: pd.DataFrame, names: "pd.Series[str]", sources: pd.DataFrame) -> pd.DataFrame:
    """The cells of a sheet. Its gaps are to the 2010 values, which are the same in every campaign.

    Today's values change, and each campaign keeps its own. They serve where there are no others.
    """
    printed = cells(lines)
    times = printed.filter(like="Set ")
    year = "_2010" if lines.gap_2010.notna().all() else ""
    grid = pd.DataFrame({"Method": names, "Source": sources.mark[lines.index]})
    grid = grid.join(times.loc[:, (times != MISSING).any()])
    grid["Gap"] = printed[GAPS[f"gap{year}"]]
    grid["Gap, %"] = printed[GAPS[f"percent{year}"]]
    return grid


def _sources(table: pd.DataFrame) -> pd.DataFrame:
    """For each line, a `note` on its data and machine, and the `mark` that refers to that."""
    letters: dict[str, str] = {}
    sources = []
    for line in table.to_dict("records"):
        runs = "" if pd.isna(line["runs"]) else f", best of {line['runs']} runs"
        data = f"{line['instances']} instances of {line['suite']}{runs}, on {line['hardware']}"
        note = f"{line['source'].capitalize()}: {data}"
        letter = letters.setdefault(note, chr(ord("a") + len(letters)))
        sources.append({"mark": f"{line['source']} ({letter})", "note": f"({letter}) {note}"})
    return pd.DataFrame(sources, index=table.index)


def _notes(lines: pd.DataFrame, sources: pd.DataFrame) -> list[str]:
    """Where these lines come from, and whether the search of any of ours has changed since."""
    notes = sorted(set(sources.note[lines.index]))
    ours = set(lines.method[lines.source != "published"])
    outdated = [name for name in lines.attrs.get("outdated", ()) if NAMES.get(name, name) in ours]
    if outdated:
        notes.append(outdated_note(outdated))
    return notes


def best_routes(campaigns: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The best run of each method on each case, with its routes."""
    rows = pd.concat(campaigns, ignore_index=True)
    key = ["source", *CASE, "method"]
    columns = [*key, "parameters", "seed", "profit", "best_known", "length", "routes"]
    best = best_of_runs(rows, by=("source", "method")).sort_values(key)[columns]
    return best.assign(note=_note_on(best.method.map(NAMES)))


def _note_on(methods: "pd.Series[str]") -> "pd.Series[str]":
    return methods.isin(OURS).map({True: NOTE, False: ""})


def _time(seconds: float, ours: bool, bounded: bool) -> str:
    if bounded and seconds < TINY_TIME:
        return _figure(seconds, ".4f")
    if ours and seconds < SHORT_TIME:
        return _figure(seconds, ".3f")
    return _figure(seconds, ".2f")


def _figure(value: float, style: str) -> str:
    return MISSING if pd.isna(value) else format(value, style)
