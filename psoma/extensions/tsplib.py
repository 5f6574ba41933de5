"""TSPLIB's layout (Reinelt 1991), with OPLib's scores or with VRPLIB's prizes and rules."""

import math

import numpy as np

from psoma.benchmarks import Fields, Header, Line, to_number
from psoma.errors import InputError
from psoma.problem.distances import Array, Distance, check_size, euclidean, pairwise

_LIMITS = ("cost_limit", "distance", "vehicles_max_duration", "vehicles_max_distance")
_KEYWORDS = (
    *("dimension", "vehicles", "edge_weight_type", "edge_weight_format"),
    *("capacity", "service_time", *_LIMITS),
)
_DESCRIPTIONS = ("name", "type", "comment", "tspsol", "display_data_type", "node_coord_type")
_SECTIONS = (
    *("node_coord", "node_score", "edge_weight", "depot", "display_data"),
    *("prize", "demand", "service_time", "time_window"),
)
_END_OF_DEPOTS = -1
_PI = 3.141592  # as TSPLIB has it
_EARTH_RADIUS = 6378.388  # in km, likewise


def parse_tsplib(lines: list[Line]) -> Fields:
    """There is one vehicle unless the file has a VEHICLES line."""
    file = _File(lines)
    profits = file.nodes(file.profits, "score").ravel()
    depot = file.depot()
    fields = {"profits": profits, "start": depot} | _travel(file) | _rules(file, depot)
    reading = [f"line {line.number}, {line.fields[0]}, is not used" for line in file.unused]
    if file.profits == "prize":
        required = [place for place in np.flatnonzero(profits == 0) if place != depot]
        fields["required"] = required
        reading.append("the prizes are maximised, and travel is not charged against them")
        if required:
            reading.append(f"customers with a prize of 0 are required: {len(required)}")
    elif profits[depot]:
        reading.append(
            f"OPLib counts the depot's score too: add {profits[depot]:g} to the profit to compare"
        )
    return fields | {"reading": tuple(reading)}


class _File:
    """The keyword lines and the sections. Nodes are numbered from 0 or from 1."""

    def __init__(self, lines: list[Line]) -> None:
        self.header = Header(lines, *_KEYWORDS)
        self.sections: dict[str, list[Line]] = {}
        self.unused: list[Line] = []  # keyword lines of rules that psoma does not have
        current = self.unused
        for line in lines:
            name = line.keyword.removesuffix("_section")
            if line.keyword == "eof":
                break
            if name != line.keyword:
                if name not in _SECTIONS or name in self.sections:
                    raise line.error(f"{line.fields[0]} is not supported, or is given twice")
                current = [Line(line.number, line.fields[1:])] if line.fields[1:] else []
                self.sections[name] = current
            elif line.keyword in (*_KEYWORDS, *_DESCRIPTIONS):
                current = self.unused
            else:
                current.append(line)

        self.size = int(self.header.value("dimension", "places"))
        check_size(self.size)
        self.profits = "prize" if "prize" in self.sections else "node_score"
        if "demand" in self.sections and self.profits not in self.sections:
            raise InputError("this is a routing problem without profits: it has no PRIZE_SECTION")
        first = 0 if any(line.keyword == "0" for line in self.section(self.profits)) else 1
        self.numbers = range(first, first + self.size)

    def section(self, name: str) -> list[Line]:
        if name not in self.sections:
            raise InputError(f"{name.upper()}_SECTION is missing; is the file truncated?")
        return self.sections[name]

    def nodes(self, name: str, layout: str) -> Array:
        """A section's values, in the order of the node numbers."""
        lines = self.section(name)
        title = f"{name.upper()}_SECTION"
        rows = np.array([line.numbers(f"node {layout}") for line in lines])
        self.header["dimension"].check_count(self.size, f"nodes for {title}", lines)
        if not self.size or sorted(rows[:, 0]) != list(self.numbers):
            raise InputError(f"{title} must list each node once, from {self.numbers.start} on")
        return rows[rows[:, 0].argsort(), 1:]

    def depot(self) -> int:
        """Its position, or 0 if the file names none."""
        lines = self.sections.get("depot", [])
        nodes = [to_number(field) for line in lines for field in line.fields]
        nodes = [node for node in nodes if node != _END_OF_DEPOTS] or [self.numbers[0]]
        if len(nodes) > 1 or nodes[0] not in self.numbers:
            span = f"{self.numbers[0]} to {self.numbers[-1]}"
            raise lines[0].error(f"there must be one depot, a node from {span}")
        return int(nodes[0]) - self.numbers[0]


