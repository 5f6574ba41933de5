"""The caller's keywords, checked and typed."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import EllipsisType
from typing import Any

from psoma.errors import InputError, as_text, check_known, file_path, flag, number, shown
from psoma.extensions.formats.cells import clock, numerals
from psoma.extensions.formats.cells.dates import DATE_ORDERS
from psoma.extensions.formats.units import Unit, given_units

OPTIONS = (
    *("vehicles", "limit", "capacity", "start", "end", "start_at", "depart", "shift"),
    *("matrix", "speed", "finish_by_close", "equal_profits", "name"),
    *("columns", "units", "sheet", "matrix_sheet", "encoding", "decimal", "date_order"),
    *("names", "service", "windows", "demands", "required"),
)

Pair = tuple[Any, Any]


@dataclass(frozen=True)
class Options:
    """The keywords of `read`, which describes them. None means that one was not given."""

    vehicles: Any = None  # their number, or a list of `Vehicle`
    vehicle_table: Any = None  # a path or a frame
    limit: Any = None
    limit_is_time: bool = False  # It was written like 8:00, and is now in minutes.
    capacity: Any = None
    start: int | str | None = None
    end: int | str | EllipsisType | None = ...  # None is given here, and means anywhere.
    start_at: Pair | None = None
    depart: Any = None
    shift: Pair | None = None
    matrix: Any = None  # a path, a frame or an array
    speed: float | None = None
    finish_by_close: bool = False
    equal_profits: bool = False
    name: Any = None
    columns: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, Unit] = field(default_factory=dict)
    sheet: str | None = None
    matrix_sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    names: Any = None  # This and the rest are lists that take the place of columns.
    service: Any = None
    windows: Any = None
    demands: Any = None
    required: Any = None


def options_from(keywords: Mapping[str, Any]) -> Options:
    """Check the keywords, and parse those that may be written as text."""
    check_known("keyword", keywords, OPTIONS)
    given = {name: value for name, value in keywords.items() if value is not None or name == "end"}
    _check_choices(given)
    given["columns"] = _by_lower_key("columns", given.get("columns", {}))
    given["units"] = given_units(_by_lower_key("units", given.get("units", {})))
    for name in given.keys() & {"equal_profits", "finish_by_close"}:
        given[name] = flag(name, given[name])
    for name in given.keys() & {"sheet", "matrix_sheet", "encoding"}:
        given[name] = as_text(name, given[name])
    if "vehicles" in given:
        vehicles = _number_if_written(given.pop("vehicles"))
        given["vehicle_table" if is_table(vehicles) else "vehicles"] = vehicles
    if isinstance(given.get("limit"), str):
        given["limit"], given["limit_is_time"] = _limit(given["limit"])
    if "shift" in given:
        given["shift"] = _pair("shift", given["shift"], clock.ranges, "times, as 6:00-22:00")
    if "start_at" in given:
        given["start_at"] = _pair("start_at", given["start_at"], numerals.point, "coordinates")
    return Options(**given)


def is_frame(source: object) -> bool:
    return hasattr(source, "columns")


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def is_table(source: object) -> bool:
    return is_path(source) or is_frame(source)


def _check_choices(given: Mapping[str, Any]) -> None:
    decimal = given.get("decimal", ".")
    if not isinstance(decimal, str) or decimal not in (".", ","):
        raise InputError(f"decimal must be '.' or ',', not {shown(decimal)}")
    for name in given.keys() & {"matrix", "vehicles"}:
        if is_path(given[name]):
            file_path(name, given[name])
    if "date_order" in given:
        check_known("date_order", [given["date_order"]], DATE_ORDERS)
    if "speed" in given and number("speed", given["speed"]) == 0:
        raise InputError("speed must be more than 0")
    for one, other in (("start", "start_at"), ("depart", "shift")):
        if one in given and other in given:
            raise InputError(f"give either {one} or {other}, not both")


def _by_lower_key(name: str, given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dict, not {shown(given)}")
    return {as_text(name, key).strip().lower(): value for key, value in given.items()}


def _number_if_written(vehicles: Any) -> Any:
    """The command line gives a number as text. Any other text is the name of a file."""
    if not isinstance(vehicles, str):
        return vehicles
    try:
        return float(vehicles)
    except ValueError:
        return vehicles


def _limit(text: str) -> tuple[float, bool]:
    """The limit, and whether it is written as a time."""
    try:
        minutes = clock.span(text)
        if minutes is not None:
            return minutes, True
        return numerals.number(text, set()), False
    except InputError:
        raise InputError(f"limit must be a number or a time like 8:00, not {shown(text)}") from None


def _pair(name: str, given: Any, split: Any, example: str) -> Pair:
    try:
        first, second = split(given) if isinstance(given, str) else given
    except (TypeError, ValueError):
        raise InputError(f"{name} must be two {example}, not {shown(given)}") from None
    return first, second
