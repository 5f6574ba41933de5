"""Table 1: our rows beside the published ones, as CSV, Markdown and LaTeX."""

from collections.abc import Iterable

import pandas as pd

from psoma import paths
from psoma.experiments.campaigns.frames import CASE
from psoma.experiments.campaigns.plan import Solver
from psoma.experiments.gaps import best_of_runs, gaps, natural

CAMPAIGNS = ("table_1", "table_1_spr", "table_1_svns", "table_1_bounds", "fast_chao")
NAMES = {"paper": "PSOMA", "ma": "MA", "spr": "SPR", "svns": "SVNS", "fast": "fast (ours)"}
# Our own lines are printed so. The CSV files keep the short name, and give the source.
OURS = {name: f"{name} (reconstruction)" for name in ("MA", "SPR", "SVNS")}
GAPS = {"gap_2010": "Gap 2010", "percent_2010": "% 2010", "gap": "Gap today", "percent": "% today"}
LATEX_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
)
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
    lines = gaps(rows).set_index("solver")
    bounded = rows.attrs.get("bounded", False)  # The paper's own stop, so it may be timed.
    timed = rows if bounded else natural(rows)
    times = timed.groupby(["solver", "set"]).cpu_seconds.mean().unstack().add_prefix("cpu_set_")
    names = pd.DataFrame(map(title, lines.index), lines.index, ["method", "parameter"])
    return (
        names.join([times, lines[["instances", *GAPS]]])
        .assign(
            parameter=names.parameter + (", bounded" if bounded else ""),
            source=rows.source.iloc[0],
            suite=rows.suite.iloc[0],
            runs=timed.groupby(["solver", *CASE]).size().groupby("solver").min(),
            hardware=rows.attrs["cpu"],
        )
        .reset_index(drop=True)
    )


def title(solver: str) -> tuple[str, str]:
    """A solver's method and parameter in the paper's words."""
    method, keywords = Solver.read(solver).method, Solver.read(solver).keywords
    words = (
        f"w = {value:.2f}" if name == "inertia" else f"{name} = {value}"
        for name, value in keywords.items()
    )
    default = "slow" if method in ("spr", "svns") else "default"
    return NAMES.get(method, method), ", ".join(words) or default


def label(solver: str) -> str:
    """One of our solvers as a legend or a sentence names it."""
    method, parameter = title(solver)
    return f"{OURS.get(method, method)}, {parameter}"


def table_1(campaigns: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The lines of each campaign that has rows, then the published lines."""
    table = pd.concat([*(measured(rows) for rows in campaigns if len(rows)), published()])
    times = sorted(table.filter(like="cpu_set_").columns)
    front = ["source", "suite", "instances", "runs", "method", "parameter"]
    table = table.reindex(columns=[*front, *times, *GAPS, "hardware"])
    return table.astype({"runs": "Int64"}).round(6).reset_index(drop=True)


def cells(table: pd.DataFrame) -> pd.DataFrame:
    """The table's methods and numbers as they are printed."""
    printed = table[["method", "parameter"]].rename(columns=str.capitalize)
    ours = table.source != "published"
    printed["Method"] = table.method.mask(ours, table.method.replace(OURS))
    for column in table.filter(like="cpu_set_"):
        heading = f"Set {str(column).removeprefix('cpu_set_')}"
        # Our short times get a third decimal, and those of bounded runs may need a fourth.
        tiny = table.parameter.str.endswith("bounded") & (table[column] < 0.01)
        styles = [f".{digits}f" for digits in 2 + (ours & (table[column] < 0.1)) + tiny]
        printed[heading] = list(map(_figure, table[column], styles))
    for column, heading in GAPS.items():
        style = ".3f" if column.startswith("percent") else ".10g"
        printed[heading] = [_figure(value, style) for value in table[column]]
    return printed


def markdown(table: pd.DataFrame) -> str:
    """The table in Markdown. A letter ties each line to a note on its source and hardware."""
    printed, notes = _with_notes(table)
    printed.insert(0, "Source", table.source + " (" + printed.pop("note") + ")")
    rule = [":--"] * 3 + ["--:"] * (printed.shape[1] - 3)
    lines = [
        f"| {' | '.join(line)} |"
        for line in [list(printed.columns), rule, *printed.to_numpy().tolist()]
    ]
    legend = [f"- ({letter}) {note}" for note, letter in notes.items()]
    return "\n".join([*lines, "", EXPLANATION, "", *legend, ""])


def latex(table: pd.DataFrame) -> str:
    """The table as a document that needs no LaTeX package. Its `table` can be copied out."""
    printed, notes = _with_notes(table)
    letters, body = printed.pop("note"), []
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
            rf"\caption{{{_escape(EXPLANATION)}}}",
            r"\medskip\scriptsize\renewcommand{\arraystretch}{1.2}\setlength{\tabcolsep}{2pt}",
            rf"\begin{{tabular}}{{lll{'r' * (printed.shape[1] - 2)}}}",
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


def _with_notes(table: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    notes: dict[str, str] = {}
    letters = []
    for line in table.to_dict("records"):
        runs = "" if pd.isna(line["runs"]) else f", best of {line['runs']} runs"
        note = f"{line['instances']} instances of {line['suite']}{runs}, on {line['hardware']}"
        note = f"{line['source'].capitalize()}: {note}"
        letters.append(notes.setdefault(note, chr(ord("a") + len(notes))))
    return cells(table).assign(note=letters), notes


def _figure(value: float, style: str) -> str:
    return "-" if pd.isna(value) else format(value, style)


def _escape(text: str) -> str:
    return text.translate(LATEX_ESCAPES)
