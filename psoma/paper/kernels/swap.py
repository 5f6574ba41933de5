"""The swap neighbourhood: exchange any two customers (section 2.1).

As in `shift`, screens pick the moves worth a split. The first takes those that improve the tours as
they are cut now. The other three find every swap that raises the profit. If each new tour through
a swapped index was feasible before, the gain comes from serving a richer customer. Otherwise
the swap mends a stretch that was too long, from inside it or with a customer from outside.
"""

from psoma.paper.kernels.problem import MARGIN, TIE, Problem, nearby, signed, via
from psoma.paper.kernels.split import Position, accept, copy, stretch_profit, stretch_slack
from psoma.paper.kernels.survey import (
    Survey,
    appraise,
    around,
    entering,
    find_reach,
    leaving,
    locate,
    saving,
    shortfall,
    tabulate,
    worth,
)
from psoma.search.jit import inline, inner
from psoma.search.rng import Rng, below


@inner
def swap(problem: Problem, position: Position, trial: Position, survey: Survey, rng: Rng) -> bool:
    """Apply the first improving swap found, and say whether there was one."""
    if _keeping_the_cuts(problem, position, trial, survey, rng):
        return True
    richest = appraise(problem, position, survey)
    return (
        _for_a_richer_customer(problem, position, trial, survey, richest, rng)
        or _inside_a_long_stretch(problem, position, trial, survey)
        or _into_a_long_stretch(problem, position, trial, survey)
    )


@inner
def try_swap(problem: Problem, position: Position, trial: Position, at: int, other: int) -> bool:
    """Exchange the customers at two indices, if that is better."""
    copy(position.order, trial.order)
    trial.order[at], trial.order[other] = position.order[other], position.order[at]
    return accept(problem, position, trial)


@inline
def _added(problem: Problem, before: int, old: int, new: int, after: int) -> int:
    return via(problem, before, new, after) - via(problem, before, old, after)


@inner
def _keeping_the_cuts(
    problem: Problem, position: Position, trial: Position, survey: Survey, rng: Rng
) -> bool:
    """Serve a better customer in place of another, or shorten the tours by an exchange."""
    order, visits, found = position.order, survey.visits, survey.found
    most_slack = locate(problem, position, visits)
    for customer in range(len(order)):
        survey.bonus[customer] = most_slack if visits[customer].tour < 0 else -2 * MARGIN
    at = below(rng, len(order))
    for _ in range(len(order)):
        at = at + 1 if at + 1 < len(order) else 0
        old = order[at]
        here = visits[old]
        if here.tour < 0:
            continue
        slack, reach = position.tours[here.tour].slack, via(problem, here.before, old, here.after)
        for hit in range(nearby(problem, here.before, here.after, reach, survey.bonus, 0, found)):
            new = found[hit]
            there = visits[new]
            added = via(problem, here.before, new, here.after) - reach
            if there.tour < 0:
                gain = problem.profit[new] - problem.profit[old]
                good = added <= slack if gain > 0 else gain == 0 and added < -TIE
            else:
                back = _added(problem, there.before, new, old, there.after)
                good = added + back < -TIE and (
                    there.tour == here.tour or back <= position.tours[there.tour].slack
                )
            if good and try_swap(problem, position, trial, at, signed(there.at)):
                return True
    return False


@inner
def _for_a_richer_customer(
    problem: Problem, position: Position, trial: Position, survey: Survey, richest: int, rng: Rng
) -> bool:
    """In a feasible stretch, replace a customer by one that makes up for its shortfall."""
    order, cells, found = position.order, position.cells, survey.found
    a = below(rng, len(order))
    for _ in range(len(order)):
        a = a + 1 if a + 1 < len(order) else 0
        for b in range(cells[a].tour_end, a, -1):
            short = shortfall(problem, position, survey, a, b)
            if short + problem.profit[-1] >= richest:
                break
            slack = stretch_slack(problem, cells, a, b)
            for at in range(a, b):
                least = problem.profit[order[at]] + short
                if least >= richest:
                    continue
                before, after = entering(order, a, at), leaving(order, at + 1, b)
                reach = via(problem, before, order[at], after) + slack
                for hit in range(nearby(problem, before, after, reach, survey.bonus, least, found)):
                    new = found[hit]
                    if problem.profit[new] <= least:
                        break
                    there = survey.visits[new]
                    if (
                        not a <= there.at < b
                        and there.spare > problem.profit[order[at]]
                        and via(problem, before, new, after) <= reach
                        and try_swap(problem, position, trial, at, signed(there.at))
                    ):
                        return True
    return False


