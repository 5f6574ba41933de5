"""TSPLIB's edge weights: its rounded distances, and its ways to list a matrix."""

import math

import numpy as np

from psoma.extensions.formats.benchmarks.lines import Line
from psoma.problem.distances import Array, Distance, euclidean

_PI = 3.141592  # as TSPLIB has it
_EARTH_RADIUS = 6378.388  # in km, likewise


def _nearest(distance: Array) -> Array:
    return np.floor(distance + 0.5)


def degrees(points: Array) -> Array:
    """Degrees from TSPLIB's DDD.MM, which has minutes after the point."""
    return np.trunc(points) + (points - np.trunc(points)) * 5 / 3


def _geo(here: Array, there: Array) -> Array:
    """TSPLIB's own sphere, with its short pi."""
    here, there = (degrees(points) * _PI / 180 for points in (here, there))
    along = np.cos(here[..., 1] - there[..., 1])
    apart = np.cos(here[..., 0] - there[..., 0])
    summed = np.cos(here[..., 0] + there[..., 0])
    cosine = ((1 + along) * apart - (1 - along) * summed) / 2
    return np.floor(_EARTH_RADIUS * np.arccos(np.clip(cosine, -1, 1)) + 1)


DISTANCES: dict[str, Distance] = {
    "euc": lambda a, b: _nearest(np.linalg.norm(a - b, axis=-1)),
    "man": lambda a, b: _nearest(np.abs(a - b).sum(axis=-1)),
    "max": lambda a, b: _nearest(np.abs(a - b).max(axis=-1)),
    "ceil": lambda a, b: np.ceil(euclidean(a, b)),
    "att": lambda a, b: np.ceil(np.sqrt(((a - b) ** 2).sum(axis=-1) / 10)),
    "geo": _geo,
}


def explicit(lines: list[Line], size: int, layout: Line) -> Array:
    """The matrix from its weights, listed in full or for one triangle."""
    weights = [value for line in lines for value in line.numbers("weight " * len(line.fields))]
    form = layout.fields[-1].lower().split("_")
    listed = np.ones((size, size), dtype=bool)
    if form[0] in ("upper", "lower") and form[-1] in ("row", "col"):
        listed = np.tri(size, k=0 if "diag" in form else -1, dtype=bool)
        # One triangle by columns runs through the same pairs as the other by rows.
        listed = listed.T if (form[0] == "upper") == (form[-1] == "row") else listed
    elif form != ["full", "matrix"]:
        raise layout.error(f"the format {layout.fields[-1]} is not supported")
    if len(weights) != listed.sum():
        raise layout.error(f"{listed.sum()} weights are needed, but the file has {len(weights)}")
    travel = np.full((size, size), math.nan)
    travel[listed] = weights
    return np.where(listed, travel, travel.T)
