"""What a campaign is: which runs it holds, in which order, and how one of them is made."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from importlib import metadata
from itertools import product
from typing import Any, NamedTuple

from psoma import catalogue
from psoma.catalogue import Case
from psoma.errors import InputError, whole
from psoma.solve import parameters_of, search_version, solve

Row = dict[str, str]
Key = tuple[str, ...]
KEY_COLUMNS = ("suite", "instance", "vehicles", "method", "parameters", "seed")
PEER = "pyvrp"
REFERENCES = ("best_known", "best_known_2010")
LIMITS = ("time_limit", "max_evaluations", "workers")


class Solver(NamedTuple):
    """A method and its keywords for `solve`, spelt as in a row: "inertia=0.07 time_limit=2"."""

    method: str
    parameters: str

    @classmethod
    def of(cls, method: str, **keywords: Any) -> "Solver":
        """The solver that `solve(instance, method, **keywords)` would run."""
        given = sorted((name, value) for name, value in keywords.items() if value is not None)
        return cls(method, " ".join(f"{name}={_spell(value)}" for name, value in given))

    @classmethod
    def read(cls, text: str) -> "Solver":
        """The solver that `str` spelt this way."""
        method, _, parameters = text.partition(" ")
        return cls(method, parameters)

    def __str__(self) -> str:
        return f"{self.method} {self.parameters}".strip()

    @property
    def keywords(self) -> dict[str, Any]:
        """The parameters, read back."""
        pairs = (pair.partition("=") for pair in self.parameters.split())
        return {name: json.loads(value) for name, _, value in pairs}

    def search(self) -> dict[str, Any]:
        """What decides this solver's search path in the installed code, defaults included."""
        if self.method == PEER:
            try:
                return {"version": metadata.version(PEER), "resolved": {}}
            except metadata.PackageNotFoundError:
                raise InputError("this campaign needs PyVRP: pip install pyvrp") from None
        own = {name: value for name, value in self.keywords.items() if name not in LIMITS}
        resolved = asdict(parameters_of(self.method, own))
        return {"version": search_version(self.method), "resolved": resolved}


class Task(NamedTuple):
    """One run. It stops early at the profit `target`, and its chain has a `budget`, if given."""

    case: Case
    solver: Solver
    seed: int
    target: float | None
    budget: float | None = None

    @property
    def key(self) -> Key:
        """The cells that name this run's row."""
        case = self.case
        return (case.suite, case.instance, str(case.vehicles), *self.solver, str(self.seed))


# Runs that are made one after the other, until one reaches its target or the budget is spent.
Chain = Sequence[Task]


@dataclass(frozen=True)
class Campaign:
    """Every solver on every case, with `repeats` blocks of `runs` seeds counted from `seed`.

    With `stop_at_best`, a run stops at its case's best-known profit, and the rest of that block's
    seeds are then skipped. With `bounds`, one for each case, every run is made and stops at that
    profit. With a `budget`, a solver's seeds on a case are skipped once they have used so many CPU
    seconds. With `history`, each row keeps the times at which its profit rose.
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
        fields = self.__dict__
        for name, least in (("runs", 1), ("seed", 0), ("repeats", 1)):
            fields[name] = whole(name, fields[name], least)
        for name in ("cases", "solvers"):
            fields[name] = tuple(dict.fromkeys(fields[name]))
            if not fields[name]:
                raise InputError(f"the campaign {self.name} has no {name}")

    def chains(self) -> Iterator[Chain]:
        """All the runs. Solvers take turns, so a machine's slow spells fall on them alike."""
        seeds = range(self.seed, self.seed + self.runs * self.repeats)
        if self.stop_at_best:
            for first, solver, case in product(seeds[:: self.runs], self.solvers, self.cases):
                block = range(first, first + self.runs)
                yield [Task(case, solver, seed, case.best_known) for seed in block]
        elif self.budget:
            for case, solver in product(self.cases, self.solvers):
                yield [Task(case, solver, seed, None, self.budget) for seed in seeds]
        else:
            targets = dict(zip(self.cases, self.bounds, strict=True)) if self.bounds else {}
            for seed, case, solver in product(seeds, self.cases, self.solvers):
                yield [Task(case, solver, seed, targets.get(case))]

    def settings(self) -> dict[str, Any]:
        """The plan as it is saved."""
        return {name: value for name, value in vars(self).items() if name != "name"} | {
            "solvers": [str(solver) for solver in self.solvers],
            "cases": [_spell_case(case) for case in self.cases],
        }

    def references(self) -> dict[str, dict[str, float | None]]:
        """The profits that the rows are judged against. They are saved, as a catalogue changes."""
        return {
            kind: {_spell_case(case): getattr(case, kind) for case in self.cases}
            for kind in REFERENCES
        }

    @classmethod
    def from_saved(cls, name: str, saved: Mapping[str, Any]) -> "Campaign":
        """The campaign that was saved with these `settings` and `references`."""
        known = {_spell_case(c): c for suite in catalogue.suites() for c in catalogue.cases(suite)}
        settings, profits = saved["settings"], saved["references"]
        cases = [
            replace(known[text], **{kind: profits[kind][text] for kind in REFERENCES})
            for text in settings["cases"]
        ]
        solvers = [Solver.read(text) for text in settings["solvers"]]
        return cls(name, **{**settings, "cases": cases, "solvers": solvers})


