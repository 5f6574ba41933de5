"""The campaigns of notebook 15: PSOMA without each of its parts, and the sweep of a parameter."""

from collections.abc import Sequence
from typing import Any

from psoma.catalogue import Case
from psoma.errors import InputError
from psoma.experiments import protocol
from psoma.experiments.campaigns.plan import Campaign
from psoma.experiments.campaigns.solver import Solver
from psoma.experiments.selection import evenly_spaced, listed, listed_numbers

PARTS = {  # PSOMA without each
    "nothing": Solver.of("paper"),
    "shift": Solver.of("paper", neighbourhoods=["swap", "repair"]),
    "swap": Solver.of("paper", neighbourhoods=["shift", "repair"]),
    "destruction and repair": Solver.of("paper", neighbourhoods=["shift", "swap"]),
    "the whole local search": Solver.of("paper", local_search_rate=0),
    "IDCH": Solver.of("paper", idch_particles=0),
    "the update rules": Solver.of("paper", update_rules=False),
    "the local best": Solver.of("paper", cognitive=0),
    "the swarm's best": Solver.of("paper", social=0),
}
RECORDED_SWEEP = ("particles", (10, 40, 100))
QUICK_INSTANCES = {"chao": "p3.3.s p5.3.w p7.4.q", "examples": "e2.3.c e3.4.c e4.3.b"}
# Where at least eight of ten runs at w = 0.10 miss the optimum, in the record's table_1. Those
# runs are no part of the ablation, so the choice favours none of its solvers by their luck.
HARD = listed(
    "p4.2.h p4.2.j p4.2.l p4.2.o p4.2.q p4.2.r p4.3.h p4.3.m p4.3.n p4.3.o "
    "p4.3.q p4.3.r p4.3.t p4.4.l p4.4.m p4.4.n p4.4.o p4.4.p p4.4.r p4.4.s "
    "p4.4.t p5.2.w p5.3.x p5.3.y p5.4.w p7.2.i p7.2.k p7.3.r p7.4.k p7.4.q"
)
BUDGETS = {"quick": 0.05, "paper": 2}  # CPU seconds for each solver on each instance
BUDGET_SEEDS = 1000  # more than any solver gets through within its budget
_WORDS = {"true": True, "false": False, "none": None}


def campaigns(
    profile: str,
    suite: str | None = None,
    instances: Any = None,
    runs: int | None = None,
    seed: int = 1,
    parameter: str | None = None,
    values: Any = None,
) -> list[Campaign]:
    """The sweep of a `parameter`, or else the ablation. The profile decides what is None."""
    if (parameter is None) != (values is None):
        raise InputError("give both parameter and values, as in particles and 10,40,100")
    protocol.refuse_if_recorded(profile, parameter=parameter)
    usual = protocol.paper_campaigns(
        profile, suite, instances, runs=runs, seed=seed, samples=QUICK_INSTANCES
    )["table_1"]
    experiments = {"parts": list(PARTS.values())}
    if parameter is not None:
        experiments = {f"sweep_{parameter}": _sweep(parameter, values)}
    elif profile == "paper":
        experiments[f"sweep_{RECORDED_SWEEP[0]}"] = _sweep(*RECORDED_SWEEP)
    bounds = protocol.optima(usual.cases)
    hard = _hard(usual.cases)
    budget = BUDGETS["quick" if profile == "quick" else "paper"]
    plans = []
    for name, solvers in experiments.items():
        plans.append(Campaign(name, usual.cases, solvers, usual.runs, seed, bounds=bounds))
        plans.append(
            Campaign(
                f"{name}_equal_time", hard, solvers, BUDGET_SEEDS, seed, history=True, budget=budget
            )
        )
    return plans


def _sweep(parameter: str, values: Any) -> list[Solver]:
    given = listed_numbers(values)
    given = [_WORDS.get(one.lower(), one) if isinstance(one, str) else one for one in given]
    solvers = [Solver.of("paper", **{parameter: value}) for value in given]
    for solver in solvers:
        solver.search()  # This refuses an unknown parameter, or a value out of its range.
    return solvers


def _hard(cases: Sequence[Case]) -> list[Case]:
    """Those known to be hard or, if there are none among these, a sample."""
    known = [case for case in cases if case.suite == "chao" and case.instance in HARD]
    return known or evenly_spaced(cases, min(len(cases), len(HARD)))
