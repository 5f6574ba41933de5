"""How much the search does: its default stop, and the size of each flight of the swarm."""

import math
from dataclasses import dataclass

from psoma.errors import number, whole

STEPS_A_SECOND = 250_000  # only to size the swarm for a time limit
GROWTH = 1.2  # of the particles and of the steps for each, from one flight to the next


@dataclass(frozen=True)
class Parameters:
    """None leaves a size to the method, which fits it to the instance and the time limit."""

    particles: int | None = None  # with 1 there is no swarm, only annealing
    sweeps: float | None = None  # annealing steps for each position, per customer
    inertia: float = 0.07  # w

    def __post_init__(self) -> None:
        if self.particles is not None:
            whole("particles", self.particles, 1, 10_000)
        if self.sweeps is not None:
            number("sweeps", self.sweeps, 0, 1e9)
        number("inertia", self.inertia, 0, 1)


def default_steps(n: int) -> int:
    """The steps that a search of n customers may take when the caller sets no limit."""
    return 12_000 + min(70 * n**2, 3700 * n, 15_000_000)


def size_flight(
    parameters: Parameters, n: int, flight: int, left: float, kinds: int = 1
) -> tuple[int, float]:
    """The particles of a flight and the steps for each position, with `left` steps to go.

    Infinitely many steps mean one annealing that lasts until the time limit. The more `kinds` of
    vehicle there are, the less of its parents a child keeps, and the longer it needs to recover.
    """
    kinds = min(kinds, 10)
    particles, steps = 8.0, max(100, n * min(max(6, n / 25), 20)) * kinds
    # A long search starts with a flight of about a sixth of its length.
    ample = min(left, 1e8) / (60 * particles * steps) if left < math.inf else 1
    growth = GROWTH ** min(flight, 30) * math.sqrt(max(ample, 1))
    steps *= min(growth, 20)
    particles = min(particles * growth, 60, left / (10 * steps))
    count = max(4, 2 * round(particles / 2))  # even, for two threads
    if flight == 0 and left < max(30 * steps, 0.6 * (n * kinds) ** 2):
        count = 1  # A swarm would not get far enough to gain by its crossover.
    count = int(parameters.particles or count)
    if parameters.sweeps is not None:
        return count, max(round(parameters.sweeps * n), 1)
    return count, math.inf if count == 1 and left < math.inf else int(steps)