def same_search(saved: dict[str, Any], current: dict[str, Any]) -> bool:
    """Whether a solver still searches as it did. It may have gained parameters since."""
    unchanged = saved["resolved"].items() <= current["resolved"].items()
    return bool(unchanged and saved["version"] == current["version"])


def row_key(row: Row) -> Key:
    """The cells that name a row's run."""
    return tuple(row[column] for column in KEY_COLUMNS)


def progress(chain: Chain, rows: Mapping[Key, Row]) -> tuple[Chain, Chain]:
    """The runs of a chain that have their rows, and those that may still have to be made."""
    spent = 0.0
    for done, task in enumerate(chain):
        if not (row := rows.get(task.key)):
            return chain[:done], chain[done:]
        spent += float(row["cpu_seconds"])
        reached = task.target is not None and float(row["profit"]) >= task.target
        if reached or (task.budget and spent >= task.budget):
            return chain[: done + 1], []
    return chain, []


_load = lru_cache(maxsize=1)(Case.load)


def perform(task: Task, history: bool = False) -> Row:
    """Make one run and describe it as a row."""
    instance, (method, _), keywords = _load(task.case), task.solver, task.solver.keywords
    if method == PEER:
        from psoma.experiments.campaigns.peer import solve_with_pyvrp

        result = solve_with_pyvrp(instance, seed=task.seed, **keywords)
    else:
        result = solve(instance, method, task.seed, target=task.target, progress=False, **keywords)
    if result.stop == "interrupted":
        raise KeyboardInterrupt
    rises = result.history if history else ()
    return dict(zip(KEY_COLUMNS, task.key, strict=True)) | {
        "target": "" if task.target is None else f"{task.target:.12g}",
        "profit": f"{result.profit:.12g}",
        "length": f"{sum(result.lengths):.4f}",
        "cpu_seconds": f"{result.cpu_seconds:.5f}",
        "seconds": f"{result.seconds:.5f}",
        "evaluations": str(result.evaluations),
        "stop": result.stop,
        "routes": spell_routes(result.routes),
        "history": " ".join(f"{seconds:.4g}:{profit:.12g}" for seconds, _, profit in rises),
        "bound": "" if result.bound is None else f"{result.bound:.12g}",
    }


def spell_routes(routes: Iterable[Iterable[int]]) -> str:
    """Routes as one cell: "0 4 2 9|0 7 9"."""
    return "|".join(" ".join(map(str, route)) for route in routes)


def read_routes(cell: str) -> list[list[int]]:
    """The routes that a cell spells."""
    return [[int(place) for place in route.split()] for route in cell.split("|") if route]


def _spell_case(case: Case) -> str:
    return f"{case.suite} {case.instance} {case.vehicles}"


def _spell(value: Any) -> str:
    value = value.item() if hasattr(value, "item") else value  # a numpy scalar
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, separators=(",", ":")).replace(" ", "\\u0020")
