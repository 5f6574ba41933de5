"""A reader's methods beside PSOMA, under the paper's protocol: the campaigns of notebook 14."""

import pickle
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import psoma
from psoma import catalogue
from psoma.errors import InputError, whole
from psoma.experiments import protocol, tables
from psoma.experiments.campaigns.frames import CASE, combine
from psoma.experiments.campaigns.plan import Campaign
from psoma.experiments.campaigns.solver import Solver
from psoma.experiments.method_file import methods_in
from psoma.experiments.run import Run
from psoma.experiments.selection import evenly_spaced, suite_or_examples
from psoma.solve import Method

PSOMA = Solver.of("paper")
SHORT_RUN = 100  # evaluations, in which the calls of a variant's parts are counted
UNCHANGED = "PSOMA as a variant"  # It shows what the loop in Python costs.
# PSOMA's runs often fall short on these, as on Chao's sample, so a better method can show it.
HARD_EXAMPLES = "examples_hard"
# A timing runs every search to its end, and each point of a curve costs as much as the comparison.
# So both are made on a sample of so many instances, unless those are a reader's own.
SAMPLE_SIZES = {"quick": 2, "paper": 50}
INERTIAS = {"quick": (0.3, 0.7), "paper": (0, 0.3, 0.5, 0.7, 0.9)}  # of a curve, beside 0.07


class Outcome(NamedTuple):
    """What a finished comparison holds."""

    variants: dict[Solver, psoma.Variant]
    rows: pd.DataFrame
    times: pd.DataFrame


class Comparison:
    """The instances and seeds on which methods are tried. The profile decides what is None."""

    def __init__(
        self,
        run: Run,
        suite: str | None = None,
        instances: Any = None,
        runs: int | None = None,
        seed: int = 1,
        inertias: Any = None,
        sample: int | str | None = None,
    ) -> None:
        profile = "paper" if run.profile == "paper" else "quick"
        if suite is None and instances is None and not catalogue.available("chao"):
            suite = suite_or_examples("chao", HARD_EXAMPLES)
            instances = "all"
        self._suite = suite or protocol.suite_at_hand(instances)
        inertias = INERTIAS[profile] if inertias is None else inertias
        sweep = protocol.paper_campaigns(profile, self._suite, instances, inertias, runs, seed)[
            "figure_1"
        ]
        self._inertias = [solver.keywords["inertia"] for solver in sweep.solvers]
        self._plan = replace(sweep, stop_at_best=False)
        if sample == "all" or (sample is None and sweep.own_cases):
            sample = len(sweep.cases)
        count = whole("sample", SAMPLE_SIZES[profile] if sample is None else sample, 1)
        self._sample = evenly_spaced(sweep.cases, min(count, len(sweep.cases)))
        self._outcome: Outcome | None = None
        self.run = run
        # The record cannot hold a reader's method. So it is run all the same, but not saved.
        if run.profile == "recorded" or run.is_the_record:
            self._scratch = tempfile.TemporaryDirectory(prefix="psoma")
            self.run = run.unsaved(Path(self._scratch.name))

    def __repr__(self) -> str:
        plan = self._plan
        return (
            f"<Comparison on {len(plan.cases)} instances of {plan.cases[0].suite}, seeds "
            f"{plan.seeds[0]}-{plan.seeds[-1]}; times and curves on {len(self._sample)} of them>"
        )

    def make(
        self, methods: Iterable[Method | Solver], method_file: str | None, results: str | None
    ) -> None:
        """Run PSOMA and the methods, or else those of a file, and read any table of `results`."""
        self._outcome = None  # If this fails, nothing may pass for its outcome.
        if method_file is not None:
            methods = methods_in(method_file)
        given = [one if isinstance(one, Solver) else Solver.of(one) for one in methods]
        solvers = [solver for solver in dict.fromkeys(given) if solver != PSOMA]
        reported = self._reported(results) if results else pd.DataFrame()
        made = [self._live("comparison_psoma", [PSOMA])]
        if solvers:
            made.append(self._live("comparison", solvers))
        rows = combine([*made, reported])

        packed = {solver: solver.own for solver in solvers if solver.own and solver.own.is_variant}
        variants = {solver: pickle.loads(own.pickled) for solver, own in packed.items()}
        timed = [PSOMA, *solvers]
        if variants:
            timed.append(Solver.of(psoma.variant(UNCHANGED)))
        timing = Campaign("comparison_times", self._sample, timed, seed=self._plan.seed)
        times = self.run.live(timing)
        stated = rows[rows.source == "reported"].merge(times[CASE].drop_duplicates())
        self._outcome = Outcome(variants, rows, combine([times, stated]))

    @property
    def rows(self) -> pd.DataFrame:
        """Every method on every instance. A live run stops at the optimum, if all are proved."""
        return self._finished().rows

    @property
    def times(self) -> pd.DataFrame:
        """Whole runs on the sample, which the methods made in turn, and the reported ones there."""
        return self._finished().times

    def calls(self) -> pd.DataFrame:
        """How often a short run of each variant calls each part, and in which form."""
        instance = self._sample[0].load()
        counts = {}
        for variant in self._finished().variants.values():
            calls = variant.count_calls(instance, max_evaluations=SHORT_RUN)
            counts[variant.name] = calls.set_index("part")
        return pd.concat(counts, names=["variant"]) if counts else pd.DataFrame()

    def curve(self) -> pd.DataFrame:
        """PSOMA and the first variant, if there is one, at every inertia on the sample."""
        variants = list(self._finished().variants)
        inertias = sorted({protocol.PSOMA.keywords["inertia"], *self._inertias})
        if not variants or len(inertias) == 1:
            return pd.DataFrame()
        points = [one.given(inertia=w) for w in inertias for one in (PSOMA, variants[0])]
        return self._live("comparison_curve", points, on_the_sample=True)

    def _finished(self) -> Outcome:
        if self._outcome is None:
            raise InputError("the runs of your last edit did not finish: run their cell again")
        return self._outcome

    def _live(self, name: str, solvers: list[Solver], on_the_sample: bool = False) -> pd.DataFrame:
        cases = self._sample if on_the_sample else self._plan.cases
        bounds = protocol.optima(cases)
        plan = replace(self._plan, name=name, cases=cases, solvers=solvers, bounds=bounds)
        return self.run.live(plan)

    def _reported(self, results: str) -> pd.DataFrame:
        """The rows of a table of results that are on these instances. None may be at fault."""
        from psoma.extensions.results import read_results

        rows = read_results(Path(results).expanduser(), self._suite)
        faults = rows.fault[rows.fault != ""]
        if len(faults):
            raise InputError(f"{faults.iloc[0]} (`psoma check` lists all {len(faults)} such rows)")
        rows = rows.merge(pd.DataFrame(map(vars, self._plan.cases))[CASE]).drop(columns="fault")
        if rows.empty:
            raise InputError(f"{results} has no row for the instances of this comparison")
        self.run.save_text("reported.csv", tables.as_csv(rows))
        return rows
