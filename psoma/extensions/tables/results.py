"""Tables that are no part of a problem, such as one of results, by their headings."""

import math
import os

import pandas as pd

from psoma.errors import InputError, file_path, naming
from psoma.extensions.tables import cells
from psoma.extensions.tables.headings import key
from psoma.extensions.tables.sheets import sheets_of
from psoma.textfiles import read_file


def read_table(path: str | os.PathLike[str], headings: list[str]) -> pd.DataFrame:
    """Those of the wanted columns that a file has, as text, indexed by its line numbers.

    A refusal begins with the path.
    """
    wanted = {key(heading): heading for heading in headings}

    def merit(row: list[str]) -> int:
        return len(wanted.keys() & map(key, row))

    with naming(path):
        sheets = sheets_of(read_file(file_path("the path", path)), merit)
        tops = ((sheet, row) for sheet in sheets for row in sheet.top)
        sheet, header = max(tops, key=lambda pair: (merit(pair[1].cells), len(pair[1].filled) > 1))
        if not merit(header.cells):
            raise InputError(f"no row has any of the headings {', '.join(headings)}")
        columns: dict[str, int] = {}
        for column, heading in enumerate(header.cells):
            if (
                key(heading) in wanted
                and columns.setdefault(wanted[key(heading)], column) != column
            ):
                raise InputError(f"line {header.number} has the heading {heading!r} twice")
        records = {}
        for row in list(sheet.rows)[sheet.top.index(header) + 1 :]:
            if sheet.delimiter and any(row.cells[len(header.cells) :]):
                raise InputError(
                    f"line {row.number} has more cells than the header; a cell that holds "
                    f"{sheet.delimiter!r} needs quotes around it"
                )
            record = [row.cell(column) for column in columns.values()]
            if any(record) and row.cells != header.cells and not row.cells[0].startswith("# "):
                records[row.number] = record
    frame = pd.DataFrame(list(records.values()), list(records), list(columns), dtype=object)
    frame.attrs["delimiter"] = sheet.delimiter
    return frame.rename_axis("line")


def numbers(frame: pd.DataFrame, column: str) -> pd.Series:
    """A column of `read_table` as floats, with NaN for a blank. A refusal names the line."""
    marks = cells.decimal_marks(frame[column]) or cells.decimal_marks(frame.to_numpy().flat)
    delimiter = frame.attrs.get("delimiter", "")
    values = []
    for line, cell in frame[column].items():
        try:
            values.append(
                math.nan if cells.is_blank(cell) else cells.number(cell, marks, delimiter)
            )
        except InputError as complaint:
            complaint_alone = str(complaint).partition(";")[0]  # There is no option to offer here.
            raise InputError(f"line {line}, {column}: {cell[:80]!r} {complaint_alone}") from None
    return pd.Series(values, frame.index, float, column)
