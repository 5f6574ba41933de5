"""The keywords of `read`, checked and typed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from psoma.errors import InputError, as_text, check_known, flag, number, shown
from psoma.extensions.tables import cells
from psoma.extensions.tables.headings import KM_PER, MINUTES_PER, UNITS

_UNITS_OF = {
    "matrix": [*MINUTES_PER, *KM_PER],
    "xy": [*KM_PER],
    "windows": [*MINUTES_PER],
    "service": [*MINUTES_PER],
}


@dataclass
class Options:
    """None means that an option was not given. `psoma.read` describes them."""

    vehicles: Any = None  # their number, a list of `Vehicle`, a path or a frame
    limit: Any = None
    capacity: Any = None
    start: Any = None
    end: Any = ...  # None is given here, and means anywhere.
    start_at: Any = None  # becomes a pair of cells, as does the shift
    shift: Any = None
    depart: Any = None
    matrix: Any = None
    speed: float | None = None
    finish_by_close: bool = False
    equal_profits: bool = False
    columns: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    matrix_sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    name: Any = None
    names: Any = None  # This and the next four are lists that take the place of columns.
    service: Any = None
    windows: Any = None
    demands: Any = None
    required: Any = None
    limit_is_time: bool = False  # It was written like 8:00, and is now in minutes.

    def __post_init__(self) -> None:
        for one, other in (("start", "start_at"), ("depart", "shift")):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise InputError(f"give either {one} or {other}, not both")
        if self.speed is not None and number("speed", self.speed) == 0:
            raise InputError("speed must be more than 0")
        if self.decimal is not None:
            check_known("decimal mark", [self.decimal], (".", ","))
        if self.date_order is not None:
            check_known("date_order", [self.date_order], ("dmy", "mdy"))
        self.equal_profits = flag("equal_profits", self.equal_profits)

        check_known("quantity", self.units, _UNITS_OF)
        spelt = {what: as_text("a unit", unit).lower() for what, unit in self.units.items()}
        self.units = {what: UNITS.get(unit.strip(), unit) for what, unit in spelt.items()}
        for what, unit in self.units.items():
            check_known(f"unit for the {what}", [unit], _UNITS_OF[what])

        if isinstance(self.limit, str):
            try:
                minutes = cells.duration(self.limit)
                self.limit_is_time = minutes is not None
                self.limit = minutes if self.limit_is_time else cells.number(self.limit, set())
            except InputError:
                complaint = f"limit must be a number or a time like 8:00, not {shown(self.limit)}"
                raise InputError(complaint) from None
        if self.shift is not None:
            self.shift = _pair(self.shift, _one_range, "shift must be two times, as 6:00-22:00")
        if self.start_at is not None:
            self.start_at = _pair(self.start_at, cells.pair, "start_at must be two coordinates")


def _one_range(text: str) -> tuple[str, str]:
    (ends,) = cells.ranges(text)
    return ends


def _pair(given: Any, split: Any, demand: str) -> tuple[str, str]:
    try:
        first, second = map(cells.as_text, split(given) if isinstance(given, str) else given)
    except (TypeError, ValueError):
        raise InputError(f"{demand}, not {shown(given)}") from None
    return first, second
