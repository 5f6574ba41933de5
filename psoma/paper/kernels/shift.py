"""The shift neighbourhood: move one customer to any other index (section 2.1).

A split for each of the n² moves would cost O(mn³). Instead, three *screens* pick the moves worth a
split, in the terms that `survey` defines. The first takes those that improve the tours as they are
cut now. The other two between them find every move that raises the profit, however it re-cuts the
tours: if no new tour closes over the place that the customer left, the gain comes from an
insertion; otherwise that tour was too long before. A move that re-cuts the tours and only shortens
them can be missed.

The *gap* g is the place just before index g. So a stretch [begin, end) has the gaps `begin` to
`end`, of which the first and the last are beside the start and the end.
"""

from psoma.paper.kernels.problem import NONE, Problem, detour, signed
from psoma.paper.kernels.split import Position, accept, copy, stretch_profit, stretch_slack
from psoma.paper.kernels.survey import (
    STRICTLY,
    Survey,
    appraise,
    around,
    entering,
    find_reach,
    following,
    leaving,
    locate,
    nearby,
    shortfall,
    tabulate,
    worth,
)
from psoma.search.jit import inline, inner
from psoma.search.rng import Rng, below

FRONT = 0  # the gap before the whole order, where a customer is in no tour's way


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
    """Move the customer at index `at` to a gap, if that is better."""
    order, moved = position.order, trial.order
    copy(order, moved)
    if gap > at:
        copy(order[at + 1 : gap], moved[at:])
        moved[gap - 1] = order[at]
    else:
        copy(order[gap:at], moved[gap + 1 :])
        moved[gap] = order[at]
    return accept(problem, position, trial)


@inline
def _beside(at: int, gap: int) -> bool:
    """Whether a gap is next to an index, so that a shift to it would change nothing."""
    return at <= gap <= at + 1


@inner
def _keeping_the_cuts(
    problem: Problem, position: Position, trial: Position, survey: Survey, rng: Rng
) -> bool:
    """Insert an unserved customer that fits, or move a served one to a cheaper place."""
    order, visits = position.order, survey.visits
    most_slack = locate(problem, position, visits)
    for customer in range(len(order)):  # The bonus is the longest detour that can be of use.
        visit = visits[customer]
        survey.bonus[customer] = most_slack if visit.tour == NONE else visit.saving + STRICTLY

    tours = position.score[0].tours
    vehicle = below(rng, tours)
    for _ in range(tours):
        vehicle = following(vehicle, 0, tours)
        tour = position.tours[vehicle]
        begin, end = tour.begin, tour.end
        gap = begin + below(rng, end - begin + 1)
        for _ in range(begin, end + 1):
            gap = following(gap, begin, end + 1)
            before = entering(order, begin, gap)
            after = leaving(order, gap, end)
            edge = problem.travel[before, after]
            for hit in range(nearby(problem, survey, before, after, edge, 0)):
                customer = survey.found[hit]
                visit = visits[customer]
                # Within its own tour a customer saves more than it adds, and so always fits.
                if visit.tour != vehicle and detour(problem, before, customer, after) > tour.slack:
                    continue
                if try_shift(problem, position, trial, signed(visit.at), gap):
                    return True
    return False


@inner
def _into_a_stretch(
    problem: Problem, position: Position, trial: Position, survey: Survey, richest: int, rng: Rng
) -> bool:
    """Insert a customer into a feasible stretch whose shortfall is less than its profit."""
    order, cells = position.order, position.cells
    n = len(order)
    begin = below(rng, n)
    for _ in range(n):
        begin = following(begin, 0, n)
        for end in range(cells[begin].tour_end, begin, -1):
            short = shortfall(problem, position, survey, begin, end)
            if short >= richest:
                break
            slack = stretch_slack(problem, cells, begin, end)
            for gap in range(begin, end + 1):
                before = entering(order, begin, gap)
                after = leaving(order, gap, end)
                reach = problem.travel[before, after] + slack
                for hit in range(nearby(problem, survey, before, after, reach, short)):
                    customer = survey.found[hit]
                    if problem.profit[customer] <= short:
                        break  # The rest are poorer still.
                    at = signed(survey.visits[customer].at)
                    if begin <= at < end or _beside(at, gap):
                        continue
                    fits = detour(problem, before, customer, after) <= slack
                    if fits and try_shift(problem, position, trial, at, gap):
                        return True
    return False


@inner
def _out_of_a_long_stretch(
    problem: Problem, position: Position, trial: Position, survey: Survey
) -> bool:
    """Mend a long stretch that is worth more than the position, by moving one of its customers."""
    cells, spans = position.cells, survey.spans
    find_reach(cells, spans, problem.limit, changes=1)
    for begin in range(len(position.order)):
        for end in range(spans[begin].reach, cells[begin].tour_end, -1):
            gain = -shortfall(problem, position, survey, begin, end)
            if gain <= 0:
                break
            excess = -stretch_slack(problem, cells, begin, end)
            # Without its first or last customer it is just a shorter stretch, so those stay.
            for at in range(begin + 1, end - 1):
                if spans[at].saving < excess:
                    continue
                gap = _new_home(problem, position, survey, begin, end, at, gain)
                if gap != NONE and try_shift(problem, position, trial, at, gap):
                    return True
    return False


@inner
def _new_home(
    problem: Problem, position: Position, survey: Survey, begin: int, end: int, at: int, gain: int
) -> int:
    """A gap for the customer at `at` that keeps some of the gain of its long stretch, or NONE."""
    cells = position.cells
    other_vehicles = problem.vehicles - 1

    # It need not be served at all.
    if gain > problem.profit[position.order[at]]:
        return FRONT

    # It fits elsewhere in its own stretch.
    slack = stretch_slack(problem, cells, begin, end) + survey.spans[at].saving
    gap = _fitting_gap(problem, position, begin, end, at, slack)
    if gap != NONE or other_vehicles == 0:
        return gap

    # It can have a vehicle to itself, because the rest collect enough without that vehicle.
    tabulate(cells, survey.spans, other_vehicles, begin, end, survey.others)
    needed = position.score[0].profit - stretch_profit(cells, begin, end)
    if around(survey.others, other_vehicles - 1, 0, 0) > needed:
        return FRONT

    # It fits in a host: a feasible stretch, outside its own, with which the others collect enough.
    for host_begin in range(len(position.order)):
        furthest = signed(cells[host_begin].tour_end)
        if host_begin < end:
            furthest = min(furthest, begin)
        for host_end in range(furthest, host_begin, -1):
            if worth(cells, survey.others, other_vehicles, host_begin, host_end) <= needed:
                break
            slack = stretch_slack(problem, cells, host_begin, host_end)
            gap = _fitting_gap(problem, position, host_begin, host_end, at, slack)
            if gap != NONE:
                return gap
    return NONE


@inline
def _fitting_gap(
    problem: Problem, position: Position, begin: int, end: int, at: int, slack: int
) -> int:
    """The first gap of a stretch where the customer at `at` adds at most `slack`, or NONE."""
    order = position.order
    for gap in range(begin, end + 1):
        before = entering(order, begin, gap)
        after = leaving(order, gap, end)
        if detour(problem, before, order[at], after) <= slack and not _beside(at, gap):
            return gap
    return NONE
