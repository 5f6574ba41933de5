"""A travel matrix from a file or a frame, put in the order of the places."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from psoma.errors import InputError, naming, note
from psoma.formats import sheets
from psoma.formats.detect import is_of_places
from psoma.formats.grids import Grid, read_grid
from psoma.formats.labels import Places, are_counts, loosely
from psoma.formats.places import PlaceTable
from psoma.formats.routers import Reply, by_location, read_reply
from psoma.formats.text import MATRIX, File
from psoma.formats.units import Units, unit_in, words
from psoma.formats.workbooks import is_workbook, workbook_sheets
from psoma.problem.distances import Array

_BEFORE_A_UNIT = re.compile(r"(.* )?(in|times?|durations?|distances?|dist|travel|matrix|driving)|")


class Matrix:
    """The `travel` of a path or a frame, the `names` it adds, and words on how it was read."""

    def __init__(
        self,
        fields: dict[str, Any],
        table: PlaceTable | None,
        options: dict[str, Any],
        units: Units,
    ) -> None:
        source, self.options, self.choice = options["matrix"], options, ""
        self.names, self._unsure = fields.get("names"), bool(table and table.only_names_guessed)
        is_path = isinstance(source, str | os.PathLike)
        self.origin = Path(source).name if is_path else "the given frame"
        aliases = (table and table.aliases) or ([] if self.names is None else [self.names])
        places = Places(len(fields["profits"]), aliases)
        with naming(f"matrix {source}" if is_path else "matrix"):
            reply = self._open(Path(source)) if is_path else Reply(_frame_sheet(source))
            grid = read_grid(reply.sheet, places, options.get("decimal"))
            _mirror_half(grid, options.get("end", "start") == options.get("start", "start"))
            self.travel = self._ordered(grid, reply, places, fields)
        for row in self.travel:
            row[np.isnan(row)] = np.inf
        np.fill_diagonal(self.travel, 0)
        units.state("matrix", reply.unit or next(filter(None, map(_unit, grid.captions)), None))

    def _open(self, path: Path) -> Reply:
        file = File(path, MATRIX, self.options.get("encoding"))
        title = self.options.get("matrix_sheet")
        if is_workbook(file):
            found = workbook_sheets(file, title)
            found = [sheet for sheet in found if not is_of_places(sheet)] or found
            sizes = [sum(len(row.filled) > 1 for row in sheet.top) for sheet in found]
            sheet = found[sizes.index(max(sizes))]
            self.origin += f", sheet {sheet.title!r}"
            if sizes.count(max(sizes)) > 1:
                titles = ", ".join(repr(sheet.title) for sheet in found)
                self.choice = f"of the sheets {titles}, {sheet.title!r} is read as the matrix, "
                self.choice += "and --matrix-sheet chooses another"
            return Reply(sheet)
        if title is not None:
            raise InputError("a sheet is given (--matrix-sheet), but this is not a workbook")
        if re.match(r"\s*(\{|\[\s*[\[{])", file.beginning):
            return read_reply(file.text())
        return Reply(sheets.best_parted(sheets.text_sheets(file)))

    def _ordered(self, grid: Grid, reply: Reply, places: Places, fields: dict[str, Any]) -> Array:
        """The values by name, else by the locations in a router's reply, else as they stand."""
        values, labels = grid.values, grid.rows or grid.columns or []
        known = {loosely(name) for names in places.aliases for name in names}
        if reply.addresses and known.issuperset(map(loosely, map(str, reply.addresses))):
            labels = list(map(str, reply.addresses))
        spare = [label for label in labels if loosely(label) not in known]
        if "start_at" in self.options and len(spare) == 1 and places.aliases:  # It is the start.
            places = places._replace(aliases=[[*names[:-1], *spare] for names in places.aliases])
            self.names = places.aliases[0]
        elif (not places.aliases or (self._unsure and spare == labels)) and not are_counts(labels):
            self.names = labels
            places = places._replace(aliases=[labels] * (len(labels) == places.size))
        located = reply.locations is not None and values.shape == (len(reply.locations),) * 2
        order = located and fields.get("geographic") and by_location(reply.locations, fields["xy"])
        down = order or places.order("row", labels, values)
        across = order or places.order("column", grid.columns or labels, values.T)
        by = "position, with the start last" if "start_at" in self.options else "position"
        by = "location" if order else by if are_counts(labels) else "name"
        self.origin += f", matched by {by}"
        in_order = down == across == list(range(len(values))) and len(values) == len(values.T)
        return values if in_order else values[np.ix_(down, across)]


def _frame_sheet(frame: Any) -> sheets.Sheet:
    own_labels = frame.index.name is not None or list(frame.index) != list(range(len(frame)))
    return sheets.frame_sheet(frame, with_index=own_labels and frame.shape[1] == len(frame))


def _unit(caption: Any) -> str | None:
    """The unit that a heading, a corner or a title states. "Peak hours" states none."""
    said = words(caption)
    if re.search(r"[(\[]", str(caption)) or _BEFORE_A_UNIT.fullmatch(" ".join(said[:-1])):
        return unit_in(caption)
    return None


def _mirror_half(grid: Grid, round_trip: bool) -> None:
    """Fill in a distance chart, which gives each pair of places once."""
    values = grid.values
    if values.shape != (len(values), len(values)) or len(values) < 3:
        return
    if not np.isnan([values[0, -1], values[-1, 0]]).any():
        return
    above, empty = ~np.tri(len(values), dtype=bool), np.isnan(values)
    for half in (above, above.T):
        if empty[half].all() and not empty[half.T].any():
            if not round_trip:
                raise InputError(
                    "one half of the matrix is empty: fill it in if travel is the same both ways, "
                    "or write inf where there is no way"
                )
            note("one half of the matrix is empty, so travel is taken to be the same both ways")
            values[half] = values.T[half]