@inner
def _inside_a_long_stretch(
    problem: Problem, position: Position, trial: Position, survey: Survey
) -> bool:
    """Mend a stretch that is worth more than the position by exchanging two of its customers."""
    order, cells, spans = position.order, position.cells, survey.spans
    find_reach(cells, spans, problem.limit, 2)
    for a in range(len(order)):
        for b in range(spans[a].reach, cells[a].tour_end, -1):
            if shortfall(problem, position, survey, a, b) >= 0:
                break
            excess = -stretch_slack(problem, cells, a, b)
            for at in range(a, b):
                saved = saving(cells, spans, a, b, at)
                if 2 * saved < excess:
                    continue  # one of the two must save half
                old, before, after = order[at], entering(order, a, at), leaving(order, at + 1, b)
                for other in range(a, b):
                    if other == at or saved + saving(cells, spans, a, b, other) < excess:
                        continue
                    new = order[other]
                    added = _added(problem, before, old, new, after) + _added(
                        problem, entering(order, a, other), new, old, leaving(order, other + 1, b)
                    )
                    if abs(other - at) == 1:
                        added += 2 * problem.travel[old, new]
                    if added <= -excess and try_swap(problem, position, trial, at, other):
                        return True
    return False


@inner
def _into_a_long_stretch(
    problem: Problem, position: Position, trial: Position, survey: Survey
) -> bool:
    """Mend a stretch by replacing one of its customers with one from outside it.

    The customer that leaves is either dropped, or served by a second stretch. If that one was
    feasible before, the first must be worth more than the position. If it too is being mended,
    neither need be; then the richer of the two is taken as the first.
    """
    order, cells, spans, m = position.order, position.cells, survey.spans, problem.vehicles
    profit, found = position.score[0].profit, survey.found
    find_reach(cells, spans, problem.limit, 1)
    survey.bonus[: len(order)] = 0
    for a in range(len(order)):
        for b in range(spans[a].reach, cells[a].tour_end, -1):
            own = stretch_profit(cells, a, b)
            short = shortfall(problem, position, survey, a, b)
            needed = profit - own - around(survey.tables, m - 2, a, b)  # from a second stretch
            paired = m > 1 and (short < 0 or own > needed)
            if not paired and short + problem.profit[-1] >= problem.profit[0]:
                break
            excess = -stretch_slack(problem, cells, a, b)
            tabulated = False
            for at in range(a, b):
                if saving(cells, spans, a, b, at) < excess:
                    continue
                old, before, after = order[at], entering(order, a, at), leaving(order, at + 1, b)
                reach = via(problem, before, old, after) - excess
                least = 0 if paired else problem.profit[old] + short
                for hit in range(nearby(problem, before, after, reach, survey.bonus, least, found)):
                    new = found[hit]
                    other = signed(survey.visits[new].at)
                    if a <= other < b or via(problem, before, new, after) > reach:
                        continue
                    gain = problem.profit[new] - problem.profit[old]
                    if gain <= short and not (
                        paired and _second(problem, position, survey, a, b, old, other, 0) > needed
                    ):
                        continue
                    if not tabulated:
                        tabulate(cells, spans, m - 1, a, b, survey.others)
                        tabulated = True
                    rest = gain + around(survey.others, m - 1, other, other + 1)
                    if paired:
                        second = _second(problem, position, survey, a, b, old, other, m - 2)
                        rest = max(rest, second)
                    if own + rest > profit and try_swap(problem, position, trial, at, other):
                        return True
    return False


@inline
def _second(
    problem: Problem,
    position: Position,
    survey: Survey,
    a: int,
    b: int,
    customer: int,
    at: int,
    others: int,
) -> int:
    """The best that a stretch through `at` makes with so many other tours, all outside [a, b).

    The stretch must be feasible with `customer` at `at`, but counts the profit that is there now.
    """
    order, cells, travel, n = position.order, position.cells, problem.travel, len(position.order)
    first, last = (b, n) if at >= b else (0, a)
    to_next = travel[customer, order[at + 1]] - cells[at + 1].along if at + 1 < last else 0
    from_previous = cells[at - 1].along + travel[customer, order[at - 1]] if at > first else 0
    room, end, best = problem.limit - travel[n, customer], at + 1, 0
    while end < last and to_next + cells[end + 1].tail <= room:
        end += 1
    for begin in range(at, first - 1, -1):
        if begin < at:
            room = problem.limit - cells[begin].head - from_previous
        if travel[n + 1, customer] > room:
            break
        while end > at + 1 and to_next + cells[end].tail > room:
            end -= 1
        best = max(best, worth(cells, survey.others, others + 1, begin, end))
    return best
