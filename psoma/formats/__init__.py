"""Files and frames to `Instance`. Readers give fields, and the caller's options complete them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psoma.errors import InputError, check_known, naming, number
from psoma.formats import cells, detect, sheets
from psoma.formats.assembly import FIELDS, Assembly
from psoma.formats.columns import Header
from psoma.formats.headings import KNOWN, synonym
from psoma.formats.places import PlaceTable
from psoma.formats.roster import VehicleHeader, VehicleTable
from psoma.formats.text import TABLE, File
from psoma.formats.units import Units
from psoma.problem.instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame

_FOR_TABLES = ("sheet", "start_at", "equal_profits")
_FOR_FILES = ("columns", "units", "matrix_sheet", "encoding", "decimal")
_OPTIONS = (*FIELDS, *_FOR_TABLES, *_FOR_FILES, "matrix", "speed", "depart", "shift")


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
    assembly, columns = Assembly(options), _columns(options, Header)
    with naming(path):
        file = File(Path(path), TABLE, options.get("encoding"))
        if (fields := detect.benchmark(file, numbered_columns=bool(columns))) is None:
            header = detect.table(file, Header, columns, options.get("sheet"))
            assembly.table = PlaceTable(header, assembly.units, options)
            fields = assembly.table.fields()
        elif extra := [name for name in _FOR_TABLES if options.get(name)]:
            raise InputError(f"this is a benchmark file, but {extra[0]} is for a table")
        assembly.roster = _roster(options, assembly.units)
        return assembly.instance({"name": Path(path).stem} | fields)


def read_frame(frame: DataFrame, **options: Any) -> Instance:
    """Read a frame with the columns of a table file. Its index may hold the names."""
    if not hasattr(frame, "columns") or not hasattr(frame, "index"):
        raise InputError(f"from_frame needs a pandas DataFrame, not a {type(frame).__name__}")
    options = _checked(options)
    columns, label = _columns(options, Header), frame.index.name
    known = bool(synonym(label)) or (label is not None and label in columns.values())
    unnamed = "name" not in {*columns, *(KNOWN.get(synonym(heading)) for heading in frame.columns)}
    if unnamed and not known and frame.index.inferred_type == "string":
        frame, known = frame.rename_axis("name"), True
    sheet = sheets.frame_sheet(frame, with_index=known and frame.index.name not in frame.columns)
    assembly = Assembly(options)
    assembly.table = PlaceTable(Header(sheet, columns), assembly.units, options)
    assembly.roster = _roster(options, assembly.units)
    return assembly.instance(assembly.table.fields())


def _roster(options: dict[str, Any], units: Units) -> VehicleTable | None:
    """The table of vehicles, if they are given as one."""
    source, given = options.get("vehicles"), _columns(options, VehicleHeader)
    if isinstance(source, str | os.PathLike):
        with naming(name := f"vehicles {source}"):
            file = File(Path(source), TABLE, options.get("encoding"))
            return VehicleTable(detect.table(file, VehicleHeader, given), units, options, name)
    if source is None or not hasattr(source, "columns"):
        return None
    with naming("vehicles"):
        sheet = sheets.frame_sheet(source, with_index=source.index.name is not None)
        return VehicleTable(VehicleHeader(sheet, given), units, options, "vehicles")


def _columns(options: dict[str, Any], kind: type[Header]) -> dict[str, Any]:
    """The roles that the caller gives in this kind of table."""
    return {
        role.removeprefix(kind.prefix): column
        for role, column in options["columns"].items()
        if role.startswith(VehicleHeader.prefix) == (kind is VehicleHeader)
    }


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """The options that are set. Only `end` has a meaning for None."""
    check_known("keyword", options, _OPTIONS)
    options = {name: value for name, value in options.items() if value is not None or name == "end"}
    if options.get("decimal", ".") not in (".", ","):
        raise InputError(f"decimal must be '.' or ',', not {options['decimal']!r}")
    if "speed" in options and not number("speed", options["speed"]):
        raise InputError("speed must be more than 0")
    for name, example in (("columns", {"profit": "priority"}), ("units", {"matrix": "s"})):
        if not isinstance(given := options.get(name, {}), Mapping):
            raise InputError(f"{name} must be a dict like {example}, not {given!r}")
        options[name] = {str(key).strip().lower(): value for key, value in given.items()}
    for one, other in (("start", "start_at"), ("depart", "shift")):
        if one in options and other in options:
            raise InputError(f"give either {one} or {other}, not both")
    if isinstance(vehicles := options.get("vehicles"), str):
        with suppress(ValueError):
            options["vehicles"] = float(vehicles)
    if "shift" in options:
        shift = options["shift"]
        try:
            begins, ends = cells.ranges(shift) if isinstance(shift, str) else shift
        except (TypeError, ValueError):
            raise InputError(f"shift must be two times, like 6:00-22:00, not {shift!r}") from None
        options["shift"] = begins, ends
    return options
