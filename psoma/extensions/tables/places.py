"""The places of a problem: a table's rows, those that the options add, and travel between them."""

import re
from numbers import Integral
from typing import Any

import pandas as pd

from psoma.benchmarks import Fields
from psoma.errors import InputError, naming
from psoma.extensions.tables import cells
from psoma.extensions.tables.columns import Header, holds_places
from psoma.extensions.tables.headings import PLACES, role_of
from psoma.extensions.tables.matching import Matrix, Wanted, arrange
from psoma.extensions.tables.matrices import read_matrix
from psoma.extensions.tables.options import Options
from psoma.extensions.tables.sheets import Sheet
from psoma.extensions.tables.table import PLANE, Table
from psoma.extensions.tables.vehicles import Roster
from psoma.problem import validation
from psoma.problem.names import find_name, fold
from psoma.reader import is_table


def table_of_places(sheets: list[Sheet], options: Options) -> Table:
    """The first sheet that is a full table of places."""

    def rank(header: Header) -> tuple[bool, int, bool]:
        has_profit = "profit" in (role_of(heading, PLACES) for heading in header.row.cells)
        full_merit = 4 + 2 * len(header.given)  # that of x, y and a profit, which counts double
        merit = min(header.merit + has_profit, full_merit)
        return holds_places(header.sheet), merit, has_profit and not options.equal_profits

    header = max((Header(sheet, PLACES, options) for sheet in sheets), key=rank)
    roles = header.roles.keys()
    lacking = {}
    if "profit" not in roles and not options.equal_profits:
        lacking["profit"] = "profit (--equal-profits does without)"
    has_points = roles >= {"x", "y"} or roles >= {"lat", "lon"} or "latlon" in roles
    if not has_points and options.matrix is None:
        lacking["y" if "x" in roles else "x"] = "x and y, or lat and lon (--matrix does without)"
    if lacking:
        raise header.lacking(", nor ".join(lacking.values()), next(iter(lacking)))
    return Table(header, options.decimal)


class Places:
    """All that the files say of the places but the times. A benchmark file has no `table`."""

    def __init__(
        self, fields: Fields, table: Table | None, options: Options, doubts: list[str]
    ) -> None:
        self.fields = fields
        self.table = table
        self.doubts = doubts
        self.names: list[list[str]] = []  # A place is found by any of these. The first are shown.
        self.unit = options.units.get("xy", "")  # of the travel, if anything states it
        if table:
            self._read(table, options)
        self.listed = self.size = len(fields["profits"])  # Only `size` counts the added places.
        if table and options.start_at:
            self._add(["start"], [table.given_point(options.start_at)])
        self.roster = Roster(options, table) if is_table(options.vehicles) else None
        if self.roster and self.roster.homes:
            self._add_homes(self.roster, options)
        if options.names is not None:
            self.names.insert(0, list(validation.texts("names", options.names)))
            validation.Places(self.size).check_count("names", self.names[0])
        self.matrix = self._read_matrix(options)
        if self.matrix:
            given = options.units.get("matrix")
            self.unit = "min" if self.matrix.has_written_times else given or self.matrix.unit
        fields["names"] = self.names[0] if self.names else None

    def _read(self, table: Table, options: Options) -> None:
        fields = self.fields
        if options.equal_profits:
            table.drop(["profit"])
        if options.demands is not None:
            table.drop(["demand"])
        if options.required is not None:
            table.drop(["required"])
        has_gaps = any(cells.is_blank(cell) for axis in table.axes for cell in table[axis])
        if has_gaps and options.matrix is not None:  # Coordinates then only serve to draw.
            table.drop(table.axes)
        if table.axes:
            fields |= {"xy": table.points(), "geographic": table.axes != PLANE}
        self.unit = table.unit_of_points(options.units.get("xy"))
        fields["profits"] = table.amounts("profit") if "profit" in table else [1] * len(table)
        if "demand" in table:
            fields["demands"] = table.amounts("demand")
        required = table.parse("required", cells.yes_or_no)
        fields["required"] = [place for place, yes in enumerate(required) if yes]
        for names in table.names:
            self.names.append([name or table.row_labels[row] for row, name in enumerate(names)])

    def _add(self, names: list[str], points: list[Any]) -> None:
        """Append places that have no profit and no demand."""
        self.size += len(names)
        self.names = [others + names for others in self.names]
        for field in self.fields.keys() & {"profits", "demands"}:
            self.fields[field] += [0] * len(names)
        if "xy" in self.fields:
            self.fields["xy"] += points

    def _add_homes(self, roster: Roster, options: Options) -> None:
        unit = roster.table.unit_of_points(options.units.get("xy"))
        is_alike = (roster.table.axes != PLANE) == self.fields.get("geographic")
        is_alike &= unit in ("", self.unit or "km")
        if not self.table or (self.table.axes and not is_alike):
            raise InputError(
                f"{roster.table.source}homes need a table of places with the same kind of "
                "coordinates, in the same unit"
            )
        self._add(roster.home_names, [point for _, point in roster.homes])

    def _read_matrix(self, options: Options) -> Matrix | None:
        source = options.matrix
        if source is None:
            travel = self.fields.get("travel")
            return None if travel is None else Matrix(travel.copy(), origin="the file's own")
        self.fields["travel_from_xy"] = False
        wanted = Wanted(self.size, self.names)
        added_start = self.listed if options.start_at else None
        is_round_trip = options.end is ... or str(options.end) == str(options.start)
        is_path = is_table(source) and not isinstance(source, pd.DataFrame)
        with naming(f"matrix {source}" if is_path else "matrix"):
            matrix = read_matrix(source, wanted, options, self.doubts)
            self.names = arrange(matrix, wanted, added_start, may_mirror=is_round_trip)
        return matrix

    @property
    def directory(self) -> validation.Places:
        return validation.Places(self.size, self.fields["names"])

    def find(self, what: str, place: Any, may_count: bool = True) -> Any:
        """The position of a place that is given by any of its names, or by its position.

        Text is a name if any place has it, and otherwise it `may_count` from 0.
        """
        if not self.names or not isinstance(place, str | Integral) or isinstance(place, bool):
            return place  # The `Instance` checks it.
        text = cells.as_text(place)
        lists = [names for names in self.names if text in names]
        lists = lists or [names for names in self.names if fold(text) in map(fold, names)]
        if isinstance(place, str):
            if not lists and may_count and re.fullmatch(r"-?\d{1,9}", text):
                return int(text)
            return find_name(what, text, (lists or self.names)[0])
        position = self.directory.position(what, place)
        if any(names[position] != text for names in lists):
            self.doubts.append(
                f"{what}: {text} is one place's position and another's name; give the name as "
                f"text: {text!r}, or {self.names[0][position]!r} for that position"
            )
        return position
