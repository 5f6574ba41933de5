"""Keeps `dataclasses.replace` from building an instance that the same inputs would not have built.

`replace` passes on an instance's fields, and those are not quite its inputs: depots have lost their
profits, and the limit may be the one that all vehicles share. So it passes on an `Origin` as well.
"""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from psoma.errors import InputError
from psoma.problem.fleet import Vehicle
from psoma.problem.validation import Places

FALLBACKS = ("start", "end", "limit", "capacity", "shift")  # for a vehicle that leaves them out


class Origin(NamedTuple):
    """What an instance knows of its inputs. One that is no copy starts from an empty one."""

    fields: Mapping[str, Any] = {}  # as the instance stores them
    dropped: Mapping[str, set[int]] = {}  # by field, the depots whose values do not count
    overruled: frozenset[str] = frozenset()  # the `FALLBACKS` that hold the vehicles' own value

    def changed(self, given: Mapping[str, Any]) -> set[str]:
        """The fields that a copy is given anew."""
        return {name for name, old in self.fields.items() if not _same(old, given[name])}

    def check_fallbacks(self, changed: set[str], vehicles: Collection[Vehicle]) -> None:
        """Refuse a new value that no vehicle takes, and a vehicle whose value is forgotten."""
        for name in FALLBACKS:
            left_out = getattr(Vehicle(), name)
            is_used = any(getattr(vehicle, name) is left_out for vehicle in vehicles)
            if name in changed and not is_used:
                raise InputError(f"each vehicle has its own {name}, so replace the vehicles")
            if name in self.overruled - changed and is_used:
                raise InputError(f"each vehicle had its own {name}, so give the new ones theirs")

    def still_dropped(self, name: str, depots: Collection[int], places: Places) -> set[int]:
        """The depots whose values an unchanged field lacks. None may have become a customer."""
        dropped = self.dropped.get(name, set())
        if lost := dropped.difference(depots):
            raise InputError(
                f"{name}: {places.label(min(lost))} would become a customer, but its value was "
                f"left out when it was a start or an end; give {name} again, or build anew"
            )
        return dropped


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, np.ndarray):
        return new is old
    return new is old or (isinstance(old, int | float) and np.array_equal(old, new))
