"""Tables of text as Markdown and as LaTeX. Nothing here knows what their figures mean."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

LATEX_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$"}
)
MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]<>|&$~#!:@]")
LATEX_PREAMBLE = (
    r"\documentclass[a4paper]{article}",
    r"\setlength{\textwidth}{16cm}\setlength{\oddsidemargin}{0cm}",
    r"\setlength{\textheight}{24cm}\setlength{\topmargin}{-1cm}\pagestyle{empty}",
)


class Sheet(NamedTuple):
    """One table, with all that its reader needs. Only its cells may hold a user's own text."""

    title: str
    cells: pd.DataFrame
    text_columns: int  # The columns after so many hold numbers.
    leads: list[bool]  # for each line: whether it heads those after it, up to the next that does
    explanation: str
    notes: list[str]


def markdown(sheets: Iterable[Sheet]) -> str:
    """The tables, one after another."""
    return "\n\n".join(map(_markdown_sheet, sheets)) + "\n"


def _markdown_sheet(sheet: Sheet) -> str:
    cells = sheet.cells.map(as_markdown)
    first = cells.columns[0]
    cells.loc[sheet.leads, first] = "**" + cells[first] + "**"
    grid = markdown_grid(cells, sheet.text_columns)
    notes = "\n".join(f"- {note}" for note in sheet.notes)
    return "\n\n".join([f"**{sheet.title}**", grid, sheet.explanation, notes])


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


def latex(sheets: Iterable[Sheet]) -> str:
    """The tables as a document that needs no LaTeX package. Each `table` can be copied out."""
    tables = map(_latex_sheet, sheets)
    return "\n".join([*LATEX_PREAMBLE, r"\begin{document}", *tables, r"\end{document}", ""])


def _latex_sheet(sheet: Sheet) -> str:
    number_columns = sheet.cells.shape[1] - sheet.text_columns
    alignment = "l" * sheet.text_columns + "r" * number_columns
    body = []
    for index, line in enumerate(sheet.cells.to_numpy()):
        if index == 0 or sheet.leads[index]:
            body.append(r"\hline")
        body.append(_latex_line(line))
    paragraphs = [_escape(text) + r"\par" for text in [sheet.explanation, *sheet.notes]]
    return "\n".join(
        [
            r"\begin{table}[!ht]",
            rf"\caption{{{_escape(sheet.title)}}}",
            r"\medskip\scriptsize\renewcommand{\arraystretch}{1.3}\setlength{\tabcolsep}{2pt}",
            rf"\begin{{tabular*}}{{\textwidth}}{{@{{\extracolsep{{\fill}}}}{alignment}}}",
            r"\hline",
            _latex_line(sheet.cells.columns),
            *body,
            r"\hline",
            r"\end{tabular*}\par\medskip",
            *paragraphs,
            r"\end{table}",
        ]
    )


def _latex_line(cells: Iterable[str]) -> str:
    return " & ".join(map(_escape, cells)) + r" \\"


def _escape(text: str) -> str:
    return text.translate(LATEX_ESCAPES)
