"""Regions that a plan of fractional edges cuts off: their customers are served but not reached."""

from typing import NamedTuple

import numpy as np

from psoma.extensions.exact import tuned
from psoma.extensions.exact.network import END, START
from psoma.search.jit import Flags, Floats


class Region(NamedTuple):
    """Customers that routes must enter at least as often as they serve the `witness` among them."""

    inside: Flags  # for each stop
    witness: int


def cut_off(traffic: Floats) -> list[Region]:
    """Some regions that are entered too seldom, if each edge is used this much."""
    degrees = traffic.sum(axis=1)
    degrees[[START, END]] = 0
    served = np.flatnonzero(degrees > tuned.SMALL)
    members, borders = _thinnest_regions(traffic[np.ix_(served, served)], degrees[served])
    lacking = (degrees[served] - borders) / 2  # entries

    found = []
    covered = np.zeros(len(traffic), bool)
    for seed in np.argsort(-lacking, kind="stable"):
        if lacking[seed] > tuned.LACKING and not covered[served[seed]]:
            inside = np.zeros(len(traffic), bool)
            inside[served] = members[seed]
            covered |= inside
            found.append(Region(inside, witness=served[seed]))
    return found


def _thinnest_regions(traffic: Floats, degrees: Floats) -> tuple[Flags, Floats]:
    """For each customer, the members of a region around it and the traffic across its border.

    All regions grow at once, each by the customer with which it has most traffic. Each is returned
    as it was when its border had the least.
    """
    seeds = np.arange(len(degrees))
    ties = traffic.copy()  # ties[seed, other]: the traffic with the region, or -inf within it
    ties[seeds, seeds] = -np.inf
    borders = degrees.copy()
    best_members = np.isinf(ties)
    best_borders = borders.copy()
    for _ in seeds[1:]:
        newcomers = ties.argmax(axis=1)
        borders += degrees[newcomers] - 2 * ties[seeds, newcomers]
        ties += traffic[newcomers]
        ties[seeds, newcomers] = -np.inf
        thinner = borders < best_borders - tuned.SMALL
        best_members[thinner] = np.isinf(ties[thinner])
        best_borders[thinner] = borders[thinner]
    return best_members, best_borders
