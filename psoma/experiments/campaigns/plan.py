"""What a campaign is: which runs it holds, in which order, and how one of them is made.

A *task* is one run. A *chain* is a list of tasks that are made one after the other, because the
row of one may make the rest needless. A *campaign* is a list of chains, which do not depend on
each other. So a rule for skipping runs groups them in `Campaign.chains`, and ends a chain in
`progress`. Its setting travels in `Task`, and is saved through `Settings`, `Campaign.settings` and
`from_saved`. Its default must be None, or older folders would no longer resume and verify.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple, NotRequired, TypedDict

from psoma import catalogue
from psoma.catalogue import Case
from psoma.errors import InputError, flag, number, whole
from psoma.experiments.campaigns.own_method import OwnMethod
from psoma.experiments.campaigns.rows import Key, Row, Rows, row_of
from psoma.experiments.campaigns.solver import PEER, Solver
from psoma.experiments.folders import OwnCase, own_case
from psoma.problem.instance import Instance
from psoma.solve import Method, solve


class Task(NamedTuple):
    """One run. It stops early at the profit `target`, and its chain has a `budget`, if given."""

    case: Case
    solver: Solver
    seed: int
    target: float | None = None
    budget: float | None = None

    @property
    def key(self) -> Key:
        """The cells that name this run's row."""
        return Key(
            self.case.suite,
            self.case.instance,
            str(self.case.vehicles),
            self.solver.method,
            self.solver.parameters,
            str(self.seed),
        )


Chain = Sequence[Task]


class Settings(TypedDict):
    """A `Campaign` as it is saved: its fields, with cases and solvers as text."""

    cases: list[str]
    solvers: list[str]
    runs: int
    seed: int
    repeats: int
    stop_at_best: bool
    history: bool
    bounds: list[float] | None
    budget: float | None


class OwnFile(TypedDict):
    """What is saved of a case from a reader's folder, beside the file itself."""

    suite: str
    file: str
    vehicles: int
    sha256: str


class References(TypedDict):
    """The profits that rows are judged against, by case. They are saved, as a catalogue changes."""

    best_known: dict[str, float | None]
    best_known_2010: dict[str, float | None]
    files: NotRequired[dict[str, OwnFile]]


