"""Plans to test on, and their routes as plain lists."""

from itertools import pairwise

import numpy as np

from psoma.paper.compiled import problem_of
from psoma.rivals import common
from tests.plain_problems import scattered


def random_plans(count, spares):
    """Feasible plans of random routes. With `spares`, every customer is on one."""
    for seed in range(count):
        problem, rng = problem_of(scattered(seed))[0], np.random.RandomState(seed)
        if len(problem.profit) < 2:
            continue
        empty = common.new_plan(problem, [], spares)
        tours = [[] for _ in empty.routes]
        for customer in rng.permutation(len(problem.profit)).tolist():
            fitting = [tour for tour in tours if length(empty, [*tour, customer]) <= empty.limit]
            if fitting and (spares or rng.rand() < 0.7):
                fitting[rng.randint(min(2, len(fitting)))].append(customer)
        yield common.new_plan(problem, tours, spares)


def tours_of(plan):
    """Each route's customers, once all that the plan keeps about them is found to be right."""
    n = len(plan.profit)
    rows = [plan.stops[r, : size + 2].tolist() for r, size in enumerate(plan.routes["size"])]
    assert {(row[0], row[-1]) for row in rows} == {(n, n + 1)}
    tours = [row[1:-1] for row in rows]
    assert plan.routes["length"].tolist() == [length(plan, tour) for tour in tours]
    assert plan.routes["profit"].tolist() == [profit(plan, tour) for tour in tours]
    assert plan.routes["length"].max() <= plan.limit
    visits = sorted((customer, route) for route, tour in enumerate(tours) for customer in tour)
    assert visits == [visit for visit in enumerate(plan.route_of) if visit[1] != common.NONE]
    return tours


def length(plan, tour):
    n = len(plan.profit)
    return sum(plan.travel.item(leg) for leg in pairwise([n, *tour, n + 1]))


def profit(plan, tour):
    return sum(map(plan.profit.item, tour))


def without(tour, customer):
    return [stop for stop in tour if stop != customer]


def joining(plan, tour, customer):
    """The tour with the customer at its cheapest place, the first of several."""
    ways = ([*tour[:place], customer, *tour[place:]] for place in range(len(tour) + 1))
    return min(ways, key=lambda way: common.coarse(length(plan, way) - length(plan, tour)))
