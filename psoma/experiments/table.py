"""Table 1: our rows beside the published ones, as CSV, Markdown and LaTeX."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from psoma import paths
from psoma.experiments.campaigns.frames import CASE, outdated_note
from psoma.experiments.campaigns.solver import Solver
from psoma.experiments.gaps import best_of_runs, gaps, natural

CAMPAIGNS = ("table_1", "table_1_spr", "table_1_svns", "table_1_bounds", "fast_chao")
NAMES = {"paper": "PSOMA", "ma": "MA", "spr": "SPR", "svns": "SVNS", "fast": "fast (ours)"}
# Our own lines are printed so. The CSV files keep the short name, and give the source.
OURS = {name: f"{name} (reconstruction)" for name in ("MA", "SPR", "SVNS")}
GAPS = {"gap_2010": "Gap 2010", "percent_2010": "% 2010", "gap": "Gap today", "percent": "% today"}
SHORT_TIME = 0.1  # seconds. Our times below it get a third decimal,
TINY_TIME = 0.01  # and those of bounded runs a fourth below this.
LATEX_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$"}
)
MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]<>|&$~#!:@]")
EXPLANATION = (
    "Each set's column has the mean CPU seconds of a run. The gap is the profit by which the best "
    "runs fall short of the best-known profits, those of 2010 or today's, summed over the "
    "instances. w is PSOMA's inertia. A run marked 'bounded' stops at an upper bound on the "
    "profit, as the published runs of PSOMA did, but the bounds are ours and not those of Boussier "
    "et al. MA is a memetic algorithm that searches longer as k grows, SPR is slow path relinking, "
    "and SVNS slow variable neighbourhood search. Our reconstructions of these are not the "
    "published programs. Published rows are quoted from Dang, Guibadj and Moukrim (2011), with "
    "gaps against that paper's own list of best-known profits."
)


def published() -> pd.DataFrame:
    """The lines of the paper's own Table 1."""
    lines = pd.read_csv(paths.shipped("data") / "published_table_1.csv")
    return lines.assign(source="published", suite="chao", instances=387)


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
    """The lines of each campaign that has rows, then the published lines."""
    campaigns = [rows for rows in campaigns if len(rows)]
    table = pd.concat([*map(measured, campaigns), published()])
    times = sorted(table.filter(like="cpu_set_").columns)
    front = ["source", "suite", "instances", "runs", "method", "parameter"]
    table = table.reindex(columns=[*front, *times, *GAPS, "hardware"])
    table = table.astype({"runs": "Int64"}).round(6).reset_index(drop=True)
    outdated = {method for rows in campaigns for method in rows.attrs.get("outdated", ())}
    table.attrs = {"outdated": sorted(outdated)}
    return table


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
    """The table in Markdown. A letter ties each line to a note on its source and hardware."""
    printed = cells(table)
    letters, notes = _notes(table)
    printed["Method"] = printed.Method.map(as_markdown)
    printed.insert(0, "Source", table.source + " (" + letters + ")")
    legend = [f"- ({letter}) {note}" for note, letter in notes.items()]
    return "\n".join(
        [markdown_grid(printed, text_columns=3), "", _explanation(table), "", *legend, ""]
    )


def markdown_grid(printed: pd.DataFrame, text_columns: int) -> str:
    """Cells of Markdown as a table. The columns after the first few are set to the right."""
    rule = [":--"] * text_columns + ["--:"] * (printed.shape[1] - text_columns)
    lines = [list(printed.columns), rule, *printed.to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def as_markdown(text: str) -> str:
    """A reader's text, such as a method's name, so that Markdown shows it as it is."""
    escaped = MARKDOWN_SIGNS.sub(lambda sign: f"&#{ord(sign[0])};", text)
    dollar = f"&#{ord('$')};"  # MathJax does not pair those that sit in separate elements.
    return escaped.replace(dollar, f"<span>{dollar}</span>")


def latex(table: pd.DataFrame) -> str:
    """The table as a document that needs no LaTeX package. Its `table` can be copied out."""
    printed = cells(table)
    letters, notes = _notes(table)
    number_columns = len(printed.columns.drop(["Method", "Parameter"]))
    body = []
    for index, line in enumerate(printed.to_numpy()):
        if index == 0 or letters[index] != letters[index - 1]:
            body.append(r"\hline")
        source = f"{table.source[index]}$^{letters[index]}$"
        body.append(" & ".join([source, *map(_escape, line)]) + r" \\")
    legend = [f"$^{letter}$ {_escape(note)}\\par" for note, letter in notes.items()]
    return "\n".join(
        [
            r"\documentclass{article}",
            r"\setlength{\textwidth}{19cm}\setlength{\oddsidemargin}{-1.5cm}\pagestyle{empty}",
            r"\begin{document}",
            r"\begin{table}",
            rf"\caption{{{_escape(_explanation(table))}}}",
            r"\medskip\scriptsize\renewcommand{\arraystretch}{1.2}\setlength{\tabcolsep}{2pt}",
            rf"\begin{{tabular}}{{lll{'r' * number_columns}}}",
            r"\hline",
            " & ".join(["Source", *map(_escape, printed.columns)]) + r" \\",
            *body,
            r"\hline",
            r"\end{tabular}\par\medskip",
            *legend,
            r"\end{table}",
            r"\end{document}",
            "",
        ]
    )


def best_routes(campaigns: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The best run of each method on each case, with its routes."""
    rows = pd.concat(campaigns, ignore_index=True)
    key = ["source", *CASE, "method"]
    columns = [*key, "parameters", "seed", "profit", "best_known", "length", "routes"]
    return best_of_runs(rows, by=("source", "method")).sort_values(key)[columns]


def _explanation(table: pd.DataFrame) -> str:
    outdated = table.attrs.get("outdated")
    return f"{EXPLANATION} {outdated_note(outdated)}" if outdated else EXPLANATION


def _notes(table: pd.DataFrame) -> tuple["pd.Series[str]", dict[str, str]]:
    """The letter of each line's note, and the different notes with their letters."""
    notes: dict[str, str] = {}
    letters = []
    for line in table.to_dict("records"):
        runs = "" if pd.isna(line["runs"]) else f", best of {line['runs']} runs"
        data = f"{line['instances']} instances of {line['suite']}{runs}, on {line['hardware']}"
        note = f"{line['source'].capitalize()}: {data}"
        if note not in notes:
            notes[note] = chr(ord("a") + len(notes))
        letters.append(notes[note])
    return pd.Series(letters, index=table.index), notes


def _time(seconds: float, ours: bool, bounded: bool) -> str:
    if bounded and seconds < TINY_TIME:
        return _figure(seconds, ".4f")
    if ours and seconds < SHORT_TIME:
        return _figure(seconds, ".3f")
    return _figure(seconds, ".2f")


def _figure(value: float, style: str) -> str:
    return "-" if pd.isna(value) else format(value, style)


def _escape(text: str) -> str:
    return text.translate(LATEX_ESCAPES)
