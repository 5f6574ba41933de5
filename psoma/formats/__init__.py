"""Files and frames to `Instance`. Readers give fields, and the caller's options complete them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psoma.errors import InputError, check_known, naming, number
from psoma.formats import cells, detect, sheets
from psoma.formats.assembly import FIELDS, assemble
from psoma.formats.columns import Header
from psoma.formats.headings import role_of
from psoma.formats.lines import split_lines
from psoma.formats.places import PlaceTable
from psoma.formats.text import TABLE, File
from psoma.formats.units import Units
from psoma.problem.instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame

_FOR_TABLES = ("sheet", "start_at", "equal_profits")
_FOR_FILES = ("columns", "units", "matrix_sheet", "encoding", "decimal")
OPTIONS = (*FIELDS, *_FOR_TABLES, *_FOR_FILES, "matrix", "speed", "depart", "shift")
_PAIRS = (("shift", cells.ranges, "times, as 6:00-22:00"), ("start_at", cells.point, "coordinates"))


def read(path: str | os.PathLike[str], **options: Any) -> Instance:
    """Read a table of places (CSV, TSV, xlsx, GeoJSON) or a benchmark file.

    `instance.reading` says how a table was read. Keywords add what the file lacks, or overrule it:
        vehicles: their number, a list of `Vehicle`, or a table of them as a file or a frame.
        limit, capacity: of each vehicle. A limit may be written as "8:00", for 480 minutes.
        start, end: a name or a position. In a table the start is the first row and the end is
            the start unless they are given. `end=None` ends a route anywhere.
        start_at: the coordinates of a start that is not in the table. It becomes the last place.
        depart, shift: when vehicles leave, as "9:00", or when they may be out, as "6:00-22:00".
        matrix: travel between the places, as a file, a frame or an array.
        speed: in km/h, which turns distances into minutes.
        columns: the heading or number for a role, as {"profit": "priority", "name": 1}.
        units: of the "matrix", "xy", "windows" or "service", as {"matrix": "s"}.
        sheet, matrix_sheet: which sheet of a workbook to read.
        equal_profits: give every customer a profit of 1.
        required, service, windows, demands, names, name, finish_by_close: as for an `Instance`.
        encoding, decimal: the code page and the decimal mark, where a file leaves them open.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read needs a path, not a {type(path).__name__}; see Instance.from_frame")
    options = _checked(options)
    with naming(path):
        file, named = File(path, TABLE, options.get("encoding")), {"name": Path(path).stem}
        if not (reader := detect.benchmark_reader(file, bool(options["columns"]))):
            table = PlaceTable(detect.table(file, Header, options, options.get("sheet")), options)
            return assemble(named | table.fields(), table, options)
        if extra := [name for name in _FOR_TABLES if options.get(name)]:
            raise InputError(f"this is a benchmark file, but {extra[0]} is for a table")
        return assemble(named | reader(split_lines(file.text())), None, options)


def read_frame(frame: DataFrame, **options: Any) -> Instance:
    """Read a frame with the columns of a table file. Its index may hold the names."""
    if not hasattr(frame, "columns") or not hasattr(frame, "index"):
        raise InputError(f"from_frame needs a pandas DataFrame, not a {type(frame).__name__}")
    options = _checked(options)
    unnamed = "name" not in map(role_of, frame.columns) and "name" not in options["columns"]
    if unnamed and not role_of(frame.index.name) and frame.index.inferred_type == "string":
        frame = frame.rename_axis("name")
    with_index = frame.index.name not in (None, *frame.columns)
    table = PlaceTable(Header(sheets.frame_sheet(frame, with_index), options), options)
    return assemble(table.fields(), table, options)


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """The options that are set, with `units` as a `Units`. Only `end` has a meaning for None."""
    check_known("keyword", options, OPTIONS)
    options = {name: value for name, value in options.items() if value is not None or name == "end"}
    if options.get("decimal", ".") not in (".", ","):
        raise InputError(f"decimal must be '.' or ',', not {options['decimal']!r}")
    if "speed" in options and not number("speed", options["speed"]):
        raise InputError("speed must be more than 0")
    for name in ("columns", "units"):
        if not isinstance(given := options.get(name, {}), Mapping):
            raise InputError(f"{name} must be a dict, not {given!r}")
        options[name] = {str(key).strip().lower(): value for key, value in given.items()}
    units = options["units"] = Units(options["units"], options.get("speed"))
    for one, other in (("start", "start_at"), ("depart", "shift")):
        if one in options and other in options:
            raise InputError(f"give either {one} or {other}, not both")
    if isinstance(vehicles := options.get("vehicles"), str):
        with suppress(ValueError):  # Any other text is the name of a file.
            options["vehicles"] = float(vehicles)
    if isinstance(limit := options.get("limit"), str):
        try:
            units.clock = (span := cells.span(limit)) is not None
            options["limit"] = span if units.clock else cells.number(limit, set())
        except ValueError:
            raise InputError(f"limit must be a number or a time like 8:00, not {limit!r}") from None
    for name, split, example in _PAIRS:
        if (given := options.get(name)) is not None:
            try:
                first, second = split(given) if isinstance(given, str) else given
            except (TypeError, ValueError):
                raise InputError(f"{name} must be two {example}, not {given!r}") from None
            options[name] = first, second
    return options
