"""What section 1 of the paper assumes of a problem, and its split and local search rely on."""

import numpy as np

from psoma.errors import InputError
from psoma.problem.instance import Instance

_ROUNDING = 1e-12  # Travel times that differ by less than this share of the limit count as equal.


def require_plain(instance: Instance) -> int:
    """Refuse a problem outside the paper's assumptions. Otherwise return its end."""
    outside = list(instance.rules)
    if not instance.metric:
        outside += _faults_of_travel(instance)
    if outside or instance.end is None:
        raise InputError(
            f"the paper's methods do not cover this problem: it has {', '.join(outside)}; "
            "use method 'fast'"
        )
    return instance.end


def require_one_worker(workers: int) -> None:
    """Refuse more threads than the paper's methods can use."""
    if workers != 1:
        raise InputError("the paper's methods run on one thread; for workers, use method 'fast'")


def _faults_of_travel(instance: Instance) -> list[str]:
    """The first assumption that the travel times break, with an example, if they break any."""
    travel = instance.travel
    tolerance = _ROUNDING * instance.limit
    missing = np.isinf(travel)
    if missing.any():
        return [f"missing arcs (as {_first_leg(instance, missing)})"]
    one_way = np.abs(travel - travel.T) > tolerance
    if one_way.any():
        return [f"asymmetric, one-way travel times (as {_first_leg(instance, one_way)})"]
    for from_third in travel:  # a third place, by way of which no leg may be shorter
        has_shortcut = from_third[:, None] + from_third < travel - tolerance
        if has_shortcut.any():
            leg = _first_leg(instance, has_shortcut)
            return [f"travel times that break the triangle inequality (as {leg})"]
    return []


def _first_leg(instance: Instance, wrong: np.ndarray) -> str:
    """In words, the first leg that is marked in a table of flags."""
    origin, destination = np.argwhere(wrong)[0]
    if instance.names is not None:
        return f"from {instance.names[origin]!r} to {instance.names[destination]!r}"
    return f"from place {origin} to place {destination}"
