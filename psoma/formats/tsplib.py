"""TSPLIB's layout and rounding, with OPLib's scores or with VRPLIB's prizes and rules."""

import math
from typing import Any

import numpy as np

from psoma.errors import InputError, note
from psoma.formats.lines import Keywords, Line, to_number
from psoma.problem.distances import Array, Distance, check_size, euclidean, pairwise

_KEYWORDS = ["dimension", "cost_limit", "vehicles", "edge_weight_type", "edge_weight_format"]
_KEYWORDS += ["capacity", "service_time"]
_SECTIONS = ["node_coord", "node_score", "edge_weight", "depot", "display_data"]
_SECTIONS += ["prize", "demand", "service_time", "time_window"]


def _nearest(distance: Array) -> Array:
    return np.floor(distance + 0.5)


def _degrees(points: Array) -> Array:
    """Degrees from TSPLIB's DDD.MM, which has minutes after the point."""
    return np.trunc(points) + (points - np.trunc(points)) * 5 / 3


def _geo(here: Array, there: Array) -> Array:
    """TSPLIB's own sphere, with its short pi."""
    here, there = (_degrees(points) * 3.141592 / 180 for points in (here, there))
    along = np.cos(here[..., 1] - there[..., 1])
    apart, summed = np.cos(here[..., 0] - there[..., 0]), np.cos(here[..., 0] + there[..., 0])
    cosine = ((1 + along) * apart - (1 - along) * summed) / 2
    return np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)


_DISTANCES: dict[str, Distance] = {
    "euc": lambda a, b: _nearest(np.linalg.norm(a - b, axis=-1)),
    "man": lambda a, b: _nearest(np.abs(a - b).sum(axis=-1)),
    "max": lambda a, b: _nearest(np.abs(a - b).max(axis=-1)),
    "ceil": lambda a, b: np.ceil(euclidean(a, b)),
    "att": lambda a, b: np.ceil(np.sqrt(((a - b) ** 2).sum(axis=-1) / 10)),
    "geo": _geo,
}


def read_tsplib(lines: list[Line]) -> dict[str, Any]:
    """The fields of an `Instance`. There is one vehicle unless the file has a VEHICLES line."""
    file = _File(lines)
    fields = {"profits": file.nodes(file.profits, "score")[:, 0], **file.travel(), **file.rules()}
    fields |= {"start": file.depot(), "vehicles": 1}
    if file.profits == "prize":
        note("the prizes are maximised within the limit, and travel is not charged against them")
    return fields | file.header.stated(limit="cost_limit", vehicles="vehicles")


