"""Delimited text, DataFrames and GeoJSON points, each as numbered rows of cells."""

from __future__ import annotations

import csv
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from psoma.errors import InputError, note
from psoma.formats.text import File

if TYPE_CHECKING:
    from pandas import DataFrame

HEADER_WITHIN = 50  # rows from the top


class Row(NamedTuple):
    """A row that is not empty. A cell is trimmed text, or the value a workbook or frame holds."""

    number: Any  # as an editor, a spreadsheet or the frame's index shows it
    cells: list[Any]
    merged: Sequence[tuple[range, Any]] = ()  # cells that cover these columns, as merged ones do

    def cell(self, column: int) -> Any:
        """A cell as it is seen, which is blank past the end of the row."""
        for columns, cell in self.merged:
            if column in columns:
                return cell
        return self.cells[column] if column < len(self.cells) else ""

    def error(self, complaint: str) -> InputError:
        """An error that points at this row."""
        return InputError(f"row {self.number} {complaint}")

    @property
    def filled(self) -> list[int]:
        """The columns in which the row has something of its own."""
        return [column for column, cell in enumerate(self.cells) if cell != ""]


@dataclass
class Sheet:
    """One table. Its rows are read anew each time, so that a large one is never held whole."""

    records: Callable[[], Iterable[tuple[Any, ...]]]  # the fields of each `Row`, cells untrimmed
    delimiter: str = ""  # of a text file
    cut_off: bool = False  # a text file that does not end with a line break
    title: str = ""  # of a worksheet

    def rows(self, skip: int = 0, most: float = math.inf) -> Iterator[Row]:
        """The rows that are not empty, but for the first `skip`, and for `most` places."""
        rows = (Row(number, trimmed(cells), *merged) for number, cells, *merged in self.records())
        filled = (row for row in rows if row.cells.count("") < len(row.cells))
        for count, row in enumerate(islice(filled, skip, None)):
            if count > 1.5 * most:  # which leaves room for titles and notes
                raise InputError(f"there are too many rows: psoma takes at most {most:,} places")
            yield row

    @cached_property
    def top(self) -> list[Row]:
        """The rows among which a header may be."""
        return list(islice(self.rows(), HEADER_WITHIN))


def trimmed(cells: Iterable[Any]) -> list[Any]:
    """Cells without blanks around their text."""
    return [x.strip() if isinstance(x, str) else "" if x is None else x for x in cells]


def text_sheets(file: File) -> list[Sheet]:
    """The text as each delimiter would part it, first as one that parts most of the rows.

    The delimiter " " stands for any run of blanks.
    """

    def parts_few(sheet: Sheet) -> bool:
        parted = [row for row in sheet.top if len(row.cells) > 1]
        if sheet.delimiter == ",":  # Unless they are decimal commas, between blanks.
            parted = [r for r in parted if not any(re.fullmatch(r"\d+\s+\d+", c) for c in r.cells)]
        return 2 * len(parted) <= len(sheet.top)

    sheets, readable = [_text_sheet(file, delimiter) for delimiter in "\t;|, "], []
    for sheet in sheets:
        with suppress(InputError):  # The wrong delimiter can make one endless cell of a long row.
            readable += [sheet] if sheet.top else []
    return sorted(readable or sheets, key=parts_few)


def _text_sheet(file: File, delimiter: str) -> Sheet:
    def records() -> Iterator[tuple[int, list[str]]]:
        lines, number = file.lines(), 1
        if delimiter == " ":
            lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                yield number, cells
                number = reader.line_num + 1
        except csv.Error:
            raise InputError(f"row {number} has a quotation mark that is never closed") from None

    return Sheet(records, delimiter, file.cut_off)


def frame_sheet(frame: DataFrame, with_index: bool) -> Sheet:
    """A frame under its column names, with its index as a first column if asked."""
    import pandas as pd

    times = [column.dropna() for _, column in frame.items() if column.dtype.kind == "M"]
    dates_only = all((column == column.dt.normalize()).all() for column in times)

    def records() -> Iterator[tuple[Any, list[Any]]]:
        yield "of column names", [frame.index.name] * with_index + list(frame.columns)
        for label, *row in frame.itertuples(name=None):
            row = [None if cell is pd.NA or cell != cell else cell for cell in row]
            if times and dates_only:
                row = [cell.date() if isinstance(cell, pd.Timestamp) else cell for cell in row]
            yield label, [label] * with_index + row

    return Sheet(records)


def parse_json(text: str) -> Any:
    """The content of a JSON text."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        reason = error if isinstance(error, ValueError) else "it is nested too deeply"
        raise InputError(f"this is not valid JSON: {reason}") from None


def geojson_sheet(features: Any) -> Sheet:
    """A row for each point, numbered as the features are, under the names of their properties."""
    rows: dict[Any, dict[str, Any]] = {}
    try:
        for number, feature in enumerate(features, 1):
            if feature["geometry"]["type"] == "Point":
                lon, lat, *_ = feature["geometry"]["coordinates"]
                rows[number] = (feature.get("properties") or {}) | {"lon": lon, "lat": lat}
    except (KeyError, TypeError, ValueError):
        raise InputError("each feature of GeoJSON needs a geometry with two coordinates") from None
    if len(rows) < len(features):
        note(f"{len(features) - len(rows)} features are not points, and are left out")
    keys = {key: key for row in rows.values() for key in row}
    rows = {"of property names": keys} | rows
    return Sheet(lambda: ((number, map(row.get, keys)) for number, row in rows.items()))
