"""The campaigns of `exact`, and the bounds that they give."""

from psoma import catalogue
from psoma.experiments.campaigns.plan import Campaign, Solver
from psoma.experiments.races import SAMPLE
from psoma.experiments.selection import select


def campaigns() -> dict[str, Campaign]:
    """A campaign for each of Chao's sets at 300 s an instance, and for two other suites at 60 s."""
    long, short = ([Solver.of("exact", time_limit=seconds)] for seconds in (300, 60))
    chao, dang, windows = map(catalogue.cases, ("chao", "dang", "toptw"))
    plans = [
        Campaign(f"exact_set_{number}", [c for c in chao if c.instance[1] == number], long)
        for number in "1234567"
    ]
    known = [case for case in windows if case.reference != "one_heuristic"]
    plans.append(Campaign("exact_toptw_sample", select("toptw", SAMPLE, known), short))
    plans.append(Campaign("exact_dang_sample", sample := select("dang", SAMPLE), short))
    plans.append(Campaign("exact_dang_rest", [case for case in dang if case not in sample], short))
    return {plan.name: plan for plan in plans}
