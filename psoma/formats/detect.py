"""Telling a file's format from its content, and handing it to that format's reader."""

import re
from collections.abc import Callable
from typing import Any

from psoma.errors import InputError, note
from psoma.formats import benchmarks, sheets
from psoma.formats.columns import HEADER_WITHIN, find_header
from psoma.formats.lines import Line, split_lines
from psoma.formats.places import read_table
from psoma.formats.sheets import Sheet
from psoma.formats.text import decode
from psoma.formats.tsplib import read_tsplib


def parse(data: bytes, options: dict[str, Any]) -> dict[str, Any]:
    """The fields of an `Instance` that a file gives."""
    if sheets.is_workbook(data):
        return read_table(_worksheet(data), options)
    text = decode(data, options.get("encoding"))
    if reader := _benchmark_reader(split_lines(text[:20_000])[:HEADER_WITHIN]):
        return reader(split_lines(text))
    return read_table(sheets.text_sheet(text, _delimiter(text)), options)


def _worksheet(data: bytes) -> Sheet:
    """The first sheet with a full header, or else the one that comes nearest."""
    tables = [sheet for sheet in sheets.workbook_sheets(data) if find_header(sheet).merit > 1]
    if not tables:
        raise InputError("no sheet has a header with columns like name, x, y and profit")
    table = max(tables, key=lambda sheet: min(find_header(sheet).merit, 4))
    if len(tables) > 1:
        note(f"the workbook has several tables; the sheet {table.title!r} is read")
    return table


def _delimiter(text: str) -> str:
    """The one that makes the best header."""
    merits = {
        delimiter: find_header(sheets.text_sheet(text, delimiter, HEADER_WITHIN)).merit
        for delimiter in sheets.DELIMITERS
    }
    merits[" "] = min(merits[" "], 3)  # Blanks also part the words of a heading.
    if max(merits.values()) < 2:
        raise InputError(
            "this is not a benchmark file, nor a table: no row near the top is a header with "
            "columns like name, x, y (or lat, lon) and profit"
        )
    return max(merits, key=merits.__getitem__)


def _benchmark_reader(top: list[Line]) -> Callable[[list[Line]], dict[str, Any]] | None:
    """The reader of the benchmark format that a file's first lines show, if any."""
    keywords = {line.keyword for line in top if len(line.fields) <= 2}
    if keywords & {"edge_weight_type", "cost_limit", "node_coord_section", "node_score_section"}:
        return read_tsplib
    if keywords & {"maxvehicles", "maxcapacity", "customerdata"}:
        return benchmarks.read_ctop
    if keywords >= {"n", "tmax"} or (top and re.fullmatch(r"n \d+", " ".join(top[0].fields))):
        return benchmarks.read_chao
    widths = [len(line.fields) for line in benchmarks.from_first_number(top)]
    return benchmarks.read_toptw if widths[:3] == [4, 2, 9] or widths[:2] == [4, 9] else None
