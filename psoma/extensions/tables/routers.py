"""A matrix in JSON, as a road router replies."""

import math
from typing import Any

import numpy as np

from psoma.errors import InputError
from psoma.extensions.tables.headings import unit_in
from psoma.extensions.tables.matching import Matrix, Wanted, loosely
from psoma.extensions.tables.sheets import parse_json
from psoma.problem.distances import Array, check_size


def read_reply(text: str, wanted: Wanted) -> Matrix:
    """Bare rows, the reply of OSRM and its kin, or that of Google's Distance Matrix API."""
    reply = parse_json(text)
    if isinstance(reply, list):
        return Matrix(_json_rows(reply))
    status = str(reply.get("status", reply.get("code", "OK")))
    if status.upper() != "OK" and not (reply.get("durations") or reply.get("distances")):
        reason = reply.get("error_message") or reply.get("message") or "it gives no reason"
        raise InputError(f"the router answered {status[:60]}: {str(reason)[:300]}")
    try:
        matrix, origins, destinations = (_google if "rows" in reply else _osrm)(reply, wanted)
        if origins and destinations and origins != destinations:
            if sorted(origins) != sorted(set(destinations)):
                raise InputError("its destinations are not its origins; ask with one list for both")
            matrix.values = matrix.values[:, [destinations.index(place) for place in origins]]
    except (AttributeError, IndexError, KeyError, TypeError):
        raise InputError(
            "expected JSON rows, bare or under 'durations' or 'distances', or a reply of Google's "
            f"Distance Matrix API, but it begins {text[:100]!r}"
        ) from None
    return matrix


def _osrm(reply: dict[str, Any], wanted: Wanted) -> tuple[Matrix, list, list]:
    if reply.get("durations"):
        matrix = Matrix(_json_rows(reply["durations"]), unit="s")
    else:
        matrix = Matrix(_json_rows(reply["distances"]), captions=["distances"])
        # openrouteservice repeats the request, with its unit. Without a router's other keys, the
        # file may be anyone's.
        stated = reply.get("units") or reply.get("metadata", {}).get("query", {}).get("units")
        if stated or reply.keys() & {"code", "sources", "destinations"}:
            matrix.unit = unit_in(stated or "m")
        matrix.needs_unit = not matrix.unit
    sources, destinations = (_locations(reply.get(side)) for side in ("sources", "destinations"))
    if sources or destinations:
        matrix.locations = np.array(sources or destinations)
    return matrix, sources, destinations


def _locations(entries: Any) -> list[tuple[float, float]]:
    """The (longitude, latitude) of each entry to about a metre, if the reply gives them."""
    try:
        points = [entry["location"] for entry in entries]
        return [(round(lon, 5), round(lat, 5)) for lon, lat in points]
    except (KeyError, TypeError, ValueError):
        return []


def _google(reply: dict[str, Any], wanted: Wanted) -> tuple[Matrix, list, list]:
    seconds = [
        [leg["duration"]["value"] if leg["status"] == "OK" else None for leg in row["elements"]]
        for row in reply["rows"]
    ]
    origins = list(reply.get("origin_addresses", ()))
    labels = origins if wanted.known.issuperset(map(loosely, origins)) else []
    matrix = Matrix(_json_rows(seconds), labels, unit="s")
    return matrix, origins, list(reply.get("destination_addresses", ()))


def _json_rows(rows: list[Any]) -> Array:
    check_size(len(rows))
    values = np.empty((len(rows), len(rows)))
    for number, row in enumerate(rows, 1):
        complaint = f"row {number} is not a JSON list of {len(rows)} numbers of 0 or more"
        try:
            values[number - 1] = [math.inf if cell is None else cell for cell in row]
        except (TypeError, ValueError, OverflowError):
            raise InputError(complaint) from None
        if len(row) != len(rows) or not (values[number - 1] >= 0).all():
            raise InputError(complaint)
    return values