@dataclass(frozen=True)
class Campaign:
    """Every solver on every case, with `repeats` blocks of `runs` seeds counted from `seed`.

    With `stop_at_best`, a run stops at its case's best-known profit, and the rest of that block's
    seeds are then skipped. With `bounds`, one for each case, every run is made and stops at that
    profit. With a `budget`, a solver's seeds on a case are skipped once they have used so many CPU
    seconds. Those three exclude each other. With `history`, each row keeps the times at which its
    profit rose.

    A solver without parameters may also be given as just its method: a name, a `psoma.variant` or
    a function.
    """

    name: str
    cases: Sequence[Case]
    solvers: Sequence[Solver]
    runs: int = 1
    seed: int = 1
    repeats: int = 1
    stop_at_best: bool = False
    history: bool = False
    bounds: list[float] | None = None
    budget: float | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"\w[\w-]*", self.name):
            raise InputError(f"a campaign's name holds letters, digits, _ and -, not {self.name!r}")
        vars(self).update(  # The class is frozen, so its fields cannot be assigned.
            runs=whole("runs", self.runs, 1),
            seed=whole("seed", self.seed),
            repeats=whole("repeats", self.repeats, 1),
            stop_at_best=flag("stop_at_best", self.stop_at_best),
            history=flag("history", self.history),
            cases=tuple(dict.fromkeys(self.cases)),
            solvers=tuple(dict.fromkeys(map(_as_solver, self.solvers))),
        )
        if not self.cases:
            raise InputError(f"the campaign {self.name} has no cases")
        if not self.solvers:
            raise InputError(f"the campaign {self.name} has no solvers")
        self._check_the_stop()
        names = Counter(own.name for own in self.own_methods)
        for name, count in names.items():
            if count > 1:
                raise InputError(
                    f"the campaign {self.name} has different methods named {name!r}, and rows "
                    "could not tell them apart; give each a name of its own"
                )

    def _check_the_stop(self) -> None:
        names = [name for name in ("bounds", "budget") if getattr(self, name) is not None]
        if self.stop_at_best:
            names.append("stop_at_best")
        if len(names) > 1:
            raise InputError(f"the campaign {self.name} has {' and '.join(names)}: give only one")
        if self.budget is not None and number("budget", self.budget) == 0:
            raise InputError("budget must be more than 0 CPU seconds; leave it out for no limit")
        if self.bounds is not None:
            vars(self)["bounds"] = [number("bounds", bound) for bound in self.bounds]
            if len(self.bounds) != len(self.cases):
                raise InputError(f"bounds: {len(self.bounds)} given for {len(self.cases)} cases")

    @property
    def own_cases(self) -> list[OwnCase]:
        """The cases that come from a reader's folder."""
        return [case for case in self.cases if isinstance(case, OwnCase)]

    @property
    def own_methods(self) -> list[OwnMethod]:
        """The reader's own methods among the solvers, each once."""
        return list(dict.fromkeys(solver.own for solver in self.solvers if solver.own))

    @property
    def seeds(self) -> range:
        """The seeds of all blocks."""
        return range(self.seed, self.seed + self.runs * self.repeats)

    def chains(self) -> Iterator[Chain]:
        """All the runs. Solvers take turns, so a machine's slow spells fall on them alike."""
        if self.stop_at_best:
            return self._blocks_up_to_the_best()
        if self.budget:
            return self._seeds_within_the_budget()
        return self._single_runs()

    def _blocks_up_to_the_best(self) -> Iterator[Chain]:
        first_seeds = self.seeds[:: self.runs]
        for first, solver, case in product(first_seeds, self.solvers, self.cases):
            block = range(first, first + self.runs)
            yield [Task(case, solver, seed, target=case.best_known) for seed in block]

    def _seeds_within_the_budget(self) -> Iterator[Chain]:
        for case, solver in product(self.cases, self.solvers):
            yield [Task(case, solver, seed, budget=self.budget) for seed in self.seeds]

    def _single_runs(self) -> Iterator[Chain]:
        bounds = dict(zip(self.cases, self.bounds, strict=True)) if self.bounds else {}
        for seed, case, solver in product(self.seeds, self.cases, self.solvers):
            yield [Task(case, solver, seed, target=bounds.get(case))]

    def settings(self) -> Settings:
        """The plan as it is saved."""
        return Settings(
            cases=[_spell_case(case) for case in self.cases],
            solvers=[str(solver) for solver in self.solvers],
            runs=self.runs,
            seed=self.seed,
            repeats=self.repeats,
            stop_at_best=self.stop_at_best,
            history=self.history,
            bounds=self.bounds,
            budget=self.budget,
        )

    def references(self) -> References:
        """The best-known profits of the cases."""
        references = References(
            best_known={_spell_case(case): case.best_known for case in self.cases},
            best_known_2010={_spell_case(case): case.best_known_2010 for case in self.cases},
        )
        for case in self.own_cases:
            saved = OwnFile(
                suite=case.suite, file=case.file, vehicles=case.vehicles, sha256=case.sha256
            )
            references.setdefault("files", {})[_spell_case(case)] = saved
        return references

    @classmethod
    def from_saved(
        cls, name: str, settings: Settings, references: References, contents: Mapping[str, bytes]
    ) -> "Campaign":
        """The campaign that was saved in this way. `contents` has the reader's files, by case."""
        best = references["best_known"]
        known: dict[str, Case] = {
            _spell_case(case): case
            for suite in catalogue.suites()
            for case in catalogue.cases(suite)
        }
        for text, own in references.get("files", {}).items():
            known[text] = own_case(
                own["suite"], own["file"], own["vehicles"], best[text], contents[text]
            )
        best_2010 = references["best_known_2010"]
        cases = [
            replace(known[text], best_known=best[text], best_known_2010=best_2010[text])
            for text in settings["cases"]
        ]
        # Older folders lack these two, or hold them beside another stop, which alone had effect.
        budget = None if settings["stop_at_best"] else settings.get("budget") or None
        bounds = None if settings["stop_at_best"] or budget else settings.get("bounds") or None
        return cls(
            name,
            cases,
            solvers=[Solver.read(text) for text in settings["solvers"]],
            runs=settings["runs"],
            seed=settings["seed"],
            repeats=settings["repeats"],
            stop_at_best=bool(settings["stop_at_best"]),
            history=bool(settings["history"]),
            bounds=bounds,
            budget=budget,
        )


def by_name(campaigns: Iterable[Campaign]) -> dict[str, Campaign]:
    """The campaigns under their names."""
    return {campaign.name: campaign for campaign in campaigns}


class Progress(NamedTuple):
    """How far a chain has come. Runs that are skipped are in neither part."""

    done: Chain  # the runs that have their rows
    left: Chain  # those that may still have to be made


def progress(chain: Chain, rows: Rows) -> Progress:
    """Follow a chain until a row is missing, reaches its target, or uses up the budget."""
    spent = 0.0
    for position, task in enumerate(chain):
        row = rows.get(task.key)
        if row is None:
            return Progress(done=chain[:position], left=chain[position:])
        spent += float(row["cpu_seconds"] or row["seconds"])
        reached = task.target is not None and float(row["profit"]) >= task.target
        used_up = task.budget is not None and spent >= task.budget
        if reached or used_up:
            return Progress(done=chain[: position + 1], left=[])
    return Progress(done=chain, left=[])


@lru_cache(maxsize=1)  # A worker's next run is often on the same case.
def _load(case: Case) -> Instance:
    return case.load()


def perform(task: Task, history: bool = False) -> Row:
    """Make one run and describe it as a row."""
    instance = _load(task.case)
    own = task.solver.own
    method = own.unpack(task.seed) if own else task.solver.method
    keywords = task.solver.keywords
    if method == PEER:
        from psoma.extensions.races.peer import solve_with_pyvrp

        result = solve_with_pyvrp(instance, seed=task.seed, **keywords)
    else:
        result = solve(instance, method, task.seed, target=task.target, progress=False, **keywords)
    if result.stop == "interrupted":  # `solve` took the Ctrl-C, and half a run must not be saved.
        raise KeyboardInterrupt
    return row_of(task.key, task.target, result, history)


def _as_solver(given: Solver | Method) -> Solver:
    return given if isinstance(given, Solver) else Solver.of(given)


def _spell_case(case: Case) -> str:
    return f"{case.suite} {case.instance} {case.vehicles}"
