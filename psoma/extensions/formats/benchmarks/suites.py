"""The layouts of the team orienteering suites."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from psoma.errors import InputError
from psoma.extensions.formats.benchmarks.lines import Keywords, Line, to_number
from psoma.extensions.formats.places import Listing, Places
from psoma.problem.distances import Array, euclidean, pairwise
from psoma.problem.fleet import Vehicle

_CTOP_KEYWORDS = ("maxvehicles", "maxcapacity", "maxduration", "depot", "customers", "customerdata")
_MOST_UNUSED_ITEMS = 1000  # on a line of toptw. A larger count is damage.
_ROUNDING_SLACK = 1e-9  # so that a distance of exactly 2.3 is not cut to 2.2


class _TimedPoint(NamedTuple):
    x: float
    y: float
    service: float
    profit: float
    opens: float
    closes: float


def read_chao(lines: list[Line]) -> Listing:
    """The chao, dang and large suites: `n`, `m` and `tmax`, then `x y profit` for each point."""
    header = Keywords(lines, "n", "m", "tmax")
    count = header["n"]
    first = min(line.number for line in header.values())
    rows = [line for line in lines if line.number > first and line.keyword not in header]
    rows = [line for line in rows if (line.keyword, len(line.fields)) != ("x", 3)]  # headings
    places = _plain_places(rows)
    count.announces(count.value("n"), "points", rows)
    if len(rows) < 2:
        raise count.error("there must be at least 2 points, the start and the end")
    places.profits[[0, -1]] = 0
    vehicles = header.stated("m", "vehicles")
    usual = Vehicle(end=-1, limit=header.stated("tmax", "limit"))
    return Listing(places, vehicles=vehicles, usual=usual)


def read_bare_chao(lines: list[Line]) -> Listing:
    """Chao's layout without its words. The count may leave out the start and the end."""
    keywords = zip(("n", "m", "tmax"), lines, strict=False)
    count, *fleet = (Line(line.number, [keyword, *line.fields]) for keyword, line in keywords)
    points = lines[3:]
    if count.value("n") == len(points) - 2:
        count = Line(count.number, ["n", str(len(points))])
    layout = "Chao's layout without its words: the first point is the start, the last the end"
    return replace(read_chao([count, *fleet, *points]), layout=layout)


def read_leuven(lines: list[Line]) -> Listing:
    """KU Leuven's layout: `limit vehicles`, then `x y profit` for start, end and the rest."""
    limit, vehicles = lines[0].numbers("limit vehicles")
    layout = "KU Leuven's layout: the first point is the start, and the second is the end"
    usual = Vehicle(end=1, limit=limit)
    return Listing(_plain_places(lines[1:]), vehicles=vehicles, usual=usual, layout=layout)


def read_toptw(lines: list[Line]) -> Listing:
    """Time windows: `k v N t`, an unused line, then the depot and N customers."""
    header, *rows = from_first_number(lines)
    _, _, customers, _ = header.numbers("k v N t")
    if len(rows[0].fields) <= 2:
        rows = rows[1:]
    points = list(map(_timed_point, rows))
    header.announces(int(customers) + 1, "points with the depot", rows)
    xy = np.array([(point.x, point.y) for point in points])
    places = Places(
        profits=np.array([point.profit for point in points]),
        xy=xy,
        service=np.array([point.service for point in points]),
        windows=[[(point.opens, point.closes)] for point in points],
    )
    depot = points[0]
    return Listing(
        places, travel=_rounded_down(xy), usual=Vehicle(limit=depot.closes - depot.opens)
    )


def read_ctop(lines: list[Line]) -> Listing:
    """Capacities: keyword lines, then `x y demand service profit` for each customer."""
    header = Keywords(lines, *_CTOP_KEYWORDS)
    missing = [word for word in _CTOP_KEYWORDS if word not in header]
    if missing and "customerdata" in header:
        raise InputError(
            f"the {missing[0].upper()} line is missing. This seems to be a capacitated problem "
            f"in another layout; psoma takes the lines {', '.join(_CTOP_KEYWORDS).upper()}, "
            "then 'x y demand service profit' for each customer"
        )
    rows = lines[lines.index(header["customerdata"]) :]
    rows = [line for line in rows if line.keyword not in (*_CTOP_KEYWORDS, "eof")]
    depot = [*header["depot"].numbers("_ x y"), 0, 0, 0]
    points = np.array([depot, *(line.numbers("x y demand service profit") for line in rows)])
    header["customers"].announces(header["customers"].value("customers"), "customers", rows)
    x, y, demands, service, profits = points.T
    places = Places(profits, np.column_stack([x, y]), service=service, demands=demands)
    vehicles = header.stated("maxvehicles", "vehicles")
    capacity = header.stated("maxcapacity", "capacity")
    limit = header.stated("maxduration", "limit")
    return Listing(places, vehicles=vehicles, usual=Vehicle(limit=limit, capacity=capacity))


def from_first_number(lines: list[Line]) -> list[Line]:
    """The lines after any title."""
    numeric = (i for i, line in enumerate(lines) if not math.isnan(to_number(line.keyword)))
    return lines[next(numeric, len(lines)) :]


def _plain_places(rows: list[Line]) -> Places:
    points = np.array([line.numbers("x y profit") for line in rows]).reshape(-1, 3)
    x, y, profits = points.T
    return Places(profits, np.column_stack([x, y]))


def _timed_point(line: Line) -> _TimedPoint:
    """The seventh field, `a`, says how many unused items follow it."""
    listed = to_number(line.fields[6]) if len(line.fields) > 6 else 0
    unused = "item " * int(listed if 0 <= listed < _MOST_UNUSED_ITEMS else 0)
    values = line.numbers(f"i x y service profit f a {unused}open close")
    _, x, y, service, profit, *_, opens, closes = values
    if opens > closes:
        raise line.error(f"the window opens at {opens:g}, after it closes at {closes:g}")
    return _TimedPoint(x, y, service, profit, opens, closes)


def _rounded_down(xy: Array) -> Array:
    """The literature rounds down: to one decimal on Solomon's whole coordinates, else to two."""
    scale = 10 if (xy == xy.round()).all() else 100
    return pairwise(xy, lambda a, b: np.floor(euclidean(a, b) * scale + _ROUNDING_SLACK) / scale)
