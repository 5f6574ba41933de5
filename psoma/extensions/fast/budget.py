"""How the steps are spent: the default stop, each restart's size and the cooling schedule."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from psoma.errors import number, whole
from psoma.extensions.fast.kernels import tuning
from psoma.extensions.fast.kernels.state import Cooling
from psoma.search.jit import Array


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


class RestartSize(NamedTuple):
    """Infinitely many steps mean one annealing that lasts until the time limit."""

    particles: int
    first_steps: float  # for each annealing of the first generation
    later_steps: float  # and of the others


def default_steps(n: int) -> int:
    """The steps that a search of n customers may take when the caller sets no limit.

    Restarts are sized to the steps that are left, so another budget also changes their course.
    """
    by_size = min(tuning.STEPS_PER_PAIR * n**2, tuning.STEPS_PER_CUSTOMER * n, tuning.MOST_STEPS)
    return tuning.BASE_STEPS + by_size


def polishing_steps(n: int, searched: float, everyone_served: bool) -> int:
    """The steps for shortening the best routes, after a search of so many."""
    steps = min(tuning.POLISH * searched, tuning.MOST_POLISHING_STEPS)
    steps = max(steps, tuning.FEWEST_POLISHING_STEPS)
    if everyone_served:
        tsp_steps = tuning.TSP_STEPS + tuning.TSP_SWEEPS * n
        steps = max(steps, min(tsp_steps, tuning.MOST_TSP_STEPS))
    return int(steps)


def recombining_rounds(gap: float) -> float:
    """The rounds of the pool where there is no time limit. A wide gap can hide a better plan."""
    return min(tuning.FEWEST_ROUNDS + tuning.ROUNDS_PER_GAP * gap, tuning.MOST_ROUNDS)


def size_restart(
    parameters: Parameters, n: int, restart: int, left: float, types: int = 1, loaded: bool = False
) -> RestartSize:
    """The size of the restart of this number, from 0, with `left` steps to go.

    There are so many `types` of vehicle, and routes are `loaded` if there are capacities.
    """
    types = min(types, tuning.MOST_TYPES)
    # The more vehicle types, the less of its parents a child keeps, and the longer it needs.
    sweeps = _between(tuning.FEWEST_SWEEPS, n / tuning.CUSTOMERS_PER_SWEEP, tuning.MOST_SWEEPS)
    child_steps = max(n * sweeps, tuning.FEWEST_STEPS) * types
    if loaded:
        child_steps *= tuning.LOADED_EFFORT
    size = _usual_restart(restart, left, child_steps)
    if n >= tuning.LARGE and left < math.inf:
        size = _large_restart(n, left, size.later_steps, parameters.particles)

    particles = size.particles
    if parameters.particles is not None:
        particles = int(parameters.particles)
    elif restart == 0 and left < _least_for_a_swarm(n, types, size.later_steps):
        particles = 1

    if parameters.sweeps is not None:
        steps = max(round(parameters.sweeps * n), 1)
        return RestartSize(particles, steps, steps)
    if particles == 1 and left < math.inf:
        return RestartSize(1, math.inf, math.inf)
    return RestartSize(particles, int(size.first_steps), int(size.later_steps))


def _usual_restart(restart: int, left: float, steps: float) -> RestartSize:
    """A restart that is larger than the last, and larger from the start if the search is long."""
    growth = tuning.GROWTH ** min(restart, tuning.GROWING_RESTARTS)
    if left < math.inf:
        small_search = tuning.RESTARTS * tuning.GENERATIONS * tuning.FIRST_PARTICLES * steps
        times_longer = min(left, tuning.LONGEST_PLAN) / small_search
        growth *= math.sqrt(max(times_longer, 1))  # Both the particles and their steps grow by it.
    steps *= min(growth, tuning.MOST_GROWTH)
    affordable = left / (tuning.GENERATIONS * steps)
    particles = min(tuning.FIRST_PARTICLES * growth, tuning.MOST_PARTICLES, affordable)
    return RestartSize(_in_pairs(particles / 2), steps, steps)


def _large_restart(n: int, left: float, steps: float, chosen: int | None) -> RestartSize:
    """A swarm of few particles, or of those `chosen`, with most steps in its first generation."""
    particles = min(_in_pairs(left / n / tuning.LARGE_SWEEPS_PER_PAIR), tuning.LARGE_MOST_PARTICLES)
    share = tuning.FIRST_GENERATION * left / (chosen or particles)
    return RestartSize(particles, _between(steps, share, tuning.LARGE_FIRST_SWEEPS * n), steps)


def _least_for_a_swarm(n: int, types: int, steps: float) -> float:
    """With fewer steps than this, a swarm would not get far enough to gain by its crossover."""
    least = tuning.FEWEST_ANNEALINGS * steps
    if types > 1:
        least = max(least, tuning.MIXED_FLEET_STEPS * (n * types) ** 2)
    if n >= tuning.LARGE:
        least = max(least, tuning.LARGE_FEWEST_SWEEPS * n)
    return least


def _in_pairs(pairs: float) -> int:
    """About so many pairs of particles. An even number keeps two threads busy."""
    return max(2 * round(pairs), tuning.FEWEST_PARTICLES)


def cooling_of(steps: float, n: int, sizes: Array, fresh: bool) -> Cooling:
    """The settings for an annealing of so many steps, that starts with routes of these sizes."""
    steps = max(steps, 1)
    hot = tuning.CHILD_TEMPERATURE
    if fresh:
        hot = _fresh_temperature(steps / n, n, float(sizes.mean()))
    # With few customers left to win, length is worth little, so the whole annealing is colder.
    unserved = 1 - float(sizes.sum()) / n
    scale = _between(tuning.LEAST_SCALE, unserved / tuning.FEW_UNSERVED, 1.0)
    # Penalties move slowly in a long annealing, so that its steps see a steady cost.
    penalty_rate = tuning.PENALTY_RATE * math.sqrt(max(len(sizes) / tuning.RATE_ROUTES, 1) / steps)
    penalty_rate = _between(tuning.SLOWEST_RATE, penalty_rate, tuning.FASTEST_RATE)
    return Cooling(hot * scale, tuning.LAST_TEMPERATURE * scale, penalty_rate)


def _fresh_temperature(sweeps: float, n: int, stops: float) -> float:
    """The first temperature for new routes of so many stops.

    They start hot enough to move as a whole, if there is time to cool them again, and on a large
    problem hot enough to move between clusters.
    """
    for_length = (1 + sweeps / tuning.FRESH_SWEEPS) ** tuning.FRESH_POWER
    temperature = tuning.FRESH_TEMPERATURE * math.sqrt(stops + 1) * for_length
    temperature = min(temperature, tuning.MOST_FRESH_TEMPERATURE)
    if n < tuning.LARGE:
        return temperature
    wanted = stops / tuning.LARGE_STOPS_PER_DEGREE
    affordable = sweeps / tuning.LARGE_SWEEPS_PER_DEGREE
    return max(temperature, min(wanted, affordable, tuning.MOST_LARGE_TEMPERATURE))


def _between(least: float, value: float, most: float) -> float:
    """The value, held between two bounds. If they conflict, the lower one wins."""
    return max(least, min(value, most))
