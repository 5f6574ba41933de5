"""A table with a row per vehicle, or per day of one."""

import re
from collections.abc import Sequence
from typing import Any, ClassVar

from psoma.errors import InputError
from psoma.formats import cells
from psoma.formats.body import Body
from psoma.formats.columns import Header
from psoma.formats.headings import by_word
from psoma.formats.sheets import Row
from psoma.formats.times import Calendar
from psoma.formats.units import Units
from psoma.problem.fleet import Vehicle
from psoma.problem.names import fold

_SHIFT = ("shift_start", "shift_end")
_ANYWHERE = ("anywhere", "any", "open", "open end")


class VehicleHeader(Header):
    """The roles in a table of vehicles."""

    prefix, things = "vehicle_", "vehicles"
    other_roles = ()
    known: ClassVar = by_word(
        {
            "name": "name vehiclename vehicle technician driver rep team van day id vehicleid",
            "start": "start from origin home base depot startplace startlocation startsat",
            "end": "end to finish destination endplace endlocation endsat",
            "limit": "limit timelimit maxtime maxduration maxhours maxminutes budget tmax",
            "capacity": "capacity maxload payload",
            "shift_start": "shiftstart shiftbegin shiftfrom starttime earliest open departure",
            "shift_end": "shiftend shiftto shiftuntil endtime finishtime latest close until",
            "shift": "shift hours workinghours",
            "date": "date",
        }
    )

    def role(self, column: int) -> str | None:
        """Headings like "start" and "hours" have two senses, which the cells tell apart."""
        role, sample = super().role(column), " ".join(map(str, self.sample(column)[:1])).lower()
        if role in ("start", "end") and re.search(r"\d:\d\d|\d ?[ap]m$", sample):
            return f"shift_{role}"
        return "limit" if role == "shift" and re.fullmatch(r"[\d.,:]+", sample) else role

    def guess(self) -> None:
        """Only known headings count here."""


class VehicleTable(Body):
    """The vehicles. An empty cell falls back on the options, and an empty end on the start."""

    def __init__(self, header: Header, units: Units, options: dict[str, Any], source: str) -> None:
        header.assign()
        if not header.found or header.headless > bool(header.given):
            raise InputError(
                "no column is named name, start, end, limit, capacity, shift start or shift end; "
                f"there are {header.seen}. Choose as with {header.option('start')}"
            )
        super().__init__(header, units, options.get("decimal"))
        self.split("shift", cells.ranges, [*_SHIFT, "second shift"])
        self.source, self._own_end = source, "end" not in options
        units.clock |= any(self.read(row, "limit", cells.span) for row in self.rows)

    def vehicles(self, calendar: Calendar, places: Sequence[str]) -> list[Vehicle]:
        """The fleet. `places` are the names of the places."""
        known = set(map(fold, places))
        return [self._vehicle(row, calendar, known) for row in self.rows]

    def _vehicle(self, row: Row, calendar: Calendar, places: set[str]) -> Vehicle:
        given: dict[str, Any] = {"source": f"{self.source}, row {row.number}"}
        names = [cells.as_name(row.cell(column)) for column in self.found.get("name", ())]
        if (date := self.read(row, "date", cells.moment)) and len(names) == 1:
            names.append(f"{date:%a} {date.day} {date:%b}")
        given["name"] = " ".join(filter(None, names))
        for role in ("start", "end"):
            place = cells.as_name(self.cell(row, role))
            if fold(place) in places or not cells.is_blank(place):
                given[role] = place
        if fold(given.get("end", "")) in set(_ANYWHERE) - places:
            given["end"] = None
        elif "start" in given and self._own_end:
            given.setdefault("end", given["start"])
        if not self.is_blank(row, "limit"):
            given["limit"] = self.span(row, "limit")
        if not self.is_blank(row, "second shift"):
            raise self.error(row, "shift", "holds two shifts; give each a row of its own")
        if not all(self.is_blank(row, role) for role in (*_SHIFT, "date")):
            given["shift"] = calendar.window(self, row, _SHIFT)
        return Vehicle(capacity=self.amount(row, "capacity", None), **given)
