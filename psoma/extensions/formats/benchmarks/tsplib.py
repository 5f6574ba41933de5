"""TSPLIB's layout, with OPLib's scores or with VRPLIB's prizes and rules."""

from dataclasses import replace

import numpy as np

from psoma.errors import InputError
from psoma.extensions.formats.benchmarks import weights
from psoma.extensions.formats.benchmarks.lines import Keywords, Line, to_number
from psoma.extensions.formats.places import Listing, Places
from psoma.extensions.formats.remarks import Note
from psoma.problem.distances import Array, check_size, pairwise
from psoma.problem.fleet import Vehicle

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


def read_tsplib(lines: list[Line]) -> Listing:
    """There is one vehicle unless the file has a VEHICLES line."""
    file = _File(lines)
    listing = file.with_travel(file.places())
    depot = file.depot()
    vehicles = file.header.stated("vehicles", "vehicles")
    listing = replace(
        listing,
        vehicles=1 if vehicles is None else vehicles,
        usual=file.usual_vehicle(listing.places, depot),
        remarks=tuple(
            Note(f"line {one.number}, {one.fields[0]}, is not used") for one in file.unused
        ),
    )
    return _with_prizes(listing, depot) if file.profits == "prize" else listing


def _with_prizes(listing: Listing, depot: int) -> Listing:
    """VRPLIB's prizes make a visit optional, so a customer without one is required."""
    notes = [
        Note("the prizes are maximised within the limit, and travel is not charged against them")
    ]
    required = [
        int(place) for place in np.flatnonzero(listing.places.profits == 0) if place != depot
    ]
    if required:
        notes.append(
            Note(f"the customers with a prize of 0 are required: there are {len(required)}")
        )
    places = replace(listing.places, required=required)
    return replace(listing, places=places, remarks=(*listing.remarks, *notes))


class _File:
    """The keyword lines and the sections. Nodes are numbered from `first`, which is 0 or 1."""

    def __init__(self, lines: list[Line]) -> None:
        self.header = Keywords(lines, *_KEYWORDS)
        self.sections: dict[str, list[Line]] = {}
        self.unused: list[Line] = []  # keyword lines of rules that psoma does not have
        self._sort(lines)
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
        lines = self.section(name)
        title = f"{name.upper()}_SECTION"
        rows = np.array([line.numbers(f"node {layout}") for line in lines])
        self.header["dimension"].announces(self.size, f"nodes for {title}", lines)
        if not self.size or sorted(rows[:, 0]) != list(self.numbers):
            raise InputError(f"{title} must list each node once, from {self.first} on")
        return rows[rows[:, 0].argsort(), 1:]

    def places(self) -> Places:
        """The profits, with VRPLIB's demands, service times and windows."""
        places = Places(self.nodes(self.profits, "score").ravel())
        if "demand" in self.sections:
            places = replace(places, demands=self.nodes("demand", "demand").ravel())
        if "service_time" in self.sections:
            places = replace(places, service=self.nodes("service_time", "service").ravel())
        elif "service_time" in self.header:
            service = self.header["service_time"].value("service")
            places = replace(places, service=np.full(self.size, service))
        if "time_window" in self.sections:
            windows = self.nodes("time_window", "open close").tolist()
            places = replace(places, windows=[[(opens, closes)] for opens, closes in windows])
        return places

    def with_travel(self, places: Places) -> Listing:
        """The places with their matrix, and with coordinates to draw by if there are any."""
        line = self.header["edge_weight_type"]
        kind = line.fields[-1].lower()
        if kind == "explicit":
            layout = self.header["edge_weight_format"]
            travel = weights.explicit(self.section("edge_weight"), self.size, layout)
            drawn = [name for name in ("node_coord", "display_data") if name in self.sections]
            xy = self.nodes(drawn[-1], "x y") if drawn else None
            return Listing(replace(places, xy=xy), travel=travel)
        distance = weights.DISTANCES.get(kind.removesuffix("_2d").removesuffix("_3d"))
        if distance is None:
            raise line.error(f"{kind.upper()} distances are not supported")
        points = self.nodes("node_coord", "x y z" if kind.endswith("3d") else "x y")
        geographic = kind == "geo"
        xy = weights.degrees(points)[:, ::-1] if geographic else points[:, :2]
        places = replace(places, xy=xy, geographic=geographic)
        return Listing(places, travel=pairwise(points, distance))

    def depot(self) -> int:
        """Its position, or 0 if the file names none."""
        lines = self.sections.get("depot", [])
        listed = [(line, to_number(field)) for line in lines for field in line.fields]
        listed = [(line, node) for line, node in listed if node != _END_OF_DEPOTS]
        for count, (line, node) in enumerate(listed):
            if count or node not in self.numbers:
                last = self.numbers[-1]
                raise line.error(f"there must be one depot, a node from {self.first} to {last}")
        return next((int(node) - self.first for _, node in listed), 0)

    def usual_vehicle(self, places: Places, depot: int) -> Vehicle:
        """Every limit that the file states holds, so the least of them is the limit."""
        is_timed = places.windows is not None or bool(np.any(places.service))
        if is_timed and "vehicles_max_distance" in self.header:
            raise self.header["vehicles_max_distance"].error(
                "VEHICLES_MAX_DISTANCE bounds travel alone, but psoma's limit also counts visits "
                "and waiting; delete the line, or make it VEHICLES_MAX_DURATION"
            )
        limits = [self.header[word].value("limit") for word in _LIMITS if word in self.header]
        capacity = self.header["capacity"].value("capacity") if "demand" in self.sections else None
        shift = None
        if places.windows and "vehicles_max_duration" in self.header:
            (shift,) = places.windows[depot]  # The duration counts from whenever a vehicle leaves.
        return Vehicle(start=depot, limit=min(limits, default=None), capacity=capacity, shift=shift)

    def _sort(self, lines: list[Line]) -> None:
        """Give each line to its section. A section that would add a rule of its own is refused."""
        current = self.unused
        for line in lines:
            name = line.keyword.removesuffix("_section")
            if line.keyword == "eof":
                break
            if name != line.keyword:
                if name not in _SECTIONS or name in self.sections:
                    raise line.error(f"{line.fields[0]} is not supported, or is given twice")
                rest = line.fields[1:]
                current = [Line(line.number, rest)] if rest else []
                self.sections[name] = current
            elif line.keyword in (*_KEYWORDS, *_DESCRIPTIONS):
                current = self.unused
            else:
                current.append(line)
