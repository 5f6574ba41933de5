"""The shift neighbourhood: move one customer to any other index (section 2.1).

A split for each of the n² moves would cost O(mn³). Instead, three screens pick the moves worth a
split. The first takes those that improve the tours as they are cut now. The other two between them
find every move that raises the profit, however it re-cuts the tours: if no new tour closes over
the place that the customer left, the gain comes from an insertion; otherwise that tour was too
long before. A move that re-cuts the tours and only shortens them can be missed.
"""

from psoma.paper.kernels.problem import MARGIN, Problem, detour, nearby, signed
from psoma.paper.kernels.split import Position, accept, copy, stretch_profit, stretch_slack
from psoma.paper.kernels.survey import (
    Survey,
    appraise,
    around,
    entering,
    find_reach,
    leaving,
    locate,
    shortfall,
    tabulate,
    worth,
)
from psoma.search.jit import inline, inner
from psoma.search.rng import Rng, below


@inner
def shift(problem: Problem, position: Position, trial: Position, survey: Survey, rng: Rng) -> bool:
    """Apply the first improving shift found, and say whether there was one."""
    if _keeping_the_cuts(problem, position, trial, survey, rng):
        return True
    richest = appraise(problem, position, survey)
    if _into_a_stretch(problem, position, trial, survey, richest, rng):
        return True
    return _out_of_a_long_stretch(problem, position, trial, survey)


@inner
def try_shift(problem: Problem, position: Position, trial: Position, at: int, gap: int) -> bool:
    """Move the customer at index `at` to just before index `gap`, if that is better."""
    order, moved = position.order, trial.order
    copy(order, moved)
    if gap > at:
        copy(order[at + 1 : gap], moved[at:])
        moved[gap - 1] = order[at]
    else:
        copy(order[gap:at], moved[gap + 1 :])
        moved[gap] = order[at]
    return accept(problem, position, trial)


@inner
def _keeping_the_cuts(
    problem: Problem, position: Position, trial: Position, survey: Survey, rng: Rng
) -> bool:
    """Insert an unserved customer that fits, or move a served one to a cheaper place."""
    order, visits, found = position.order, survey.visits, survey.found
    most_slack = locate(problem, position, visits)
    for customer in range(len(order)):
        visit = visits[customer]
        survey.bonus[customer] = most_slack if visit.tour < 0 else visit.saving - 2 * MARGIN
    tours = position.score[0].tours
    index = below(rng, tours)
    for _ in range(tours):
        index = index + 1 if index + 1 < tours else 0
        tour = position.tours[index]
        a, b = tour.begin, tour.end
        gap = a + below(rng, b - a + 1)
        for _ in range(a, b + 1):
            gap = gap + 1 if gap < b else a
            before, after = entering(order, a, gap), leaving(order, gap, b)
            edge = problem.travel[before, after]
            for hit in range(nearby(problem, before, after, edge, survey.bonus, 0, found)):
                visit = visits[found[hit]]
                fits = (
                    visit.tour == index or detour(problem, before, found[hit], after) <= tour.slack
                )
                if fits and try_shift(problem, position, trial, signed(visit.at), gap):
                    return True
    return False


@inner
def _into_a_stretch(
    problem: Problem, position: Position, trial: Position, survey: Survey, richest: int, rng: Rng
) -> bool:
    """Insert a customer into a feasible stretch whose worth falls short by less than its profit."""
    order, cells, found = position.order, position.cells, survey.found
    a = below(rng, len(order))
    for _ in range(len(order)):
        a = a + 1 if a + 1 < len(order) else 0
        for b in range(cells[a].tour_end, a, -1):
            short = shortfall(problem, position, survey, a, b)
            if short >= richest:
                break
            slack = stretch_slack(problem, cells, a, b)
            for gap in range(a, b + 1):
                before, after = entering(order, a, gap), leaving(order, gap, b)
                reach = problem.travel[before, after] + slack
                for hit in range(nearby(problem, before, after, reach, survey.bonus, short, found)):
                    customer = found[hit]
                    if problem.profit[customer] <= short:
                        break
                    at = signed(survey.visits[customer].at)
                    if (
                        not (a <= at < b or at <= gap <= at + 1)
                        and detour(problem, before, customer, after) <= slack
                        and try_shift(problem, position, trial, at, gap)
                    ):
                        return True
    return False


@inner
def _out_of_a_long_stretch(
    problem: Problem, position: Position, trial: Position, survey: Survey
) -> bool:
    """Mend a stretch that is too long, and worth more than the position, by moving a customer."""
    cells, spans = position.cells, survey.spans
    find_reach(cells, spans, problem.limit, 1)
    for a in range(len(position.order)):
        for b in range(spans[a].reach, cells[a].tour_end, -1):
            gain = -shortfall(problem, position, survey, a, b)
            if gain <= 0:
                break
            excess = -stretch_slack(problem, cells, a, b)
            for at in range(a + 1, b - 1):
                if spans[at].saving >= excess:
                    gap = _new_home(problem, position, survey, a, b, at, gain)
                    if gap >= 0 and try_shift(problem, position, trial, at, gap):
                        return True
    return False


@inner
def _new_home(
    problem: Problem, position: Position, survey: Survey, a: int, b: int, at: int, gain: int
) -> int:
    """A gap for the customer at `at` that keeps some of the gain of stretch [a, b), or -1."""
    cells, m = position.cells, problem.vehicles
    if gain > problem.profit[position.order[at]]:
        return 0  # it need not be served at all, so it goes to the front, out of the way
    slack = stretch_slack(problem, cells, a, b) + survey.spans[at].saving
    gap = _fitting_gap(problem, position, a, b, at, slack)
    if gap >= 0 or m == 1:
        return gap
    tabulate(cells, survey.spans, m - 1, a, b, survey.others)
    needed = position.score[0].profit - stretch_profit(cells, a, b)
    if around(survey.others, m - 2, 0, 0) > needed:
        return 0  # it can have a vehicle to itself
    for begin in range(len(position.order)):
        last = signed(cells[begin].tour_end)
        for end in range(last if begin >= b else min(last, a), begin, -1):
            if worth(cells, survey.others, m - 1, begin, end) <= needed:
                break
            slack = stretch_slack(problem, cells, begin, end)
            gap = _fitting_gap(problem, position, begin, end, at, slack)
            if gap >= 0:
                return gap
    return -1


@inline
def _fitting_gap(problem: Problem, position: Position, a: int, b: int, at: int, slack: int) -> int:
    order = position.order
    for gap in range(a, b + 1):
        added = detour(problem, entering(order, a, gap), order[at], leaving(order, gap, b))
        if added <= slack and not at <= gap <= at + 1:
            return gap
    return -1
