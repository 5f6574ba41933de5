"""`method="ma"`: our reconstruction of the memetic algorithm of Table 1, from PSOMA's parts.

It runs PSOMA's loop. The differences are where `kernels/swarm.py` asks for `settings.genetic`.
"""

from dataclasses import dataclass

from psoma.errors import number
from psoma.paper.compiled import Population, search, warm_up
from psoma.paper.kernels.problem import Units
from psoma.paper.kernels.swarm import Settings

__all__ = ["SEARCH_VERSION", "Parameters", "search", "warm_up"]

SEARCH_VERSION = 1


@dataclass(frozen=True)
class Parameters(Population):
    """MA's own parameter, beside those that it shares with PSOMA."""

    k: float = 5  # it stops after k·n/m children that bring nothing new

    def __post_init__(self) -> None:
        super().__post_init__()
        number("k", self.k)

    def settings(self, customers_per_vehicle: float, units: Units) -> Settings:
        shared = super().settings(customers_per_vehicle, units)
        return shared._replace(itermax=self.k * customers_per_vehicle, genetic=True)
