"""The sheets of an .xlsx workbook, read as a stream."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from psoma.errors import InputError, check_known
from psoma.extensions.formats.sources.sheets import Merged, Row, Sheet, trimmed
from psoma.extensions.formats.sources.text import File
from psoma.problem.names import fold

_MOST_UNPACKED = 120_000_000  # bytes, which hold a matrix of about 1,700 places
_LAST_ROW = 1_048_576


class _Area(NamedTuple):
    """Cells that are merged into one."""

    last_row: int
    columns: range
    content: Any = None


def workbook_sheets(file: File, title: str | None = None) -> list[Sheet]:
    """The visible sheets that are not empty, or else the one with this title."""
    from openpyxl import load_workbook

    if b"opendocument" in file.head[:100]:
        raise InputError("this is an .ods workbook: save it as .xlsx")
    with file.open() as stream, _reading():
        data = io.BytesIO(stream.read())
        if sum(part.file_size for part in zipfile.ZipFile(data).infolist()) > _MOST_UNPACKED:
            raise InputError(
                f"is too large: psoma reads a workbook up to {_MOST_UNPACKED // 10**6} MB, "
                "unpacked; save the sheet as CSV"
            )
        with_values = load_workbook(data, read_only=True, data_only=True)
        with_formulas = load_workbook(data, read_only=True, data_only=False)
    sheets = {
        values.title: Sheet(partial(_records, values, formulas), title=values.title)
        for values, formulas in zip(with_values.worksheets, with_formulas.worksheets, strict=True)
        if title is not None or values.sheet_state == "visible"
    }
    if title is not None:
        title = next((name for name in sheets if fold(name) == fold(str(title))), title)
        check_known("sheet", [title], sheets)
    found = [sheet for name, sheet in sheets.items() if title in (None, name) and sheet.top]
    if not found:
        raise InputError("the workbook is empty" if title is None else f"{title!r} is empty")
    return found


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions it drops
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged archive raises
        raise InputError(f"cannot be read as an .xlsx workbook ({error})") from None


def _records(values: Any, formulas: Any) -> Iterator[Row]:
    """The rows of a sheet, which is given twice: with the results of formulas, and with them."""
    from openpyxl.utils import range_boundaries

    with _reading():
        xml = values._get_source().read()  # A streamed sheet does not list its merged cells.
        begun = defaultdict(list)
        for cells in re.findall(rb"mergeCell\s+ref=.([A-Z]+\d+:[A-Z]+\d+)", xml):
            left, top, right, bottom = range_boundaries(cells.decode())
            begun[top].append(_Area(bottom, range(left - 1, right)))
        has_formulas = re.search(rb"[<:]f[ >]", xml)
        rows = _cells(values, formulas if has_formulas else None)
        del xml
    areas: list[_Area] = []
    while True:
        with _reading():  # It must not be open at a yield, where it would mute the caller's notes.
            row = next(rows, None)
        if row is None:
            return
        areas = [area for area in areas if area.last_row >= row.number]
        areas += [area._replace(content=row.cell(area.columns[0])) for area in begun[row.number]]
        yield row._replace(merged=[Merged(area.columns, area.content) for area in areas])


def _cells(values: Any, formulas: Any) -> Iterator[Row]:
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # They count cells that are only formatted, and may be wrong.
    typed = formulas.iter_rows(values_only=True) if formulas else None
    for number, row in enumerate(islice(values.iter_rows(), _LAST_ROW), 1):
        cells = trimmed(map(_content, row, next(typed) if typed else [None] * len(row)))
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(number, cells)


def _content(cell: Any, formula: Any) -> Any:
    value = cell.value
    if value is None:  # A formula that was never computed is not a blank.
        return formula if cell.data_type == "n" else None
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return f"{value:0{len(cell.number_format)}}"  # shown as 007
    midnight = hasattr(value, "date") and value.year > 1900 and not (value.hour or value.minute)
    return value.date() if midnight and "h" not in cell.number_format.lower() else value
