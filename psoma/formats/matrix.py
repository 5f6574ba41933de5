"""A travel matrix from a file, a router's reply or a frame, put in the order of the places."""

import json
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from psoma.errors import InputError, naming, note
from psoma.formats import detect, sheets
from psoma.formats.columns import Header
from psoma.formats.grids import Grid
from psoma.formats.labels import Places, are_counts, loosely
from psoma.formats.places import PlaceTable
from psoma.formats.text import MATRIX, TABLE, File
from psoma.problem.distances import Array, great_circle


class Matrix:
    """The `travel` of a path or a frame, and words on how it was read. It may add the names."""

    def __init__(self, fields: dict[str, Any], table: PlaceTable | None, options: Any) -> None:
        source, self.fields, self.options = options["matrix"], fields, options
        is_path = isinstance(source, str | os.PathLike)
        self.origin, self.choice = Path(source).name if is_path else "the given frame", ""
        aliases = (table and table.aliases) or ([fields["names"]] if "names" in fields else [])
        self.places = Places(len(fields["profits"]), aliases)
        with naming(f"matrix {source}" if is_path else "matrix"):
            sheet = self._open(Path(source)) if is_path else _frame_sheet(source)
            grid = Grid(sheet, self.places, options.get("decimal"))
            _mirror_half(grid.values, options.get("end", "start") == options.get("start", "start"))
            self.travel = self._ordered(grid, unsure=bool(table and table.only_names_guessed))
        for row in self.travel:
            row[np.isnan(row)] = np.inf
        np.fill_diagonal(self.travel, 0)
        options["units"].state("matrix", grid.unit)

    def _open(self, path: Path) -> sheets.Sheet:
        file = File(path, MATRIX, self.options.get("encoding"))
        found = detect.candidates(file, self.options.get("matrix_sheet"))
        if not found:
            return self._reply(file.text())
        if found[0].title:
            found = [sheet for sheet in found if not Header(sheet, {}).of_places] or found
            sizes = [sum(len(row.filled) > 1 for row in sheet.top) for sheet in found]
            found = [sheet for sheet, size in zip(found, sizes, strict=True) if size == max(sizes)]
            self.origin += f", sheet {found[0].title!r}"
            self.choice = detect.choice(found[0], found, "--matrix-sheet")
        return found[0]

    def _reply(self, text: str) -> sheets.Sheet:
        """Bare rows, those of OSRM and its kin, or the seconds of Google's Distance Matrix."""
        decoder, units = json.JSONDecoder(), self.options["units"]
        sources = re.search(r'"sources"\s*:\s*(?=\[\s*\{)', text)
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            if sources and self.fields.get("geographic"):
                where = [one["location"] for one in decoder.raw_decode(text, sources.end())[0]]
                if (away := great_circle(self.fields["xy"], np.array(where))).max() > 0.5:
                    note(
                        f"place {away.argmax()} is {away.max():.1f} km from its location in the "
                        "matrix, which must list the places in the table's order, a start_at last"
                    )
        forms = {r"\A": None, r'"durations"\s*:': "s", r'"distances"\s*:': "m" if sources else None}
        for form, unit in forms.items():
            if found := re.search(form + r"\s*\[(?=\s*\[)", text):
                units.state("matrix", unit)
                return sheets.Sheet(partial(_json_rows, text, found.end()))
        try:
            reply = sheets.parse_json(text) if len(text) < TABLE[0] else {}
            rows = [list(map(_google_seconds, row["elements"])) for row in reply["rows"]]
            names = list(map(str, reply.get("origin_addresses", ())))
        except (KeyError, TypeError):
            raise InputError(
                "expected JSON rows, bare or under 'durations', or a reply of Google's Distance "
                f"Matrix, but it begins {text[:100]!r}"
            ) from None
        units.state("matrix", "s")
        named = self.places.known.issuperset(map(loosely, names))
        return sheets.Sheet(lambda: enumerate([names if named else [], *rows]))

    def _ordered(self, grid: Grid, unsure: bool) -> Array:
        """The values by name where there are names. `unsure` names yield to the matrix's own."""
        values, places, labels = grid.values, self.places, grid.rows or grid.columns
        spare = [label for label in labels if loosely(label) not in places.known]
        if "start_at" in self.options and len(spare) == 1 and places.aliases:  # It is the start.
            places = Places(places.size, [[*names[:-1], *spare] for names in places.aliases])
            self.fields["names"] = places.aliases[0]
        elif (not places.aliases or (unsure and spare == labels)) and not are_counts(labels):
            places = Places(places.size, [labels] if len(labels) == places.size else [])
            self.fields["names"] = labels
        down = places.order("row", labels, values)
        across = places.order("column", grid.columns or labels, values.T)
        self.origin += f", matched by {'position' if are_counts(labels) else 'name'}"
        in_order = down == across == list(range(max(values.shape)))
        return values if in_order else values[np.ix_(down, across)]


def _google_seconds(element: dict[str, Any]) -> float:
    return element["duration"]["value"] if element["status"] == "OK" else math.inf


def _json_rows(text: str, at: int) -> Iterator[tuple[int, list[Any]]]:
    """The lists from here to the closing bracket, one at a time, since there may be many."""
    decoder, gaps = json.JSONDecoder(parse_int=float), re.compile(r"[\s,]*(\])?")
    for number in count(1):
        if not (gap := gaps.match(text, at)) or gap[1]:
            return
        try:
            row, at = decoder.raw_decode(text, gap.end())
            yield number, [math.inf if cell is None else cell for cell in row]
        except (ValueError, TypeError, RecursionError):
            raise InputError(f"row {number} is not a JSON list of numbers") from None


def _frame_sheet(frame: Any) -> sheets.Sheet:
    own_labels = frame.index.name is not None or list(frame.index) != list(range(len(frame)))
    return sheets.frame_sheet(frame, with_index=own_labels and frame.shape[1] == len(frame))


def _mirror_half(values: Array, round_trip: bool) -> None:
    """Fill in a distance chart, which gives each pair of places once."""
    if values.shape != (len(values), len(values)) or len(values) < 3:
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
