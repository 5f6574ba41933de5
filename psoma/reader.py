"""`psoma.read`, which tells a benchmark file from a table and applies the caller's options."""

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from psoma.benchmarks import Fields, read_benchmark
from psoma.errors import InputError, as_text, check_known, file_path, naming
from psoma.problem.distances import pairwise
from psoma.problem.instance import Instance
from psoma.textfiles import read_file

# These overrule the fields of the same name. Any other option needs the table reader.
_FIELDS = (
    *("vehicles", "limit", "capacity", "start", "end", "finish_by_close"),
    *("name", "service", "windows", "demands", "required"),
)
OPTIONS = (
    *_FIELDS,
    *("names", "start_at", "depart", "shift", "matrix", "speed", "equal_profits"),
    *("columns", "units", "sheet", "matrix_sheet", "encoding", "decimal", "date_order"),
)


def read(path: str | os.PathLike[str], **options: Any) -> Instance:
    """Read a table of places (CSV, TSV, xlsx, JSON records, GeoJSON) or a benchmark file.

    `instance.reading` says how a table was read. Keywords add what the file lacks, or overrule it:
        vehicles: their number, a list of `Vehicle`, or a table of them as a file or a frame.
        limit, capacity: of each vehicle. A limit may be written as "8:00", for 480 minutes.
        start, end: a name or a position. In a table the start is the first row and the end is
            the start unless they are given. `end=None` ends a route anywhere.
        start_at: the coordinates of a start that is not in the table. It is added after its rows.
        depart, shift: when vehicles leave, as "9:00", or when they may be out, as "6:00-22:00".
        matrix: travel between the places, as a file, a frame or an array.
        speed: in km/h, which turns distances into minutes.
        columns: the heading or number for a role, as {"profit": "priority", "name": 1}.
        units: of the "matrix", "xy", "windows" or "service", as {"matrix": "s"}.
        sheet, matrix_sheet: which sheet of a workbook to read.
        equal_profits: give every customer a profit of 1.
        required, service, windows, demands, names, name, finish_by_close: as for an `Instance`.
        encoding, decimal, date_order: the code page, the decimal mark, and "dmy" or "mdy" for
            dates like 1/7/2025, where a file leaves them open.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read needs a path, not a {type(path).__name__}; see Instance.from_frame")
    source = file_path("the path", path)
    given = {"name": source.stem} | given_options(options)
    with naming(path):
        file = read_file(source, encoding=given.get("encoding"))
        # With `columns`, a file of bare numbers is a table without a header.
        fields = read_benchmark(file.text, may_be_bare="columns" not in given)
        if fields is None or not _only_overrule_fields(given):
            from psoma.extensions.tables import read_problem

            return read_problem(file, fields, given)
        fields |= given
        check_fleet_is_known(fields)
        if "travel" not in fields:
            fields |= {"travel": pairwise(fields["xy"]), "metric": True}
        fields.setdefault("end", fields.get("start", 0))
        fields.setdefault("travel_from_xy", True)
        return Instance(**fields)


def given_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are given, with the numbers that the command line passes on as text."""
    check_known("keyword", options, OPTIONS)
    given = {name: value for name, value in options.items() if value is not None or name == "end"}
    for name in given.keys() & {"vehicles", "limit"}:
        if isinstance(given[name], str):
            with suppress(ValueError):
                given[name] = float(given[name])
    for name in given.keys() & {"encoding", "sheet", "matrix_sheet"}:
        given[name] = as_text(name, given[name])
    for name in given.keys() & {"columns", "units"}:
        if not isinstance(given[name], Mapping):
            raise InputError(f"{name} must be a dict, not a {type(given[name]).__name__}")
        given[name] = {as_text(name, key).strip().lower(): one for key, one in given[name].items()}
        if not given[name]:
            del given[name]
    return given


def is_table(source: object) -> bool:
    """Whether an option names a file, or is a DataFrame."""
    return isinstance(source, str | os.PathLike) or hasattr(source, "columns")


def check_fleet_is_known(fields: Fields) -> None:
    """Refuse a problem without vehicles, or with a number of them and nothing to bound a route."""
    vehicles = fields.get("vehicles")
    lacking = ["vehicles"] if vehicles is None else []
    if not np.iterable(vehicles) and fields.get("limit") is None and not fields.get("shift"):
        lacking.append("limit")
    if lacking:
        flags = " and ".join(f"--{name}" for name in lacking)
        raise InputError(
            f"give the {' and '.join(lacking)} ({flags}), which the data does not state"
        )


def _only_overrule_fields(given: Mapping[str, Any]) -> bool:
    """Whether the options need no table, unit or clock time to be read."""
    is_worded = is_table(given.get("vehicles")) or isinstance(given.get("limit"), str)
    return given.keys() <= set(_FIELDS) and not is_worded
