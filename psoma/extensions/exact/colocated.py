"""Symmetry breaking for customers between whom travel takes no time, as in a block of flats.

Left alone, pricing would try them in every order and every selection, or circle among them for
ever. Two remedies keep the bound valid:

- The customers of a *site* have the same travel to and from every stop. Most of their orders are no
  better than one fixed order, so only that one is tried. No profit is lost.
- A group of other stops with many cycles that cost almost nothing is treated as one site. That is a
  relaxation, so it may leave a gap.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from psoma.extensions.exact import tuning
from psoma.search.jit import Flags, Floats, Ints

MOST_NEIGHBOURS = 62  # that a stop can remember, so that their bits fit a signed word
ROUNDING = 1e-14  # the share of a leg that a short cut may save by rounding errors alone


class Stops(NamedTuple):
    """The start, the customers and the end. Times count from the departure."""

    travel: Floats
    service: Floats
    demand: Floats  # as a share of a vehicle
    opens: Floats
    closes: Floats  # the last moment at which service may begin, or infinite if any will do
    limit: float


class Order(NamedTuple):
    """What some best solution is sure to keep to."""

    precedes: Flags  # precedes[one, other]: a route that serves both serves `one` first
    needless: Flags  # the arcs that it does not use


def colocated_order(stops: Stops) -> Order:
    """The order in which the customers of each site are tried."""
    order = Order(*np.zeros((2, *stops.travel.shape), bool))
    for customers in _sites(stops.travel):
        _put_in_order(stops, customers, order)
    return order


def _sites(travel: Floats) -> list[Ints]:
    """The groups of two or more customers who have the same travel to and from every stop."""
    sites: dict[bytes, list[int]] = {}
    for stop in range(1, len(travel) - 1):
        address = travel[stop, 1:].tobytes() + travel[:-1, stop].tobytes()
        sites.setdefault(address, []).append(stop)
    return [np.array(customers) for customers in sites.values() if len(customers) > 1]


def _put_in_order(stops: Stops, site: Ints, order: Order) -> None:
    """Rank a site's customers by their windows, and note which pairs can always be served by rank.

    Each exchange of a pair that is out of order leaves fewer such pairs, so exchanges can go on
    until there are none.
    """
    due = stops.closes + stops.service  # when a visit must be over
    free = (stops.service == 0) & (stops.demand == 0)
    site = np.array(sorted(site, key=lambda stop: (stops.opens[stop], due[stop], free[stop])))
    service = stops.service[site]
    ranked = np.triu(np.ones((len(site), len(site)), bool), 1)  # The one opens no later.
    agreeing = ranked & (due[site, None] <= due[site])  # It is also due no later.

    # Two visits in a row can be exchanged if their windows agree, or if both take no time.
    instant = service == 0
    in_a_row = agreeing | (ranked & instant[:, None] & instant)
    order.needless[np.ix_(site, site)] = in_a_row.T

    # With other stops between them, those stops must keep their times, or have no windows.
    no_windows = not stops.opens.any() and np.isinf(stops.closes).all()
    equally_long = service[:, None] == service
    order.precedes[np.ix_(site, site)] = agreeing if no_windows else agreeing & equally_long

    # Unless the site is a short cut, those with one window, no service and no demand form a chain.
    by_site = stops.travel[:-1, site[0], None] + stops.travel[site[0], 1:]
    if (by_site < stops.travel[:-1, 1:] * (1 - ROUNDING)).any():
        return
    for one, other in pairwise(site[free[site]]):
        if stops.opens[one] == stops.opens[other] and stops.closes[one] == stops.closes[other]:
            order.needless[one, :] = order.needless[:, other] = True
            order.needless[one, other] = False


def round_trips(costs: Floats) -> Floats:
    """The cost of going from one stop to another and back. It is infinite unless they are close."""
    cheap = costs < tuning.CLOSE
    among = np.flatnonzero(cheap.any(axis=0) & cheap.any(axis=1))
    ways = costs[np.ix_(among, among)]
    for via in range(len(among)):  # the method of Floyd and Warshall
        ways = np.minimum(ways, ways[:, via, None] + ways[via])
    trips = np.full(costs.shape, np.inf)
    trips[np.ix_(among, among)] = ways + ways.T
    np.fill_diagonal(trips, np.inf)
    return np.where(trips < tuning.CLOSE, trips, np.inf)


def zero_cycle_groups(costs: Floats) -> list[Ints]:
    """The groups of close stops that are too many to remember, or have too many ways through."""
    close = np.isfinite(round_trips(costs))
    left = np.count_nonzero(close, axis=1) > 0  # the stops that are in no group yet
    found = []
    while left.any():
        first = left.argmax()
        group = np.union1d(first, np.flatnonzero(close[first] & left))
        left[group] = False
        ways_on = (costs[np.ix_(group, group)] < tuning.CLOSE).sum(axis=1)
        choices = np.log2(np.maximum(ways_on, 1)).sum()
        if len(group) > MOST_NEIGHBOURS or choices > tuning.MOST_CHOICES:
            found.append(group)
    return found


def as_sites(stops: Stops, groups: list[Ints]) -> Stops:
    """The stops with each group made a site. No leg and no visit gets longer."""
    travel = stops.travel.copy()
    service = stops.service.copy()
    for group in groups:
        travel[group, :] = travel[group, :].min(axis=0)
        travel[:, group] = travel[:, group].min(axis=1)[:, None]
        service[group] = 0
    return stops._replace(travel=travel, service=service)