class _File:
    """The keyword lines and the sections. Nodes are numbered from `first`, which is 0 or 1."""

    def __init__(self, lines: list[Line]) -> None:
        self.header, self.sections = Keywords(lines, *_KEYWORDS), _sections(lines)
        self.size = int(self.header["dimension"].value("places"))
        check_size(self.size)
        self.profits = "prize" if "prize" in self.sections else "node_score"
        if "demand" in self.sections and self.profits not in self.sections:
            raise InputError("this is a routing problem without profits: it has no PRIZE_SECTION")
        self.first = 0 if any(line.keyword == "0" for line in self.section(self.profits)) else 1
        self.numbers = range(self.first, self.first + self.size)

    def section(self, name: str) -> list[Line]:
        if name not in self.sections:
            raise InputError(f"{name.upper()}_SECTION is missing; is the file truncated?")
        return self.sections[name]

    def nodes(self, name: str, layout: str) -> Array:
        """A section's values, in the order of the node numbers."""
        lines, title = self.section(name), f"{name.upper()}_SECTION"
        rows = np.array([line.numbers(f"node {layout}") for line in lines])
        self.header["dimension"].announces(self.size, f"nodes for {title}", lines)
        if not self.size or sorted(rows[:, 0]) != list(self.numbers):
            raise InputError(f"{title} must list each node once, from {self.first} on")
        return rows[rows[:, 0].argsort(), 1:]

    def travel(self) -> dict[str, Any]:
        """The matrix, and coordinates to draw by if there are any."""
        kind = self.header["edge_weight_type"].fields[-1].lower()
        if kind == "explicit":
            layout = self.header["edge_weight_format"]
            fields = {"travel": _explicit(self.section("edge_weight"), self.size, layout)}
            drawn = [name for name in ("node_coord", "display_data") if name in self.sections]
            return fields | ({"xy": self.nodes(drawn[-1], "x y")} if drawn else {})
        distance = _DISTANCES.get(kind.removesuffix("_2d").removesuffix("_3d"))
        if distance is None:
            raise self.header["edge_weight_type"].error(
                f"{kind.upper()} distances are not supported"
            )
        points = self.nodes("node_coord", "x y z" if kind.endswith("3d") else "x y")
        xy = _degrees(points)[:, ::-1] if kind == "geo" else points[:, :2]
        return {"travel": pairwise(points, distance), "xy": xy, "geographic": kind == "geo"}

    def rules(self) -> dict[str, Any]:
        """VRPLIB's demands, service times and windows."""
        rules: dict[str, Any] = {}
        if "demand" in self.sections:
            rules["demands"] = self.nodes("demand", "demand")[:, 0]
            rules["capacity"] = self.header["capacity"].value("capacity")
        if "service_time" in self.sections:
            rules["service"] = self.nodes("service_time", "service")[:, 0]
        elif "service_time" in self.header:
            rules["service"] = [self.header["service_time"].value("service")] * self.size
        if "time_window" in self.sections:
            rules["windows"] = self.nodes("time_window", "open close")
        return rules

    def depot(self) -> int:
        """Its position, or 0 if the file names none."""
        lines = self.sections.get("depot", [])
        listed = [(line, to_number(field)) for line in lines for field in line.fields]
        listed = [(line, node) for line, node in listed if node != -1]
        for count, (line, node) in enumerate(listed):
            if count or node not in self.numbers:
                last = self.numbers[-1]
                raise line.error(f"there must be one depot, a node from {self.first} to {last}")
        return int(listed[0][1]) - self.first if listed else 0


def _sections(lines: list[Line]) -> dict[str, list[Line]]:
    """The data lines of each section. One that would add a rule of its own is refused."""
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []
    for line in lines:
        name = line.keyword.removesuffix("_section")
        if line.keyword == "eof":
            break
        if name != line.keyword:
            if name not in _SECTIONS or name in sections:
                raise line.error(f"{line.fields[0]} is not supported, or is given twice")
            rest = line.fields[1:]
            current = sections[name] = [Line(line.number, rest)] if rest else []
        elif line.keyword in (*_KEYWORDS, "name", "type", "comment", "tspsol", "display_data_type"):
            current = []
        else:
            current.append(line)
    return sections


def _explicit(lines: list[Line], size: int, layout: Line) -> Array:
    """The matrix from its weights, listed in full or for one triangle."""
    weights = [value for line in lines for value in line.numbers("weight " * len(line.fields))]
    form = layout.fields[-1].lower().split("_")
    listed = np.ones((size, size), dtype=bool)
    if form[0] in ("upper", "lower") and form[-1] in ("row", "col"):
        listed = np.tri(size, k=0 if "diag" in form else -1, dtype=bool)
        # One triangle by columns runs through the same pairs as the other by rows.
        listed = listed.T if (form[0] == "upper") == (form[-1] == "row") else listed
    elif form != ["full", "matrix"]:
        raise layout.error(f"the format {layout.fields[-1]} is not supported")
    if len(weights) != listed.sum():
        raise layout.error(f"{listed.sum()} weights are needed, but the file has {len(weights)}")
    travel = np.full((size, size), math.nan)
    travel[listed] = weights
    return np.where(listed, travel, travel.T)
