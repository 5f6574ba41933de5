"""What section 1 of the paper assumes of a problem, and its split and local search rely on."""

import numpy as np

from psoma.errors import InputError
from psoma.problem.instance import Instance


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
    if workers != 1:
        raise InputError("the paper's methods run on one thread; for workers, use method 'fast'")


def _faults_of_travel(instance: Instance) -> list[str]:
    travel, tolerance = instance.travel, 1e-12 * instance.limit

    def first(wrong: np.ndarray) -> str:
        origin, destination = np.argwhere(wrong)[0]
        if instance.names is not None:
            return f"from {instance.names[origin]!r} to {instance.names[destination]!r}"
        return f"from place {origin} to place {destination}"

    if np.isinf(travel).any():
        return [f"missing arcs (as {first(np.isinf(travel))})"]
    if (one_way := np.abs(travel - travel.T) > tolerance).any():
        return [f"asymmetric, one-way travel times (as {first(one_way)})"]
    for row in travel:
        if (shortcut := row[:, None] + row < travel - tolerance).any():
            return [f"travel times that break the triangle inequality (as {first(shortcut)})"]
    return []
