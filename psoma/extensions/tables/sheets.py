"""Delimited text, workbooks, JSON and DataFrames as numbered rows of text."""

import csv
import io
import json
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

import pandas as pd

from psoma.errors import InputError, check_known
from psoma.extensions.tables.cells import as_text
from psoma.problem.names import fold
from psoma.textfiles import File

TOP_ROWS = 50  # among which a header is looked for
_WIDEST = 20_000  # cells in a row, which is more than a matrix may have
_LARGEST_WORKBOOK = 120_000_000  # bytes unpacked, which hold a matrix of about 1,700 places
_MOST_CELLS = 20_000_000  # of JSON records, each of which gets a cell for every key of any
_OTHER_JSON = (
    "psoma takes a table of places (CSV, xlsx, a JSON list of records or GeoJSON points) or a "
    "benchmark file. A router's reply belongs after --matrix, and notebook 11 has pandas recipes "
    "for other forms, such as GPX"
)

Merit = Callable[[list[str]], int]  # how many wanted headings a row has, or 0 if it is no header


class Row(NamedTuple):
    """A row that is not empty."""

    number: Any  # as an editor, a spreadsheet or a frame's index shows it
    cells: list[str]
    merged: Collection[int] = ()  # the columns whose cells reach down from a row above

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell]


class Sheet:
    """One table. Only its top is read at first, so `rows` can be gone through only once."""

    def __init__(self, rows: Iterable[Row], title: str = "", delimiter: str = "") -> None:
        filled = (row for row in rows if any(row.cells))
        self.top = list(islice(filled, TOP_ROWS))
        self.rows = chain(self.top, filled)
        self.title = title  # of a worksheet
        self.delimiter = delimiter  # of a text file; " " stands for any run of blanks
        self.is_cut_off = False  # It is a text that does not end with a line break.
        self.reading: list[str] = []  # lines on what was left out


def is_markup(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{]|<[?!]|<(gpx|kml|html))', text))


def sheets_of(file: File, merit: Merit, title: str | None = None) -> list[Sheet]:
    """The one sheet of a text, or those of a workbook that are visible or have this title."""
    if file.workbook:
        sheets = _workbook_sheets(file.workbook, title)
    elif title is not None:
        raise InputError(f"the sheet {title!r} is asked for, but this is not a workbook")
    elif is_markup(file.text):
        sheets = [json_sheet(parse_json(file.text))]
    else:
        sheets = [_text_sheet(file.text, merit)]
    sheets = [sheet for sheet in sheets if sheet.top]
    if not sheets:
        raise InputError("the table is empty")
    return sheets


def frame_sheet(frame: pd.DataFrame, with_index: bool) -> Sheet:
    """A frame under its column names, with its index as a first column if asked."""
    if frame.empty:
        raise InputError("the table is empty")
    labels = frame.index
    frame = frame.set_axis(labels.to_flat_index())
    if with_index:
        frame = frame.reset_index(allow_duplicates=True).set_axis([labels.name, *frame], axis=1)
    # pandas keeps a date as its midnight, so a frame that has only midnights means whole days.
    stamps = [column.dropna() for _, column in frame.items() if column.dtype.kind == "M"]
    whole_days = bool(stamps) and all((one == one.dt.normalize()).all() for one in stamps)

    def text(value: Any) -> str:
        return as_text(value.date() if whole_days and isinstance(value, pd.Timestamp) else value)

    body = zip(labels, frame.itertuples(index=False, name=None), strict=False)
    header = Row("of headings", [as_text(heading) for heading in frame.columns])
    return Sheet(chain([header], (Row(label, [*map(text, values)]) for label, values in body)))


def _text_sheet(text: str, merit: Merit) -> Sheet:
    """The text under the delimiter that brings out a header, or else parts most of the rows."""
    sheets = []
    for delimiter in "\t;|, ":
        with suppress(InputError):  # The wrong delimiter can make one endless cell of a row.
            sheets.append(Sheet(_text_rows(text, delimiter), delimiter=delimiter))

    def rank(sheet: Sheet) -> tuple[int, bool]:
        rows = [row.cells for row in sheet.top]
        parted = [cells for cells in rows if sum(map(bool, cells)) > 1]
        if sheet.delimiter == ",":  # They would cut "1,5 2,5" into 1, "5 2" and 5.
            parted = [cells for cells in parted if not re.search(r",\d+\s+\d+,", ",".join(cells))]
        best = max(map(merit, rows), default=0)
        if sheet.delimiter == " ":  # Blanks also part the words of a title or a sentence.
            widths = [len(cells) for cells in rows]
            best = any(merit(cells) and 2 * widths.count(len(cells)) > len(rows) for cells in rows)
        return best, 2 * len(parted) > len(rows)

    delimiter = max(sheets, key=rank).delimiter if sheets else ","
    sheet = Sheet(_text_rows(text, delimiter), delimiter=delimiter)
    sheet.is_cut_off = not text.endswith("\n")
    return sheet


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = (match[0] for match in re.finditer(r".*\n?", text))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1  # of the line on which the row begins, for a quoted cell may hold line breaks
    try:
        for cells in reader:
            if len(cells) > _WIDEST:
                raise InputError(f"row {number} has more than {_WIDEST:,} cells")
            if any(cells):
                yield Row(number, list(map(str.strip, cells)))
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {number} has an endless cell; is a quotation mark open?") from None


