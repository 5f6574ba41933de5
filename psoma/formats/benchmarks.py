"""The formats of the published benchmark suites. Each reader gives the fields of an `Instance`."""

import math
from typing import Any

import numpy as np

from psoma.errors import InputError
from psoma.formats.lines import Keywords, Line, to_number
from psoma.problem.distances import euclidean, pairwise


def read_chao(lines: list[Line]) -> dict[str, Any]:
    """The chao, dang and large suites: `n`, `m` and `tmax`, then `x y profit` for each point."""
    header = Keywords(lines, "n", "m", "tmax")
    count, first = header["n"], min(line.number for line in header.values())
    rows = [line for line in lines if line.number > first and line.keyword not in header]
    rows = [line for line in rows if (line.keyword, len(line.fields)) != ("x", 3)]
    points = np.array([line.numbers("x y profit") for line in rows])
    count.announces(count.value("n"), "points", rows)
    if len(rows) < 2:
        raise count.error("there must be at least 2 points, the start and the end")
    points[[0, -1], 2] = 0
    fields = {"xy": points[:, :2], "profits": points[:, 2], "end": -1}
    return fields | header.stated(vehicles="m", limit="tmax")


def read_bare_chao(lines: list[Line]) -> dict[str, Any]:
    """Chao's layout without its words. The count may leave out the start and the end."""
    keywords = zip(("n", "m", "tmax"), lines, strict=False)
    header = [Line(line.number, [keyword, *line.fields]) for keyword, line in keywords]
    if header[0].value("n") == len(lines) - 5:
        header[0].fields[1] = str(len(lines) - 3)
    reading = "Chao's layout without its words: the first point is the start, the last the end"
    return read_chao(header + lines[3:]) | {"reading": (reading,)}


def read_leuven(lines: list[Line]) -> dict[str, Any]:
    """KU Leuven's layout: `limit vehicles`, then `x y profit` for start, end and the rest."""
    limit, vehicles = lines[0].numbers("limit vehicles")
    points = np.array([line.numbers("x y profit") for line in lines[1:]])
    reading = "KU Leuven's layout: the first point is the start, and the second is the end"
    fields = {"limit": limit, "vehicles": vehicles, "end": 1, "reading": (reading,)}
    return fields | {"xy": points[:, :2], "profits": points[:, 2]}


def read_toptw(lines: list[Line]) -> dict[str, Any]:
    """Time windows: `k v N t`, an unused line, then the depot and N customers."""
    lines = from_first_number(lines)
    customers = int(lines[0].numbers("k v N t")[2])
    rows = [line for line in lines[1:] if line is not lines[1] or len(line.fields) > 2]
    points = np.array([_toptw_point(line) for line in rows])
    lines[0].announces(customers + 1, "points with the depot", rows)
    xy, windows = points[:, :2], points[:, 4:]
    # The literature rounds down: to one decimal on Solomon's whole coordinates, else to two.
    scale = 10 if (xy == xy.round()).all() else 100
    return {
        "travel": pairwise(xy, lambda a, b: np.floor(euclidean(a, b) * scale + 1e-9) / scale),
        "xy": xy,
        "service": points[:, 2],
        "profits": points[:, 3],
        "windows": windows,
        "limit": windows[0, 1] - windows[0, 0],
    }


def from_first_number(lines: list[Line]) -> list[Line]:
    """The lines after any title."""
    numeric = (i for i, line in enumerate(lines) if not math.isnan(to_number(line.keyword)))
    return lines[next(numeric, len(lines)) :]


def _toptw_point(line: Line) -> list[float]:
    listed = to_number(line.fields[6]) if len(line.fields) > 6 else 0
    unused = "item " * int(listed if 0 <= listed < 1000 else 0)
    values = line.numbers(f"i x y service profit f a {unused}open close")
    if values[-2] > values[-1]:
        raise line.error(f"the window opens at {values[-2]:g}, after it closes at {values[-1]:g}")
    return values[1:5] + values[-2:]


def read_ctop(lines: list[Line]) -> dict[str, Any]:
    """Capacities: keyword lines, then `x y demand service profit` for each customer."""
    keywords = ("maxvehicles", "maxcapacity", "maxduration", "depot", "customers", "customerdata")
    header = Keywords(lines, *keywords)
    if "customerdata" in header and (missing := [word for word in keywords if word not in header]):
        raise InputError(
            f"the {missing[0].upper()} line is missing. This seems to be a capacitated problem "
            f"in another layout; psoma takes the lines {', '.join(keywords).upper()}, "
            "then 'x y demand service profit' for each customer"
        )
    rows = lines[lines.index(header["customerdata"]) :]
    rows = [line for line in rows if line.keyword not in (*keywords, "eof")]
    depot = [*header["depot"].numbers("_ x y"), 0, 0, 0]
    points = np.array([depot, *(line.numbers("x y demand service profit") for line in rows)])
    header["customers"].announces(header["customers"].value("customers"), "customers", rows)
    demands, service, profits = points[:, 2:].T
    fleet = header.stated(vehicles="maxvehicles", capacity="maxcapacity", limit="maxduration")
    return {"xy": points[:, :2], "demands": demands, "service": service, "profits": profits} | fleet
