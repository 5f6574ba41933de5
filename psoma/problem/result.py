"""What a search found, and how."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from psoma.errors import file_path
from psoma.problem import itinerary
from psoma.problem.checker import assign, check_places
from psoma.problem.instance import Instance
from psoma.problem.itinerary import Skipped, Visit
from psoma.problem.names import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Routes = list[list[int]]


class Improvement(NamedTuple):
    """A moment at which the best profit rose."""

    seconds: float
    evaluations: int
    profit: float


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Routes for an instance. Each lists positions in the input, its start and end included."""

    instance: Instance
    routes: Routes
    method: str = ""
    seed: int = 0
    parameters: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    evaluations: int = 0
    stop: str = ""
    history: Sequence[Improvement] = ()
    bound: float | None = None  # No routes can earn more. None where the method proves nothing.

    def __post_init__(self) -> None:
        check_places(self.instance, self.routes)

    @property
    def profit(self) -> float:
        """The profit that the routes collect."""
        return math.fsum(self.instance.profits[place] for route in self.routes for place in route)

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no routes earn more."""
        return self.profit == self.bound

    @property
    def vehicles(self) -> list[int]:
        """For each route, the index in the fleet of the vehicle that drives it."""
        return assign(self.instance, self.routes)

    @property
    def lengths(self) -> list[float]:
        """The travel of each route, without service and waiting."""
        travel = self.instance.travel
        return [math.fsum(travel[leg] for leg in pairwise(route)) for route in self.routes]

    @property
    def summary(self) -> str:
        """The outcome in a line."""
        customers = self.instance.customers
        served = {place for route in self.routes for place in route}.intersection(customers)
        return (
            f"profit {self.profit:.10g} from {len(served)} of {len(customers)} customers "
            f"on {counted(len(self.routes), 'route')}"
        )

    def to_frame(self) -> DataFrame:
        """The itinerary: a row per stop, with its vehicle, name, times and load."""
        import pandas as pd

        frame = pd.DataFrame(itinerary.visits(self.instance, self.routes), columns=Visit._fields)
        if self.instance.listed:
            names = [self.instance.vehicle_name(vehicle - 1) for vehicle in frame["vehicle"]]
            frame.insert(1, "vehicle_name", names)
        return frame

    def skipped(self) -> DataFrame:
        """A row per customer left out, with the reason: "unreachable" or "not chosen"."""
        import pandas as pd

        return pd.DataFrame(itinerary.skipped(self.instance, self.routes), columns=Skipped._fields)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the routes on a map, or along a time axis if the places have no coordinates."""
        from psoma import plots

        return plots.plot(self.instance, self.routes, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the itinerary and the skipped stops as .json, .csv, .html, .txt or .geojson."""
        from psoma.extensions import reports

        reports.save(self, file_path("path", path))

    def __repr__(self) -> str:
        return f"<Result: {self.summary}>"
