"""Travel as the JSON of a road router: OSRM and its kin, Google, or bare rows."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from psoma.errors import InputError, note
from psoma.formats.sheets import Sheet, parse_json
from psoma.formats.text import TABLE
from psoma.problem.distances import Array, check_size, great_circle

_EXPECTED = "expected JSON rows, bare or under 'durations', or a reply of Google's"
_GAP = re.compile(r"[\s,]*(\])?")


class Reply(NamedTuple):
    """The rows of a reply, their unit, and what it tells of the places."""

    sheet: Sheet
    unit: str | None = None
    addresses: list[str] | None = None
    locations: Array | None = None  # (longitude, latitude)


def read_reply(text: str) -> Reply:
    """Rows of numbers are parsed one at a time, since there may be millions of numbers."""
    locations, decoder = None, json.JSONDecoder(parse_int=float)
    if sources := re.search(r'"sources"\s*:\s*(?=\[\s*\{)', text):
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            listed = decoder.raw_decode(text, sources.end())[0]
            locations = np.array([one["location"] for one in listed], float).reshape(len(listed), 2)
    forms = {r"\A": None, '"durations"\\s*:': "s", '"distances"\\s*:': "m" if sources else None}
    for form, unit in forms.items():
        if found := re.search(form + r"\s*\[(?=\s*\[)", text):
            return Reply(_rows(text, found.end(), decoder), unit, None, locations)
    if len(text) > TABLE.bytes:
        raise InputError(f"is too large: psoma reads such JSON up to {TABLE.bytes // 10**6} MB")
    reply = parse_json(text)
    try:
        rows = _route_matrix(reply) if isinstance(reply, list) else _distance_matrix(reply)
    except (ValueError, KeyError, TypeError, AttributeError):
        said = isinstance(reply, dict) and (reply.get("message") or reply.get("error_message"))
        raise InputError(f"the router answered {said!r}" if said else _EXPECTED) from None
    addresses = None if isinstance(reply, list) else reply.get("origin_addresses")
    return Reply(Sheet(lambda: enumerate(rows, 1)), "s", addresses)


def by_location(locations: Any, xy: Array) -> list[int] | None:
    """The row of each place, if the reply's locations show another order than the table's."""
    nearest = np.array([great_circle(point, locations).argmin() for point in xy])
    if len(locations) == len(xy):  # A router moves each point to a road, so they are never equal.
        further = great_circle(xy, locations) - great_circle(xy, locations[nearest])
        if further.max() < 0.05:
            return None
    if len(set(nearest)) == len(xy) and great_circle(xy, locations[nearest]).max() < 2:
        return nearest.tolist()
    if len(locations) == len(xy) and further.max() > 1:
        note("the locations in the matrix are not those of the table; are they in the same order?")
    return None


def _rows(text: str, start: int, decoder: json.JSONDecoder) -> Sheet:
    def records() -> Iterator[tuple[int, list[Any]]]:
        at, number = start, 1
        while (gap := _GAP.match(text, at)) and not gap[1]:
            try:
                row, at = decoder.raw_decode(text, gap.end())
                yield number, [math.inf if cell is None else cell for cell in row]
            except (ValueError, TypeError, RecursionError):
                raise InputError(f"row {number} is not a JSON list of numbers") from None
            number += 1

    return Sheet(records)


def _distance_matrix(reply: dict[str, Any]) -> list[list[float]]:
    """The seconds in a reply of Google's Distance Matrix API."""
    if not reply["rows"]:
        raise ValueError
    return [
        [one["duration"]["value"] if one["status"] == "OK" else math.inf for one in row["elements"]]
        for row in reply["rows"]
    ]


def _route_matrix(reply: list[dict[str, Any]]) -> list[list[float]]:
    """The seconds in a reply of Google's Routes API, which leaves out an index that is 0."""
    arcs = [(one.get("originIndex", 0), one.get("destinationIndex", 0)) for one in reply]
    if (size := max(map(max, arcs)) + 1) > 2 * len(arcs):
        raise ValueError
    check_size(size)
    seconds = np.full((size, size), math.inf)
    for arc, one in zip(arcs, reply, strict=True):
        seconds[arc] = float(one.get("duration", "inf").removesuffix("s"))
    return seconds.tolist()
