"""Solutions to test on, and their routes as plain lists."""

from itertools import pairwise

import numpy as np

from psoma.paper.compiled import problem_of
from psoma.rivals import common
from tests.plain_problems import scattered


def random_solutions(count, spares):
    """Feasible solutions of random routes. With `spares`, every customer is on one."""
    for seed in range(count):
        problem, rng = problem_of(scattered(seed))[0], np.random.RandomState(seed)
        if len(problem.profit) < 2:
            continue
        empty = common.new_solution(problem, [], spares)
        tours = [[] for _ in empty.routes]
        for customer in rng.permutation(len(problem.profit)).tolist():
            fitting = [tour for tour in tours if length(empty, [*tour, customer]) <= empty.limit]
            if fitting and (spares or rng.rand() < 0.7):
                fitting[rng.randint(min(2, len(fitting)))].append(customer)
        yield common.new_solution(problem, tours, spares)


def tours_of(solution):
    """Each route's customers, once all that the solution keeps about them is found to be right."""
    n = len(solution.profit)
    rows = [
        solution.stops[r, : size + 2].tolist() for r, size in enumerate(solution.routes["size"])
    ]
    assert {(row[0], row[-1]) for row in rows} == {(n, n + 1)}
    tours = [row[1:-1] for row in rows]
    assert solution.routes["length"].tolist() == [length(solution, tour) for tour in tours]
    assert solution.routes["profit"].tolist() == [profit(solution, tour) for tour in tours]
    assert solution.routes["length"].max() <= solution.limit
    visits = sorted((customer, route) for route, tour in enumerate(tours) for customer in tour)
    assert visits == [visit for visit in enumerate(solution.route_of) if visit[1] != common.NONE]
    return tours


def length(solution, tour):
    n = len(solution.profit)
    return sum(solution.travel.item(leg) for leg in pairwise([n, *tour, n + 1]))


def profit(solution, tour):
    return sum(map(solution.profit.item, tour))


def without(tour, customer):
    return [stop for stop in tour if stop != customer]


def joining(solution, tour, customer):
    """The tour with the customer at its cheapest place, the first of several."""
    ways = ([*tour[:place], customer, *tour[place:]] for place in range(len(tour) + 1))
    return min(ways, key=lambda way: common.coarse(length(solution, way) - length(solution, tour)))
