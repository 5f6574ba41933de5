"""How much the search does: its default stop, the size of each flight, and its heat."""

import math
from dataclasses import dataclass

from psoma.errors import number, whole
from psoma.fast.kernels.state import Cooling
from psoma.search.jit import Array

STEPS_A_SECOND = 400_000  # a guess, by which a time limit is shared out
GROWTH = 1.2  # of the particles and of the steps for each, from one flight to the next
LARGE = 1000  # customers, from which a flight spends most of its steps on its first generation
CHILD_HEAT, LAST_HEAT = 0.17, 0.025  # temperatures, in median profits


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
    return 12_000 + min(125 * n**2, 7000 * n, 15_000_000)


def cooling_of(steps: float, n: int, sizes: Array, fresh: bool) -> Cooling:
    """The settings for an annealing of so many steps, that starts with routes of these sizes.

    `fresh` routes start hot enough to move as a whole, if there is time to cool them again, and
    on a large problem hot enough to move between clusters. With few customers left to win, length
    is worth little, so it is colder. Prices move slowly in a long annealing, so that its steps
    see a steady cost.
    """
    steps, size, hot = max(steps, 1), float(sizes.mean()), CHILD_HEAT
    if fresh:
        hot = min(0.09 * math.sqrt(size + 1) * (1 + steps / n / 10) ** 0.25, 7)
    if fresh and n >= LARGE:
        hot = max(hot, min(size / 12, steps / n / 15, 18))
    warmth = min(max(4 * (1 - float(sizes.sum()) / n), 0.3), 1.0)
    pace = 1.6 * math.sqrt(max(len(sizes) / 8, 1) / steps)
    return Cooling(hot * warmth, LAST_HEAT * warmth, min(max(pace, 0.002), 0.06))


def size_flight(
    parameters: Parameters, n: int, flight: int, left: float, kinds: int = 1, loaded: bool = False
) -> tuple[int, float, float]:
    """A flight's particles, and the steps for a first and a later position, with `left` to go.

    Infinitely many steps mean one annealing that lasts until the time limit. The more `kinds` of
    vehicle there are, the less of its parents a child keeps, and the longer it needs to recover.
    It also needs longer to pack routes that are `loaded` up to a capacity.
    """
    kinds = min(kinds, 10)
    particles, steps = 6.0, max(100, n * min(max(8, n / 30), 20)) * kinds * (1 + loaded)
    # A long search starts with a flight of about a sixth of its length.
    ample = min(left, 1e8) / (60 * particles * steps) if left < math.inf else 1
    growth = GROWTH ** min(flight, 30) * math.sqrt(max(ample, 1))
    first = steps = steps * min(growth, 20)
    particles = min(particles * growth, 60, left / (10 * steps))
    count = max(4, 2 * round(particles / 2))  # even, for two threads
    least = max(8 * steps, 0.6 * (n * kinds) ** 2 * (kinds > 1))
    if n >= LARGE and left < math.inf:
        count, least = min(max(4, 2 * round(left / n / 2000)), 16), max(least, 300 * n)
        first = max(steps, min(0.6 * left / (parameters.particles or count), 2000 * n))
    if flight == 0 and left < least:
        count = 1  # A swarm would not get far enough to gain by its crossover.
    count = int(parameters.particles or count)
    if parameters.sweeps is not None:
        first = steps = max(round(parameters.sweeps * n), 1)
    elif count == 1 and left < math.inf:
        return count, math.inf, math.inf
    return count, int(first), int(steps)
