"""Files and frames to `Instance`. Readers give fields, and the caller's options complete them."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from psoma.errors import InputError, check_known, naming, note, number
from psoma.formats import cells, sheets
from psoma.formats.columns import field_of
from psoma.formats.detect import parse
from psoma.formats.matrix import read_matrix
from psoma.formats.places import read_table
from psoma.formats.text import read_bytes
from psoma.problem.distances import Array, great_circle, pairwise
from psoma.problem.instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame

_RULES = ("capacity", "required", "service", "windows", "demands")
_FIELDS = ("vehicles", "limit", "start", "end", "name", "names", *_RULES)
_OPTIONS = (*_FIELDS, "matrix", "speed", "encoding", "decimal")


def read(path: str | os.PathLike[str], **options: Any) -> Instance:
    """Read a table of places (CSV, TSV, xlsx) or a benchmark file.

    Keywords add what the file lacks, or replace what it says:
        vehicles, limit, capacity: the fleet. A limit may be written as "8:00", for 480 minutes.
        start, end: a name or a position. In a table the start is the first row and the end is
            the start unless they are given. `end=None` ends a route anywhere.
        matrix: travel between the places, as a file, a frame or an array.
        speed: in km/h, which turns distances into minutes.
        required, service, windows, demands, names, name: as for `Instance.from_coordinates`.
        encoding, decimal: the code page and the decimal mark, where a file leaves them open.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read needs a path, not a {type(path).__name__}; see Instance.from_frame")
    options = _checked(options)
    with naming(path):
        fields = parse(read_bytes(Path(path)), options)
        return _build({"name": Path(path).stem} | fields, options)


def read_frame(frame: DataFrame, **options: Any) -> Instance:
    """Read a frame with the columns of a table file. Its index may hold the names."""
    if not hasattr(frame, "columns") or not hasattr(frame, "index"):
        raise InputError(f"from_frame needs a pandas DataFrame, not a {type(frame).__name__}")
    options = _checked(options)
    unnamed = "name" not in map(field_of, frame.columns)
    if unnamed and not field_of(frame.index.name) and frame.index.inferred_type == "string":
        frame = frame.rename_axis("name")
    with_index = bool(field_of(frame.index.name)) and frame.index.name not in frame.columns
    return _build(read_table(sheets.frame_sheet(frame, with_index), options), options)


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """The options that are set. Only `end` has a meaning for None."""
    check_known("keyword", options, _OPTIONS)
    options = {name: value for name, value in options.items() if value is not None or name == "end"}
    if options.get("decimal", ".") not in (".", ","):
        raise InputError(f"decimal must be '.' or ',', not {options['decimal']!r}")
    if "speed" in options and not number("speed", options["speed"]):
        raise InputError("speed must be more than 0")
    if isinstance(limit := options.get("limit"), str):
        try:
            options["limit"] = cells.span(limit) or cells.number(limit, set())
        except ValueError:
            raise InputError(f"limit must be a number or a time like 8:00, not {limit!r}") from None
    return options


def _build(fields: dict[str, Any], options: dict[str, Any]) -> Instance:
    """The instance from what a file gave and what the caller adds."""
    fields |= {name: options[name] for name in _FIELDS if name in options}
    fields.setdefault("end", fields.get("start", 0))
    if lacking := [name for name in ("vehicles", "limit") if fields.get(name) is None]:
        asked = " and ".join(f"{name} (--{name})" for name in lacking)
        raise InputError(f"give the {asked}, which the data does not state")
    aliases = fields.pop("aliases", [fields["names"]] if "names" in fields else [])
    if "matrix" in options:
        fields |= read_matrix(options["matrix"], len(fields["profits"]), aliases, options)
    elif "travel" not in fields:
        fields |= {"travel": _straight_lines(fields, "speed" in options), "metric": True}
    instance = Instance(**fields)
    if "speed" in options:
        minutes = np.multiply(instance.travel, 60 / options["speed"])
        minutes.flags.writeable = False
        instance = Instance(**fields | {"travel": minutes})
    if instance.clock and instance.departure == 0:
        note(f"vehicles leave at 0:00, when {instance.label(instance.start)} opens")
    return instance


def _straight_lines(fields: dict[str, Any], with_speed: bool) -> Array:
    """Distances in the plane, or in kilometres over the globe."""
    if not fields.get("geographic"):
        return pairwise(fields["xy"])
    if not with_speed and fields["clock"]:
        raise InputError("to compare kilometres with clock times, give a speed (--speed)")
    if not with_speed and fields.keys() & {"service", "windows"}:
        note("without a speed (--speed), travel is in km and is added to the times as it is")
    return pairwise(fields["xy"], great_circle)
