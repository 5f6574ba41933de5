"""A table with a row per vehicle, or per day of one."""

import re
from collections.abc import Sequence
from typing import Any, ClassVar

from psoma.errors import naming
from psoma.formats import cells, detect, sheets
from psoma.formats.body import Body
from psoma.formats.columns import Header
from psoma.formats.headings import by_word
from psoma.formats.sheets import Row
from psoma.formats.text import TABLE, File
from psoma.formats.times import Calendar
from psoma.problem.fleet import Vehicle

_SHIFT = ("shift_start", "shift_end")


class VehicleHeader(Header):
    """The roles in a table of vehicles."""

    prefix, things = "vehicle_", "vehicles"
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


class VehicleTable(Body):
    """The vehicles. An empty cell falls back on the options, and an empty end on the start."""

    def __init__(self, source: Any, options: dict[str, Any]) -> None:
        """Read the table from a path or a frame."""
        self.source = "vehicles" if hasattr(source, "columns") else f"vehicles {source}"
        with naming(self.source):
            if hasattr(source, "columns"):
                sheet = sheets.frame_sheet(source, with_index=source.index.name is not None)
                header: Header = VehicleHeader(sheet, options)
            else:
                file = File(source, TABLE, options.get("encoding"))
                header = detect.table(file, VehicleHeader, options)
            header.assign()
            if not header.found:
                raise header.lacks("start, end, limit or shift", ["start"], "give their number")
            super().__init__(header, options)
            self.split("shift", cells.ranges, [*_SHIFT, "second start", "second end"])
            self.units.clock |= any(self.read(row, "limit", cells.span) for row in self.rows)

    def vehicles(self, calendar: Calendar, places: Sequence[str]) -> list[Vehicle]:
        """The fleet. `places` are the names of the places."""
        with naming(self.source):
            return [self._vehicle(row, calendar, places) for row in self.rows]

    def _vehicle(self, row: Row, calendar: Calendar, places: Sequence[str]) -> Vehicle:
        given: dict[str, Any] = {"source": f"{self.source}, row {row.number}"}
        names = [cells.as_name(row.cell(column)) for column in self.found.get("name", ())]
        if (date := self.read(row, "date", cells.moment)) and len(names) == 1:
            names.append(f"{date:%a} {date.day} {date:%b}")
        given["name"] = " ".join(filter(None, names))
        for role in ("start", "end"):
            place = cells.as_name(self.cell(row, role))
            if place in places or not cells.is_blank(place):
                given[role] = place
        if given.get("end", "").lower() in ("anywhere", "open") and given["end"] not in places:
            given["end"] = None
        elif "start" in given and "end" not in self.options:
            given.setdefault("end", given["start"])
        if not self.is_blank(row, "limit"):
            given["limit"] = self.span(row, "limit")
        if not self.is_blank(row, "second start"):
            raise self.error(row, "shift", "holds two shifts; give each a row of its own")
        if not all(self.is_blank(row, role) for role in (*_SHIFT, "date")):
            given["shift"] = calendar.window(self, row, _SHIFT)
        return Vehicle(capacity=self.amount(row, "capacity", None), **given)