def parse_json(text: str) -> Any:
    if text.lstrip().startswith("<"):
        raise InputError(f"this is XML, but {_OTHER_JSON}")
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(f"this is not valid JSON: {error}") from None
    except RecursionError:
        raise InputError("this is not valid JSON: it is nested too deeply") from None


def json_sheet(content: Any) -> Sheet:
    """A list of records, or the points of GeoJSON with their properties."""
    features = content.get("features") if isinstance(content, dict) else None
    if isinstance(features, list):
        records = {}
        for number, feature in enumerate(features, 1):
            try:
                if feature.get("geometry") and feature["geometry"]["type"] == "Point":
                    lon, lat, *_ = feature["geometry"]["coordinates"]
                    records[number] = (feature.get("properties") or {}) | {"lon": lon, "lat": lat}
            except (AttributeError, KeyError, TypeError, ValueError):
                raise InputError(f"feature {number} needs two coordinates") from None
        if not records:
            raise InputError('no feature is a Point; see "Coordinates from shapes" in notebook 11')
    elif isinstance(content, list) and all(isinstance(record, dict) for record in content):
        records = dict(enumerate(content, 1))
    else:
        raise InputError(f"this is JSON of another kind, but {_OTHER_JSON}")
    keys = dict.fromkeys(key for record in records.values() for key in record)
    if len(keys) * len(records) > _MOST_CELLS:
        raise InputError(f"is too large: its {len(records):,} records have {len(keys):,} keys")
    rows = (Row(n, [as_text(record.get(key)) for key in keys]) for n, record in records.items())
    sheet = Sheet(chain([Row("of headings", list(map(as_text, keys)))], rows))
    if features and len(features) > len(records):
        sheet.reading.append(f"  left out: {len(features) - len(records)} that are not points")
    return sheet


@contextmanager
def _openpyxl_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions it drops
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged archive raises
        raise InputError(f"cannot be read as an .xlsx workbook ({error})") from None


def _workbook_sheets(data: bytes, title: str | None) -> list[Sheet]:
    """Not `pandas.read_excel`, which blanks merged cells, errors and uncomputed formulas."""
    from openpyxl import load_workbook

    with _openpyxl_errors():
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(part.file_size for part in parts) > _LARGEST_WORKBOOK:
            raise InputError(
                f"is too large: psoma reads a workbook up to {_LARGEST_WORKBOOK // 10**6} MB, "
                "unpacked; save the sheet as CSV"
            )
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = load_workbook(io.BytesIO(data), read_only=True)
    if title is None:
        chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        chosen = [sheet for sheet in book.worksheets if fold(sheet.title) == fold(title)]
        if not chosen:
            check_known("sheet", [title], [sheet.title for sheet in book.worksheets])
    return [Sheet(_worksheet_rows(one, formulas[one.title]), one.title) for one in chosen]


def _worksheet_rows(values: Any, formulas: Any) -> Iterator[Row]:
    """The rows of a sheet, which is given twice: with the results of formulas, and with them."""
    from openpyxl.utils import range_boundaries

    with _openpyxl_errors():
        xml = values._get_source().read()  # A read-only sheet does not list its merged cells.
        merged_from = defaultdict(list)
        for area in re.findall(rb"mergeCell\s+ref=.([A-Z]+\d+:[A-Z]+\d+)", xml):
            left, top, right, bottom = range_boundaries(area.decode())
            merged_from[top].append((range(left - 1, right), bottom))
        values.reset_dimensions()  # They count cells that are only formatted, and may be wrong.
        formulas.reset_dimensions()
        typed = formulas.values if re.search(rb"[<:]f[ >]", xml) else repeat(repeat(None))
        rows = enumerate(zip(values.rows, typed, strict=False), 1)
    covering: list[tuple[range, int, str]] = []  # the columns, the last row and the text
    while True:
        with _openpyxl_errors():  # At a yield it would mute the caller's warnings.
            number, row = next(((n, row) for n, row in rows if row[0]), (0, None))
            if row is None:
                return
            own = Row(number, list(map(_worksheet_cell, *row)))
        if not own.filled:
            continue
        covering = [area for area in covering if area[1] >= number]
        from_above = {column for columns, _, _ in covering for column in columns}
        covering += [(columns, last, own.cell(columns[0])) for columns, last in merged_from[number]]
        cells = dict(enumerate(own.cells[: own.filled[-1] + 1]))
        if len(own.filled) > 1 or from_above:  # A title stays one cell, however wide it is.
            cells |= {column: text for columns, _, text in covering for column in columns}
        yield Row(number, [cells.get(column, "") for column in range(max(cells) + 1)], from_above)


def _worksheet_cell(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:  # A formula that was never computed is not a blank.
        return as_text(formula) if cell.data_type == "n" else ""
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return f"{value:0{len(cell.number_format)}}"  # shown as 007
    midnight = hasattr(value, "date") and value.year > 1900 and not (value.hour or value.minute)
    return as_text(value.date() if midnight and "h" not in cell.number_format.lower() else value)
