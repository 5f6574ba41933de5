"""A matrix in JSON: bare rows, the reply of OSRM and its kin, or that of Google."""

import json
import math
import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from psoma.errors import InputError
from psoma.extensions.formats.matrices.grids import Grid
from psoma.extensions.formats.matrices.labels import Wanted, loosely
from psoma.extensions.formats.matrices.squares import read_square
from psoma.extensions.formats.measures import Measure
from psoma.extensions.formats.remarks import Basis, Note, Recipe
from psoma.extensions.formats.sources.markup import parse_json
from psoma.extensions.formats.sources.sheets import Row, Sheet
from psoma.extensions.formats.sources.text import TABLE
from psoma.extensions.formats.units import METRES, SECONDS

_ROWS = r"\s*\[(?=\s*\[)"
_DIGITS_OF_A_LOCATION = 5  # about a metre

Location = tuple[float, ...]


def read_reply(text: str, wanted: Wanted) -> Grid:
    """The grid in a JSON text. Rows are parsed one at a time, since there may be many."""
    if bare := re.match(_ROWS, text):
        return read_square(Sheet(partial(_rows, text, bare.end())), wanted, None)
    if durations := re.search(r'"durations"\s*:' + _ROWS, text):
        return _osrm(text, durations.end(), wanted, Measure(SECONDS, Basis.STATED))
    if distances := re.search(r'"distances"\s*:' + _ROWS, text):
        return _distances(text, distances.end(), wanted)
    reply = parse_json(text) if len(text) < TABLE.size else {}
    _check_status(reply)
    try:
        return _google(reply, wanted)
    except (AttributeError, KeyError, TypeError):
        raise InputError(
            "expected JSON rows, bare or under 'durations', or a reply of Google's Distance "
            f"Matrix, but it begins {text[:100]!r}"
        ) from None


def _rows(text: str, at: int) -> Iterator[Row]:
    """The lists from here to the closing bracket."""
    decoder = json.JSONDecoder(parse_int=float)
    gaps = re.compile(r"[\s,]*(\])?")
    for number in count(1):
        gap = gaps.match(text, at)
        if not gap or gap[1]:
            return
        try:
            cells, at = decoder.raw_decode(text, gap.end())
            yield Row(number, [math.inf if cell is None else cell for cell in cells])
        except (ValueError, TypeError, RecursionError):
            raise InputError(f"row {number} is not a JSON list of numbers") from None


def _osrm(text: str, at: int, wanted: Wanted, measure: Measure) -> Grid:
    sources = _locations(text, "sources")
    destinations = _locations(text, "destinations")
    grid = read_square(Sheet(partial(_rows, text, at)), wanted, None)
    order = _order_of_columns(sources, destinations, "sources", "destinations")
    if order and len(order) == grid.values.shape[1]:
        grid = replace(grid, values=grid.values[:, order].copy())
    locations = sources or destinations
    return replace(grid, measure=measure, locations=np.array(locations) if locations else None)


def _distances(text: str, at: int, wanted: Wanted) -> Grid:
    """A router's distances are metres. Without its other keys, the file may be anyone's."""
    is_from_router = re.search(r'"(code|sources|destinations)"\s*:', text)
    basis = Basis.STATED if is_from_router else Basis.ASSUMED
    grid = _osrm(text, at, wanted, Measure(METRES, basis))
    if not re.search(r'"times"\s*:' + _ROWS, text):
        return grid
    note = Note("the reply's 'distances' are used; to use its 'times', call them 'durations'")
    return replace(grid, remarks=(note,))


def _locations(text: str, key: str) -> list[Location]:
    """The (longitude, latitude) of each entry under a key, if the reply gives them."""
    found = re.search(rf'"{key}"\s*:\s*(?=\[\s*\{{)', text)
    try:
        entries = json.JSONDecoder().raw_decode(text, found.end())[0] if found else []
        points = [entry["location"] for entry in entries]
        digits = _DIGITS_OF_A_LOCATION
        return [(round(lon, digits), round(lat, digits)) for lon, lat in points]
    except (ValueError, KeyError, TypeError, RecursionError):
        return []


def _google(reply: dict[str, Any], wanted: Wanted) -> Grid:
    origins = list(map(str, reply.get("origin_addresses", ())))
    destinations = list(map(str, reply.get("destination_addresses", ())))
    elements = [row["elements"] for row in reply["rows"]]
    order = _order_of_columns(origins, destinations, "origin_addresses", "destination_addresses")
    if order and all(len(row) == len(order) for row in elements):
        elements = [[row[column] for column in order] for row in elements]
    are_names = wanted.known.issuperset(map(loosely, origins))
    rows = [Row(number, list(map(_seconds, row))) for number, row in enumerate(elements, 1)]
    if are_names:
        rows.insert(0, Row(0, origins))
    grid = read_square(Sheet(lambda: rows), wanted, None)
    grid = replace(grid, measure=Measure(SECONDS, Basis.STATED))
    if any("duration_in_traffic" in element for row in elements for element in row):
        text = "the reply's 'duration' is used, and its 'duration_in_traffic' is not"
        grid = replace(grid, remarks=(Note(text, recipe=Recipe.TRAFFIC),))
    return grid


def _seconds(element: dict[str, Any]) -> float:
    return element["duration"]["value"] if element["status"] == "OK" else math.inf


def _order_of_columns(
    rows: Sequence[Hashable], columns: Sequence[Hashable], rows_key: str, columns_key: str
) -> list[int]:
    """The column of each row's place, or nothing if the columns need not move."""
    if not rows or not columns or rows == columns:
        return []
    positions = {place: position for position, place in enumerate(columns)}
    if len(rows) != len(positions) or positions.keys() != set(rows):
        raise InputError(
            f"its {columns_key} are not its {rows_key}; ask the router with the same list of "
            "places for both"
        )
    return [positions[place] for place in rows]


def _check_status(reply: Any) -> None:
    """Pass on a router's own words when it has refused a request."""
    if not isinstance(reply, dict):
        return
    status = str(reply.get("status", reply.get("code", "OK")))
    if status.upper() != "OK":
        message = reply.get("error_message") or reply.get("message") or "it gives no reason"
        raise InputError(f"the router answered {status[:60]}: {str(message)[:300]}")
