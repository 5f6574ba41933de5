"""Travel matrices from coordinates."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from psoma.errors import InputError

MAX_PLACES = 12_000  # Their matrix takes a little over a gigabyte.
EARTH_RADIUS_KM = 6371.0088
_ROWS_AT_ONCE = 16  # enough to keep numpy busy, and few enough to stay in the processor's cache

Array = NDArray[np.float64]
Distance = Callable[[Array, Array], Array]
"""Takes points of shape (rows, 1, 2) and (n, 2), and gives the (rows, n) distances."""


def check_size(places: int) -> None:
    """Refuse a problem whose travel matrix would be too large, before anything is built."""
    if places > MAX_PLACES:
        raise InputError(f"{places:,} places are too many: psoma takes at most {MAX_PLACES:,}")


def euclidean(here: Array, there: Array) -> Array:
    """Straight-line distance, unrounded."""
    return np.sqrt((here[..., 0] - there[..., 0]) ** 2 + (here[..., 1] - there[..., 1]) ** 2)


def great_circle(here: Array, there: Array) -> Array:
    """Kilometres over the globe between points given as (longitude, latitude) in degrees."""
    here = np.radians(here)
    there = np.radians(there)
    sines = np.sin((here - there) / 2) ** 2
    haversine = sines[..., 1] + np.cos(here[..., 1]) * np.cos(there[..., 1]) * sines[..., 0]
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def pairwise(xy: Array, distance: Distance = euclidean) -> Array:
    """The read-only matrix of distances, built a few rows at a time to keep memory low."""
    check_size(len(xy))
    travel = np.empty((len(xy), len(xy)))
    for first in range(0, len(xy), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        travel[rows] = distance(xy[rows, None], xy)
    np.fill_diagonal(travel, 0)
    travel.flags.writeable = False
    return travel
