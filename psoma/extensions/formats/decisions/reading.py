"""A `Reading`: every decision on how the files make a problem."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from psoma.extensions.formats.decisions.timing import Timing
from psoma.extensions.formats.decisions.travel import Travel
from psoma.extensions.formats.decisions.vehicles import Fleet, is_length
from psoma.extensions.formats.measures import Measure
from psoma.extensions.formats.options import Options
from psoma.extensions.formats.places import Listing, Places
from psoma.extensions.formats.remarks import Remark
from psoma.extensions.formats.sources.text import File
from psoma.extensions.formats.tables.contents import Table
from psoma.extensions.formats.units import Unit


@dataclass(frozen=True)
class Reading:
    """The summary, the notes, the hints and the `Instance` are all made from this."""

    name: Any
    options: Options
    files: tuple[File, ...]
    listing: Listing  # what the main file says
    table: Table | None  # of places, with each column's role; None for a benchmark file
    roster: Table | None  # the table of vehicles, if there is one
    places: Places  # in the plan's unit, and with those that were added
    timing: Timing  # each time's unit, the plan's unit and the calendar
    travel: Travel  # its source, dimension and unit
    fleet: Fleet  # where and when vehicles start
    remarks: tuple[Remark, ...]  # what the steps had to say

    @property
    def tables(self) -> list[Table]:
        return [table for table in (self.table, self.roster) if table]

    @cached_property
    def customers(self) -> list[int]:
        return sorted(set(range(self.places.size)) - self.fleet.depots)

    @property
    def plain(self) -> dict[str, Measure]:
        """The measure of each role that is used, and has plain numbers of time."""
        measures = self.timing.plain.items()
        return {role: one for role, one in measures if any(t.has(role) for t in self.tables)}

    @property
    def limit_unit(self) -> Unit | None:
        """The unit of the limit, if anything tells it."""
        return self.timing.scale.unit or self.travel.measure.unit

    @property
    def has_limit_on_distance(self) -> bool:
        return self.roster is not None and is_length(self.roster)

    @property
    def has_times(self) -> bool:
        return self.places.windows is not None or bool(np.any(self.places.service))

    @cached_property
    def may_overrun_closing(self) -> bool:
        """Whether some visit takes time at a place that closes."""
        service = self.places.service
        windows = self.places.windows
        if service is None or windows is None:
            return False
        lasting = (place for place in self.customers if service[place])
        return any(closes < math.inf for place in lasting for _, closes in windows[place])