def _rules(file: _File, depot: int) -> Fields:
    """The fleet, with VRPLIB's demands, service times and windows."""
    header = file.header
    fields: Fields = {"vehicles": 1}
    if "vehicles" in header:
        fields["vehicles"] = header.value("vehicles", "vehicles")
    if limits := [header.value(word, "limit") for word in _LIMITS if word in header]:
        fields["limit"] = min(limits)
    if "demand" in file.sections:
        fields["demands"] = file.nodes("demand", "demand").ravel()
        fields["capacity"] = header.value("capacity", "capacity")
    if "service_time" in file.sections:
        fields["service"] = file.nodes("service_time", "service").ravel()
    elif "service_time" in header:
        fields["service"] = np.full(file.size, header.value("service_time", "service"))
    if "time_window" in file.sections:
        fields["windows"] = file.nodes("time_window", "open close")
        if "vehicles_max_duration" in header:  # It counts from whenever a vehicle leaves.
            fields["shift"] = tuple(fields["windows"][depot])
    if "vehicles_max_distance" in header and (
        "windows" in fields or np.any(fields.get("service", 0))
    ):
        raise header["vehicles_max_distance"].error(
            "VEHICLES_MAX_DISTANCE bounds travel alone, but psoma's limit also counts visits "
            "and waiting; delete the line, or make it VEHICLES_MAX_DURATION"
        )
    return fields


def _travel(file: _File) -> Fields:
    """The matrix, and coordinates to draw by if there are any."""
    line = file.header["edge_weight_type"]
    kind = line.fields[-1].lower()
    if kind == "explicit":
        travel = _explicit(file)
        drawn = [name for name in ("node_coord", "display_data") if name in file.sections]
        xy = file.nodes(drawn[-1], "x y") if drawn else None
        return {"travel": travel, "xy": xy, "travel_from_xy": False}
    distance = _DISTANCES.get(kind.removesuffix("_2d").removesuffix("_3d"))
    if distance is None:
        raise line.error(f"{kind.upper()} distances are not supported")
    points = file.nodes("node_coord", "x y z" if kind.endswith("3d") else "x y")
    xy = _degrees(points)[:, ::-1] if kind == "geo" else points[:, :2]
    return {"travel": pairwise(points, distance), "xy": xy, "geographic": kind == "geo"}


def _explicit(file: _File) -> Array:
    """The matrix from its weights, listed in full or for one triangle."""
    layout = file.header["edge_weight_format"]
    lines = file.section("edge_weight")
    weights = [value for line in lines for value in line.numbers("weight " * len(line.fields))]
    form = layout.fields[-1].lower().split("_")
    listed = np.ones((file.size, file.size), dtype=bool)
    if form[0] in ("upper", "lower") and form[-1] in ("row", "col"):
        listed = np.tri(file.size, k=0 if "diag" in form else -1, dtype=bool)
        # One triangle by columns runs through the same pairs as the other by rows.
        listed = listed.T if (form[0] == "upper") == (form[-1] == "row") else listed
    elif form != ["full", "matrix"]:
        raise layout.error(f"the format {layout.fields[-1]} is not supported")
    if len(weights) != listed.sum():
        raise layout.error(f"{listed.sum()} weights are needed, but the file has {len(weights)}")
    travel = np.full(listed.shape, math.nan)
    travel[listed] = weights
    travel = np.where(listed, travel, travel.T)
    np.fill_diagonal(travel, 0)
    return travel


def _nearest(distance: Array) -> Array:
    return np.floor(distance + 0.5)


def _degrees(points: Array) -> Array:
    """Degrees from TSPLIB's DDD.MM, which has minutes after the point."""
    return np.trunc(points) + (points - np.trunc(points)) * 5 / 3


def _geo(here: Array, there: Array) -> Array:
    """Whole kilometres on TSPLIB's own sphere."""
    here, there = (_degrees(points) * _PI / 180 for points in (here, there))
    along = np.cos(here[..., 1] - there[..., 1])
    apart = np.cos(here[..., 0] - there[..., 0])
    summed = np.cos(here[..., 0] + there[..., 0])
    cosine = ((1 + along) * apart - (1 - along) * summed) / 2
    return np.floor(_EARTH_RADIUS * np.arccos(np.clip(cosine, -1, 1)) + 1)


_DISTANCES: dict[str, Distance] = {
    "euc": lambda a, b: _nearest(np.linalg.norm(a - b, axis=-1)),
    "man": lambda a, b: _nearest(np.abs(a - b).sum(axis=-1)),
    "max": lambda a, b: _nearest(np.abs(a - b).max(axis=-1)),
    "ceil": lambda a, b: np.ceil(euclidean(a, b)),
    "att": lambda a, b: np.ceil(np.sqrt(((a - b) ** 2).sum(axis=-1) / 10)),
    "geo": _geo,
}
