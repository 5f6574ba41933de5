"""What a search found, and how."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from psoma.instance import Instance

if TYPE_CHECKING:
    from psoma.watch import Improvement


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Routes for an instance. Each lists positions in the input, its start and end included."""

    instance: Instance
    routes: list[list[int]]
    method: str = ""
    seed: int = 0
    parameters: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    evaluations: int = 0
    stop: str = ""
    history: Sequence[Improvement] = ()

    @property
    def profit(self) -> float:
        """The profit that the routes collect."""
        return math.fsum(self.instance.profits[place] for route in self.routes for place in route)

    @property
    def lengths(self) -> list[float]:
        """The travel of each route, without service and waiting."""
        travel = self.instance.travel
        return [math.fsum(travel[leg] for leg in pairwise(route)) for route in self.routes]

    def __repr__(self) -> str:
        served = {place for route in self.routes for place in route}
        customers, routes = self.instance.customers, len(self.routes)
        return (
            f"<Result: profit {self.profit:.10g} from {len(served.intersection(customers))} of "
            f"{len(customers)} customers on {routes} route{'s' * (routes != 1)}>"
        )
