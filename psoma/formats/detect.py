"""Telling a file's format from its content."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from psoma.errors import InputError, note
from psoma.formats import benchmarks, sheets
from psoma.formats.columns import Header
from psoma.formats.headings import synonym
from psoma.formats.lines import Line, split_lines, to_number
from psoma.formats.text import File
from psoma.formats.tsplib import read_tsplib
from psoma.formats.workbooks import is_workbook, workbook_sheets

_TAKEN = "psoma takes a table of places (CSV, xlsx or GeoJSON points) or a benchmark file"


def benchmark(file: File, numbered_columns: bool) -> dict[str, Any] | None:
    """The fields of an `Instance`, if the file is in one of the benchmark formats."""
    if is_workbook(file) or _is_markup(file):
        return None
    top = split_lines(file.beginning[:20_000])[: sheets.HEADER_WITHIN]
    reader = _benchmark_reader(top, numbered_columns)
    return reader(split_lines(file.text())) if reader else None


def table(file: File, kind: type[Header], given: Mapping[str, Any], title: Any = None) -> Header:
    """The header of a table in a workbook, in GeoJSON or in delimited text."""
    if is_workbook(file):
        return _worksheet([kind(sheet, given) for sheet in workbook_sheets(file, title)])
    if title is not None:
        raise InputError("a sheet is given (--sheet), but this is not a workbook")
    if _is_markup(file):
        return kind(_markup(file), given)
    parted = sheets.text_sheets(file)
    headers = [kind(sheet, given) for sheet in parted]
    # Blanks also part the words of a heading.
    best = max(
        headers, key=lambda one: min(one.merit, 3) if one.sheet.delimiter == " " else one.merit
    )
    if best.merit >= 2:
        return best
    first = parted[0].top[0].cells
    alone = len(first) == 1 and len(parted[0].top[-1].cells) == 1 and synonym(first[0], kind.known)
    return kind(parted[0] if alone else sheets.best_parted(parted), given)


def _worksheet(headers: list[Header]) -> Header:
    """The first sheet with a full header, or else the one that comes nearest."""
    if headers[0].prefix:  # Vehicles may share a workbook with the places, which have profits.
        return max(headers, key=lambda one: (not is_of_places(one.sheet), one.merit))
    full = 4 + 2 * len(headers[0].given)
    best = max(
        headers, key=lambda one: (not one.given and is_of_places(one.sheet), min(one.merit, full))
    )
    others = [one.sheet.title for one in headers if one is not best and is_of_places(one.sheet)]
    if others or (best.merit < 2 and headers[1:]):
        titles = ", ".join(repr(one.sheet.title) for one in headers)
        note(f"of the sheets {titles}, {best.sheet.title!r} is read; --sheet chooses another")
    return best


def is_of_places(sheet: sheets.Sheet) -> bool:
    """Whether a sheet has a column of profits or of coordinates."""
    header = Header(sheet, {})
    roles = {header.role(column) for column in header.row.filled[:50]}
    return header.merit > 1 and (
        "profit" in roles or roles >= {"lat", "lon"} or roles >= {"x", "y"}
    )


def _is_markup(file: File) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{]|<[?!]|<(gpx|kml|html))', file.beginning))


def _markup(file: File) -> sheets.Sheet:
    """The points of GeoJSON. Any other JSON or XML is refused as what it seems to be."""
    if file.beginning.lstrip().startswith("<"):
        root = re.search(r"<(\w+)", file.beginning)
        kinds = {"CourseData": "an orienteering course in IOF XML", "gpx": "GPX", "kml": "KML"}
        raise InputError(f"this seems to be {kinds.get(root[1] if root else '', 'XML')}; {_TAKEN}")
    content = sheets.parse_json(file.text())
    keys = content.keys() if isinstance(content, dict) else set()
    if "features" in keys:
        return sheets.geojson_sheet(content["features"])
    seems = "JSON, but not a GeoJSON FeatureCollection"
    if keys & {"jobs", "shipments"}:
        seems = "a problem in VROOM's JSON"
    elif keys & {"durations", "distances", "rows"}:
        seems = "a router's reply, which belongs after --matrix"
    raise InputError(f"this seems to be {seems}; {_TAKEN}")


def _benchmark_reader(
    top: list[Line], numbered_columns: bool
) -> Callable[[list[Line]], dict[str, Any]] | None:
    """The reader of the benchmark format that a file's first lines show, if any."""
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
