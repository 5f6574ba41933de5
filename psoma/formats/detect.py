"""Telling a file's format from its content."""

import math
import re
from collections.abc import Callable
from typing import Any

from psoma.errors import InputError, note
from psoma.formats import benchmarks, sheets
from psoma.formats.columns import Header
from psoma.formats.lines import Line, split_lines, to_number
from psoma.formats.sheets import Sheet
from psoma.formats.text import File
from psoma.formats.tsplib import read_tsplib
from psoma.formats.workbooks import is_workbook, workbook_sheets

_MARKUP = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{]|<[?!]|<(gpx|kml|html))')
_SEEMS = {
    "<CourseData": "an orienteering course in IOF XML",
    '"jobs"': "a problem in VROOM's JSON",
    '"duration': "a router's reply, which belongs after --matrix",
    "": "JSON or XML of another kind",
}


def benchmark_reader(file: File, numbered_columns: bool) -> Callable[[list[Line]], dict] | None:
    """The reader of the benchmark format that a file's first lines show, if any."""
    if is_workbook(file) or _MARKUP.match(file.beginning):
        return None
    top = split_lines(file.beginning[:20_000])[: sheets.HEADER_WITHIN]
    keywords = {line.keyword for line in top if len(line.fields) <= 2}
    if keywords & {"edge_weight_type", "cost_limit", "node_coord_section", "node_score_section"}:
        return read_tsplib
    if keywords & {"maxvehicles", "maxcapacity", "customerdata"}:
        return benchmarks.read_ctop
    if keywords >= {"n", "tmax"} or (top and re.fullmatch(r"n \d+", " ".join(top[0].fields))):
        return benchmarks.read_chao
    if numbered_columns:
        return None
    widths = [len(line.fields) for line in benchmarks.from_first_number(top)]
    if widths[:3] == [4, 2, 9] or widths[:2] == [4, 9]:
        return benchmarks.read_toptw
    if any(math.isnan(to_number(field)) for line in top[:4] for field in line.fields):
        return None
    if widths[:4] == [1, 1, 1, 3]:
        return benchmarks.read_bare_chao
    return benchmarks.read_leuven if widths[:3] == [2, 3, 3] else None


def candidates(file: File, title: str | None) -> list[Sheet]:
    """The sheets of a workbook, or the ways to part a text. There are none in JSON or XML."""
    if is_workbook(file):
        return workbook_sheets(file, title)
    if title is not None:
        raise InputError(f"the sheet {title!r} is asked for, but this is not a workbook")
    return [] if _MARKUP.match(file.beginning) else sheets.text_sheets(file)


def table(file: File, kind: type[Header], options: Any, title: str | None = None) -> Header:
    """The best header in a file. In a workbook, that is the first full one of the right kind."""

    def rank(header: Header) -> tuple[bool, float]:
        if header.sheet.title:
            full = 4 + 2 * len(header.given) if kind is Header else math.inf
            return header.of_places == (kind is Header), min(header.merit, full)
        most = 3 if header.sheet.delimiter == " " else math.inf  # Blanks also part words.
        return True, min(header.merit, most) if header.merit >= 2 else 0

    headers = [kind(sheet, options) for sheet in candidates(file, title) or [_markup(file)]]
    best = max(headers, key=rank)
    rivals = [one.sheet for one in headers if one.sheet.title and rank(one)[0] == rank(best)[0]]
    if kind is Header and rivals[1:]:
        note(choice(best.sheet, rivals, "--sheet"))
    return best


def choice(chosen: Sheet, sheets: list[Sheet], option: str) -> str:
    """Words on which of several sheets is read, or none if there is only one."""
    titles = ", ".join(repr(sheet.title) for sheet in sheets)
    said = f"of the sheets {titles}, {chosen.title!r} is read; {option} chooses another"
    return said if sheets[1:] else ""


def _markup(file: File) -> Sheet:
    """The points of GeoJSON. Any other JSON or XML is refused as what it seems to be."""
    if not file.beginning.lstrip().startswith("<"):
        content = sheets.parse_json(file.text())
        if isinstance(content, dict) and "features" in content:
            return sheets.geojson_sheet(content["features"])
    seems = next(kind for mark, kind in _SEEMS.items() if mark in file.beginning)
    raise InputError(
        f"this seems to be {seems}; psoma takes a table of places (CSV, xlsx or GeoJSON points) "
        "or a benchmark file"
    )
