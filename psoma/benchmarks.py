"""The text formats of the published benchmark suites. docs/benchmarks.md gives their layouts."""

import csv
import math
import re
from collections.abc import Callable, Sized
from typing import Any, NamedTuple

import numpy as np

from psoma.errors import InputError
from psoma.problem.distances import euclidean, pairwise

Fields = dict[str, Any]
"""Keywords of `Instance`. Without `travel`, distances are Euclidean and unrounded."""

_TOP = 20_000  # characters from which the format is told
_TOP_LINES = 50
_TSPLIB = {"edge_weight_type", "cost_limit", "node_coord_section", "node_score_section"}
_CTOP = ("maxvehicles", "maxcapacity", "maxduration", "depot", "customers", "customerdata")
_COUNTS = ("n", "places", "customers", "vehicles")
_SEPARATORS = r"\s;|:="
_NOT_BY_COMMAS = re.compile(rf"[^,{_SEPARATORS}][{_SEPARATORS}]+[^,{_SEPARATORS}]")
_FIELD = re.compile(rf"[^\"'{_SEPARATORS}]+")
_ROUNDING_SLACK = 1e-9  # so that a distance of exactly 2.3 is not cut to 2.2


class Line(NamedTuple):
    """A line that is neither empty nor a comment."""

    number: int
    fields: list[str]

    @property
    def keyword(self) -> str:
        return self.fields[0].lower()

    def error(self, message: str) -> InputError:
        return InputError(f"line {self.number}: {message}")

    def numbers(self, layout: str) -> list[float]:
        """The values of a line laid out as, say, "x y profit". A field named `_` is passed over."""
        names = layout.split()
        if len(self.fields) != len(names):
            expected = " ".join(self.fields[0] if name == "_" else name for name in names)
            raise self.error(f"expected '{expected}', found {' '.join(self.fields)[:60]!r}")
        values = []
        for name, field in zip(names, self.fields, strict=True):
            if name == "_":
                continue
            value = to_number(field)
            if not math.isfinite(value):
                raise self.error(f"{name} must be a finite number, not {field[:60]!r}")
            if value < 0 and name not in ("x", "y", "z"):
                raise self.error(f"{name} must not be negative, but is {field}")
            if name in _COUNTS and not value.is_integer():
                raise self.error(f"{name} must be a whole number, not {field}")
            values.append(int(value) if name in _COUNTS else value)
        return values

    def check_count(self, count: float, what: str, rows: Sized) -> None:
        """Refuse a file that was cut short, or for which the count on this line is wrong."""
        if len(rows) != count:
            hint = "; is the file truncated?" if len(rows) < count else ""
            raise self.error(f"announces {count} {what}, but the file has {len(rows)}{hint}")


class Header(dict[str, Line]):
    """The line that each of some keywords begins. A file that lacks a needed one is refused."""

    def __init__(self, lines: list[Line], *keywords: str) -> None:
        for line in lines:
            if line.keyword in keywords and self.setdefault(line.keyword, line) is not line:
                raise line.error(f"{line.fields[0]} is given twice")

    def __missing__(self, keyword: str) -> Line:
        raise InputError(f"the {keyword.upper()} line is missing; is the file truncated?")

    def value(self, keyword: str, name: str) -> float:
        """The one number after a keyword. `name` is what a complaint calls it."""
        return self[keyword].numbers(f"_ {name}")[0]


def to_number(field: str) -> float:
    """The value of a field with a decimal point or comma, or NaN if it is not a number."""
    try:
        return float(field.replace(",", ".").replace("\N{MINUS SIGN}", "-").replace("_", "?"))
    except ValueError:
        return math.nan


def read_benchmark(text: str, may_be_bare: bool = True) -> Fields | None:
    """The problem in a benchmark file, or None for other text. Bare formats have no keywords."""
    if text[:_TOP].lstrip().startswith(("{", "[", "<")):
        return None
    top = _split(text[:_TOP])[:_TOP_LINES]
    parse = _format_by_keywords(top) or (may_be_bare and _format_by_shape(top))
    return parse(_split(text)) if parse else None


def _split(text: str) -> list[Line]:
    """Split at blanks, tabs and semicolons, or at commas in a line that has none of these."""
    lines = []
    for number, line in enumerate(text.splitlines(), 1):
        line = line.partition("#")[0]
        if "," in line and len(line) < _TOP and not _NOT_BY_COMMAS.search(line):
            line = " ".join(next(csv.reader([line], skipinitialspace=True)))
        if fields := [field.rstrip(",") for field in _FIELD.findall(line) if field.strip(",")]:
            lines.append(Line(number, fields))
    return lines


def _format_by_keywords(top: list[Line]) -> Callable[[list[Line]], Fields] | None:
    keywords = {line.keyword for line in top if len(line.fields) <= 2}
    if keywords & _TSPLIB:
        from psoma.extensions.tsplib import parse_tsplib

        return parse_tsplib
    if keywords & {"maxvehicles", "maxcapacity", "customerdata"}:
        return _parse_ctop
    if keywords >= {"n", "tmax"} or (top and re.fullmatch(r"n \d+", " ".join(top[0].fields))):
        return _parse_chao
    return None


