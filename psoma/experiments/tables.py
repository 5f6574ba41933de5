"""A DataFrame as CSV, Markdown or LaTeX. In each, a reader's text stays text.

`formats` gives the format of each column of numbers, such as ".2f". The other columns are text.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from psoma.experiments.campaigns.store import as_text_cell

Formats = Mapping[str, str]
Sections = Mapping[str, pd.DataFrame]  # tables, by their titles

MISSING = "-"
LINES_ON_A_PAGE = 40
MOST_COLUMNS_IN_SMALL_TYPE = 8
_MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]<>|&$~#!:@]")
_LATEX_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "\n": " "}
    | {"[": "{[}", "*": "{*}"}  # At the start of a line, they would belong to the \\ before it.
)
_RULES: Any = [{"selector": f"{rule}rule", "props": ":hline"} for rule in ("top", "mid", "bottom")]


def as_csv(table: pd.DataFrame) -> str:
    """Without the index. A name that a spreadsheet would run has an apostrophe before it."""
    cells = table.astype(object).map(lambda x: as_text_cell(x) if isinstance(x, str) else x)
    return cells.to_csv(index=False, lineterminator="\n")


def as_markdown(sections: Sections, formats: Formats, notes: str = "") -> str:
    """The tables under their titles, and then the notes."""
    parts = []
    for title, table in sections.items():
        alignment = ["right" if column in formats else "left" for column in table]
        cells = _printed(table, formats, _markdown_text)
        grid = cells.to_markdown(index=False, colalign=alignment, disable_numparse=True)
        parts += [f"**{_markdown_text(title)}**", grid]
    return "\n\n".join([*parts, notes]) + "\n"


def as_latex(table: pd.DataFrame, formats: Formats, note: str = "") -> str:
    r"""A `tabular` to `\input`, or one for each page, above a note. It needs no package."""
    names = table.columns.get_level_values(-1)
    alignment = "".join("r" if name in formats else "l" for name in names)
    cells = _printed(table, formats, _latex_text)
    pages = []
    for first in range(0, len(cells), LINES_ON_A_PAGE):
        page = cells.iloc[first : first + LINES_ON_A_PAGE].style.hide().set_table_styles(_RULES)
        pages.append(page.to_latex(column_format=alignment, multicol_align="c"))
    size = r"\small" if len(names) <= MOST_COLUMNS_IN_SMALL_TYPE else r"\scriptsize"
    style = rf"{size}\setlength{{\tabcolsep}}{{2.5pt}}\setlength{{\parindent}}{{0pt}}"
    style += r"\renewcommand{\arraystretch}{1.2}"
    return "\n".join([f"{{{style}", *pages, rf"\smallskip {_latex_text(note)}\par}}", ""])


def as_latex_document(sections: Sections, formats: Formats, notes: str) -> str:
    """The tables under their titles, and then the notes, as a file that compiles alone."""
    parts = [
        r"\documentclass{article}",
        r"\usepackage[a4paper,landscape,margin=15mm]{geometry}",
        r"\begin{document}\small\pagestyle{empty}\setlength{\parindent}{0pt}",
    ]
    for title, table in sections.items():
        parts += [
            rf"\textbf{{{_latex_text(title)}}}\medskip",
            as_latex(table, formats),
            r"\bigskip",
        ]
    return "\n\n".join([*parts, notes.replace("%", r"\%"), r"\end{document}"]) + "\n"


def _printed(table: pd.DataFrame, formats: Formats, escape: Callable[[str], str]) -> pd.DataFrame:
    cells = table.astype(object).reset_index(drop=True)
    for column, name in zip(table, table.columns.get_level_values(-1), strict=True):
        if name in formats:
            cells[column] = cells[column].map(f"{{:{formats[name]}}}".format, na_action="ignore")
        else:
            cells[column] = cells[column].map(lambda cell: escape(str(cell)), na_action="ignore")
    return cells.astype(object).fillna(MISSING).rename(columns=escape)


def _markdown_text(text: str) -> str:
    escaped = _MARKDOWN_SIGNS.sub(lambda sign: f"&#{ord(sign[0])};", " ".join(text.split()))
    dollar = f"&#{ord('$')};"  # MathJax does not pair those that sit in separate elements.
    return escaped.replace(dollar, f"<span>{dollar}</span>")


def _latex_text(text: str) -> str:
    return text.translate(_LATEX_ESCAPES)
