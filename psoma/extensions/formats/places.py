"""The places of a problem, and what else the file that lists them says."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from psoma.extensions.formats.measures import Measure
from psoma.extensions.formats.remarks import Remark
from psoma.extensions.formats.tables.contents import Table
from psoma.problem import validation
from psoma.problem.distances import Array
from psoma.problem.fleet import Span, Vehicle
from psoma.problem.names import find_name, fold

Names = tuple[str, ...]


class Added(NamedTuple):
    """A place that the table lacks: a start given by its coordinates, or a vehicle's home."""

    name: str
    xy: tuple[float, float] | None


@dataclass(frozen=True)
class Places:
    """A value for each place, or None where there are none."""

    profits: Array
    xy: Array | None = None
    geographic: bool = False  # xy is (longitude, latitude)
    names: Names | None = None
    other_names: tuple[Names, ...] = ()  # such as ids, by which a place is found too
    service: Array | None = None
    windows: Sequence[Sequence[Span]] | None = None
    demands: Array | None = None
    required: Sequence[int] = ()

    @property
    def size(self) -> int:
        return len(self.profits)

    @property
    def directory(self) -> validation.Places:
        return validation.Places(self.size, self.names)

    def identify(self, place: Any) -> Any:
        """A place as an `Instance` will find it. One of its other names becomes its position."""
        if not isinstance(place, str) or not self.names or place in self.names:
            return place
        for names in (self.names, *self.other_names):
            if fold(place) in map(fold, names):
                return place if names is self.names else find_name(repr(place), place, names)
        return place

    def with_added(self, added: Sequence[Added]) -> "Places":
        """These places, followed by some that have no profit and no demand."""
        if not added:
            return self
        zeros = np.zeros(len(added))
        names = tuple(place.name for place in added)
        points = [place.xy for place in added if place.xy]
        return replace(
            self,
            profits=np.append(self.profits, zeros),
            demands=None if self.demands is None else np.append(self.demands, zeros),
            xy=None if self.xy is None else np.vstack([self.xy, points]),
            names=self.names and self.names + names,
            other_names=tuple(others + names for others in self.other_names),
        )


@dataclass(frozen=True)
class Listing:
    """What the main file says. A table gives only places, and a benchmark file a whole problem."""

    places: Places
    table: Table | None = None
    xy_measure: Measure = field(default_factory=Measure)
    travel: Array | None = None  # if it does not follow from the coordinates
    vehicles: float | None = None
    usual: Vehicle = field(default_factory=Vehicle)  # every vehicle's start, end and rules
    layout: str = ""  # words on a benchmark layout that a reader may not expect
    remarks: tuple[Remark, ...] = ()