def _format_by_shape(top: list[Line]) -> Callable[[list[Line]], Fields] | None:
    """The layouts without words differ in how many numbers their first lines have."""
    widths = [len(line.fields) for line in _without_title(top)]
    if widths[:3] == [4, 2, 9] or widths[:2] == [4, 9]:
        return _parse_toptw
    if any(math.isnan(to_number(field)) for line in top[:4] for field in line.fields):
        return None
    if widths[:4] == [1, 1, 1, 3]:
        return _parse_bare_chao
    return _parse_leuven if widths[:3] == [2, 3, 3] else None


def _without_title(lines: list[Line]) -> list[Line]:
    numeric = (i for i, line in enumerate(lines) if not math.isnan(to_number(line.keyword)))
    return lines[next(numeric, len(lines)) :]


def _points(rows: list[Line]) -> Fields:
    points = np.array([line.numbers("x y profit") for line in rows]).reshape(-1, 3)
    return {"xy": points[:, :2], "profits": points[:, 2]}


def _parse_chao(lines: list[Line]) -> Fields:
    """The chao, dang and large suites: `n`, `m` and `tmax`, then `x y profit` for each point."""
    header = Header(lines, "n", "m", "tmax")
    count = header.value("n", "n")
    first = min(line.number for line in header.values())
    rows = [line for line in lines if line.number > first and line.keyword not in header]
    rows = [line for line in rows if (line.keyword, len(line.fields)) != ("x", 3)]  # headings
    fields = _points(rows) | {"end": -1}
    header["n"].check_count(count, "points", rows)
    if count < 2:
        raise header["n"].error("there must be at least 2 points, the start and the end")
    for keyword, name in (("m", "vehicles"), ("tmax", "limit")):
        if keyword in header:
            fields[name] = header.value(keyword, name)
    return fields


def _parse_bare_chao(lines: list[Line]) -> Fields:
    """Chao's layout without its words. The count may leave out the start and the end."""
    keywords = zip(("n", "m", "tmax"), lines, strict=False)
    count, *fleet = (Line(line.number, [keyword, *line.fields]) for keyword, line in keywords)
    points = lines[3:]
    if count.numbers("_ n") == [len(points) - 2]:
        count = Line(count.number, ["n", str(len(points))])
    layout = "Chao's layout without its words: the first point is the start, the last the end"
    return _parse_chao([count, *fleet, *points]) | {"reading": (layout,)}


def _parse_leuven(lines: list[Line]) -> Fields:
    """KU Leuven's layout: `limit vehicles`, then `x y profit` for start, end and the rest."""
    limit, vehicles = lines[0].numbers("limit vehicles")
    layout = "KU Leuven's layout: the first point is the start, and the second is the end"
    fleet = {"vehicles": vehicles, "limit": limit, "end": 1, "reading": (layout,)}
    return _points(lines[1:]) | fleet


def _parse_toptw(lines: list[Line]) -> Fields:
    """Time windows: `k v N t`, an unused line, then the depot and N customers."""
    header, *rows = _without_title(lines)
    _, _, customers, _ = header.numbers("k v N t")
    if len(rows[0].fields) <= 2:
        rows = rows[1:]
    points = []
    for line in rows:
        items = to_number(line.fields[6]) if len(line.fields) > 6 else 0  # They are not used.
        unused = "item " * int(items if 0 <= items < len(line.fields) else 0)
        values = line.numbers(f"i x y service profit f a {unused}open close")
        _, x, y, service, profit, *_, opens, closes = values
        if opens > closes:
            raise line.error(f"the window opens at {opens:g}, after it closes at {closes:g}")
        points.append((x, y, service, profit, opens, closes))
    header.check_count(int(customers) + 1, "points with the depot", rows)
    table = np.array(points)
    xy = table[:, :2]
    windows = table[:, 4:]
    # The literature rounds down: to one decimal on Solomon's whole coordinates, else to two.
    scale = 10 if (xy == xy.round()).all() else 100
    travel = pairwise(xy, lambda a, b: np.floor(euclidean(a, b) * scale + _ROUNDING_SLACK) / scale)
    return {
        "travel": travel,
        "xy": xy,
        "service": table[:, 2],
        "profits": table[:, 3],
        "windows": windows,
        "limit": windows[0, 1] - windows[0, 0],
    }


def _parse_ctop(lines: list[Line]) -> Fields:
    """Capacities: keyword lines, then `x y demand service profit` for each customer."""
    header = Header(lines, *_CTOP)
    missing = [word for word in _CTOP if word not in header]
    if missing and "customerdata" in header:
        raise InputError(
            f"the {missing[0].upper()} line is missing. This seems to be a capacitated problem "
            f"in another layout; psoma takes the lines {', '.join(_CTOP).upper()}, "
            "then 'x y demand service profit' for each customer"
        )
    rows = lines[lines.index(header["customerdata"]) :]
    rows = [line for line in rows if line.keyword not in (*_CTOP, "eof")]
    depot = [*header["depot"].numbers("_ x y"), 0, 0, 0]
    table = np.array([depot, *(line.numbers("x y demand service profit") for line in rows)])
    header["customers"].check_count(header.value("customers", "customers"), "customers", rows)
    return {
        "xy": table[:, :2],
        "demands": table[:, 2],
        "service": table[:, 3],
        "profits": table[:, 4],
        "vehicles": header.value("maxvehicles", "vehicles"),
        "capacity": header.value("maxcapacity", "capacity"),
        "limit": header.value("maxduration", "limit"),
    }
