"""Delimited text, workbooks and DataFrames, each as numbered rows of cells."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from psoma.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

DELIMITERS = "\t;|, "


class Row(NamedTuple):
    """A row that is not empty. A cell is trimmed text, or the value a workbook or frame holds."""

    number: Any  # as an editor, a spreadsheet or the frame's index shows it
    cells: list[Any]

    def cell(self, column: int) -> Any:
        """A cell, which is blank past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        """The columns that are not blank."""
        return [column for column, cell in enumerate(self.cells) if cell != ""]


class Sheet(NamedTuple):
    """The rows of one table."""

    rows: list[Row]
    delimiter: str = ""  # of a text file
    cut_off: bool = False  # a text file that does not end with a line break
    title: str = ""  # of a worksheet


def text_sheet(text: str, delimiter: str, most: int | None = None) -> Sheet:
    """The first `most` rows of delimited text. The delimiter " " stands for any run of blanks."""
    lines: Iterable[str] = io.StringIO(text, newline="")
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)

    def records() -> Iterator[tuple[int, list[str]]]:
        number = 1
        try:
            for cells in reader:
                yield number, cells
                number = reader.line_num + 1
        except csv.Error:
            raise InputError(f"row {number} has a quotation mark that is never closed") from None

    return Sheet(list(islice(_rows(records()), most)), delimiter, not text.endswith(("\n", "\r")))


def is_workbook(data: bytes) -> bool:
    """Whether these bytes are a zip archive, as an .xlsx file is."""
    return data.startswith(b"PK\x03\x04")


def workbook_sheets(data: bytes) -> list[Sheet]:
    """The visible worksheets of an .xlsx file."""
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions it drops
            values, formulas = (load_workbook(io.BytesIO(data), data_only=v) for v in (True, False))
    except Exception as error:  # openpyxl passes on whatever a damaged archive raises
        raise InputError(f"cannot be read as an .xlsx workbook ({error})") from None
    sheets = []
    for sheet, typed in zip(values.worksheets, formulas.worksheets, strict=True):
        records = (
            (number, [_workbook_cell(cell, typed) for cell in cells])
            for number, cells in enumerate(sheet.iter_rows(), 1)
        )
        if sheet.sheet_state == "visible":
            sheets.append(Sheet(list(_rows(records)), title=sheet.title))
    return sheets


def _workbook_cell(cell: Any, typed: Any) -> Any:
    if cell.value is None and cell.data_type == "n":
        return typed.cell(cell.row, cell.column).value  # A formula never computed is not a blank.
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return f"{cell.value:0{len(cell.number_format)}}"  # shown as 007
    return cell.value


def frame_sheet(frame: DataFrame, with_index: bool) -> Sheet:
    """A frame under its column names, with its index as a first column if asked."""
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    header: list[Any] = list(frame.columns)
    if with_index:
        header = [frame.index.name, *header]
        cells = [[label, *row] for label, row in zip(frame.index, cells, strict=True)]
    return Sheet(list(_rows([("of column names", header), *zip(frame.index, cells, strict=True)])))


def _rows(records: Iterable[tuple[object, list[Any]]]) -> Iterator[Row]:
    for number, record in records:
        cells = [
            cell.strip() if isinstance(cell, str) else "" if cell is None else cell
            for cell in record
        ]
        if any(cell != "" for cell in cells):
            yield Row(number, cells)
