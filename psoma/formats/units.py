"""Units: which one a heading states, and what turns each quantity into the plan's unit."""

import re
from collections.abc import Mapping
from typing import Any

from psoma.errors import InputError, check_known, note
from psoma.problem.names import fold

MINUTES_IN = {"s": 1 / 60, "min": 1.0, "h": 60.0}
KM_IN = {"m": 0.001, "km": 1.0, "mi": 1.609344}
_SPELLINGS = {
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "m": "m metres meters",
    "km": "km kilometres kilometers",
    "mi": "mi mile miles",
}
SPELT = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_ALLOWED = {"matrix": MINUTES_IN | KM_IN, "xy": KM_IN, "windows": MINUTES_IN, "service": MINUTES_IN}
SPANS = ("service", "limit")  # the roles that hold lengths of time, and not points in time
_PER_HOUR = 1000  # A speed from here on is no km/h, but counts the data's own unit in an hour.


def words(heading: Any) -> list[str]:
    """The words of a heading, however they are joined: poiLat, CP_x, "Open 2"."""
    return re.findall(r"[^\W\d_]+|\d+", fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", str(heading))))


def unit_in(heading: Any, of_time: bool = False) -> str | None:
    """The unit in "time (h)", "stay_minutes" or "Time in seconds". In a time, m is minutes."""
    bracketed = re.findall(r"[(\[](.*?)[)\]]", str(heading))
    for said in map(words, [*bracketed, heading]):
        if said and (unit := SPELT.get(said[-1])):
            timed = of_time or {"time", "duration"}.intersection(words(heading))
            return "min" if unit == "m" and timed else unit
    return None


class Units:
    """The units of one problem. What the caller gives overrules what the files state.

    A plan is in minutes if it has clock times or a speed, if the caller gives a unit of time, or
    if its times come in different units. Otherwise numbers stay as they are, in whatever unit.
    """

    def __init__(self, given: Mapping[str, str], speed: float | None) -> None:
        check_known("quantity", given, _ALLOWED)
        self.of: dict[str, str] = {}
        for what, unit in given.items():
            self.of[what] = SPELT.get(fold(str(unit)), str(unit))
            check_known(f"unit for the {what}", [self.of[what]], _ALLOWED[what])
        self.given, self.speed = dict(self.of), speed
        self.clock = False  # some time is written as 8:00

    def state(self, what: str, unit: str | None) -> None:
        """Record the unit that a file states for a quantity."""
        if unit in _ALLOWED.get(what, MINUTES_IN):
            self.of.setdefault(what, unit)

    @property
    def in_minutes(self) -> bool:
        """Whether the plan's times are minutes. Ask only once every file has been looked at."""
        stated, given = (MINUTES_IN.keys() & units.values() for units in (self.of, self.given))
        return bool(self.clock or self.speed or given or len(stated) > 1)

    def unit(self, role: str) -> str | None:
        """The unit of the plain numbers in a column of times, if it is known."""
        return self.given.get(role if role in SPANS else "windows") or self.of.get(role)

    def factor(self, role: str) -> float:
        """What turns a plain number in a column of times into the plan's unit."""
        unit = self.unit(role)
        return MINUTES_IN[unit] if unit and self.in_minutes else 1

    def travel(self, what: str, choice: str = "") -> tuple[float, str]:
        """The factor for the "matrix" or for distances from "xy", and the same in words.

        `choice` tells of other sheets that could have been the matrix.
        """
        unit, speed = self.of.get(what), self.speed
        if unit in KM_IN and self.clock and not speed:
            complaint = f"to compare travel in {unit} with clock times, give a speed (--speed)"
            raise InputError("; ".join(filter(None, [complaint, choice])))
        if choice:
            note(choice)
        if speed and speed >= _PER_HOUR and unit in ("s", "m"):
            return 60 / speed, f"in {unit}, at {speed:g} {unit} an hour"
        if unit in MINUTES_IN:
            if speed and 60 / speed != MINUTES_IN[unit]:
                note(f"the speed is not used, because the matrix holds times in {unit}")
            factor = MINUTES_IN[unit] if self.in_minutes else 1
            return factor, f"in {unit}" if factor == 1 else f"in {unit}, made minutes"
        if speed:
            return KM_IN[unit or "km"] * 60 / speed, f"in {unit or 'km'}, at {speed:g} km/h"
        if unit and self.in_minutes:
            note(f"without a speed (--speed), travel in {unit} is added to the times as it is")
        return 1, f"in {unit}" if unit else "in the limit's unit"
