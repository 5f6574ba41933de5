"""Text whose cells are parted by tabs, semicolons, bars, commas or blanks."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from psoma.errors import InputError
from psoma.extensions.formats.sources.sheets import Row, Sheet
from psoma.extensions.formats.sources.text import File

BLANKS = " "
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)


def text_sheets(file: File) -> list[Sheet]:
    """The text as each delimiter would part it, first as those that part most of the rows."""
    sheets = [Sheet(partial(_records, file, one), one, file.cut_off) for one in _DELIMITERS]
    readable = []
    for sheet in sheets:
        with suppress(InputError):  # The wrong delimiter can make one endless cell of a long row.
            if sheet.top:
                readable.append(sheet)
    return sorted(readable or sheets, key=_parts_few_rows)


def _parts_few_rows(sheet: Sheet) -> bool:
    parted = [row for row in sheet.top if len(row.cells) > 1]
    if sheet.delimiter == ",":
        parted = [row for row in parted if not _is_cut_at_decimal_commas(row)]
    return 2 * len(parted) <= len(sheet.top)


def _is_cut_at_decimal_commas(row: Row) -> bool:
    """Commas cut "1,5 2,5" into 1, "5 2" and 5."""
    return any(re.fullmatch(r"\d+\s+\d+", cell) for cell in row.cells)


def _records(file: File, delimiter: str) -> Iterator[Row]:
    lines = file.lines()
    if delimiter == BLANKS:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1  # of the line on which the row begins, for a quoted cell may hold line breaks
    try:
        for cells in reader:
            yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {number} has a quotation mark that is never closed") from None
