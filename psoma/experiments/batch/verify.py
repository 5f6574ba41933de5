"""`psoma verify`: check a run folder against the instances, its own plan and the solver."""

import csv
import math
import random
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

import pandas as pd

from psoma.errors import InputError, whole
from psoma.experiments import table
from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.frames import read_frame
from psoma.experiments.campaigns.plan import (
    Campaign,
    Key,
    Row,
    Solver,
    Task,
    perform,
    progress,
    read_routes,
    same_search,
)
from psoma.experiments.figure import points
from psoma.problem.checker import check
from psoma.problem.instance import Instance
from psoma.problem.result import Result

REPLAYED = ("profit", "routes", "evaluations", "stop")
SUMMARIES: dict[str, tuple[Callable[[list[pd.DataFrame]], pd.DataFrame], Sequence[str]]] = {
    "table_1.csv": (table.table_1, table.CAMPAIGNS),
    "best_routes.csv": (table.best_routes, table.CAMPAIGNS),
    "figure_1.csv": (points, ("figure_1", "noise")),
}


def verify(
    folder: Path, replay: int = 5, seed: int | None = None, say: Callable[[str], None] = print
) -> list[str]:
    """The faults of a run folder. `replay` rows of each campaign are run again, drawn by `seed`."""
    replay = whole("--replay", replay)
    campaigns = sorted(path for path in folder.glob("campaigns/*") if path.is_dir())
    if not campaigns and not (folder / "manifest.json").exists():
        raise InputError(f"{folder} is not a run folder: it has no manifest.json and no campaigns")
    seed = random.randrange(10**6) if seed is None else seed
    faults = list(_manifest_faults(folder))
    for path in campaigns:
        faults += _campaign_faults(path, replay, random.Random(seed), say)
    if not faults:
        faults += _summary_faults(folder, say)
    if campaigns and replay:
        say(f"--seed {seed} replays the same rows again")
    return faults


def _manifest_faults(folder: Path) -> Iterator[str]:
    path = folder / "manifest.json"
    if path.exists():
        manifest = store.read_json(path)
        if manifest.get("status") != "complete":
            yield f"{path}: the run's status is {manifest.get('status')}, not complete"
        for name in manifest.get("campaigns", ()):
            if not (folder / "campaigns" / name).is_dir():
                yield f"{folder}: the campaign {name} is missing"


def _campaign_faults(
    folder: Path, replay: int, rng: random.Random, say: Callable[[str], None]
) -> Iterator[str]:
    try:
        campaign, rows = store.read_campaign(folder), store.read_rows(folder, strict=True)
    except InputError as damage:
        yield str(damage)
        return
    tasks: list[Task] = []
    for chain in campaign.chains():
        done, left = progress(chain, rows)
        tasks += done
        if left:
            yield f"{_name(folder, left[0].key)}: the row is missing"
    for key in sorted(rows.keys() - {task.key for task in tasks}):
        yield f"{_name(folder, key)}: the campaign's plan does not lead to this run"

    tasks.sort(key=lambda task: task.key)
    for case, group in groupby(tasks, lambda task: task.case):
        instance = case.load()
        for task in group:
            try:
                _check_row(instance, task, rows[task.key])
            except ValueError as breach:
                yield f"{_name(folder, task.key)}: {breach}"

    seeded = _replayable(folder, campaign)
    replayable = [task for task in tasks if task.solver in seeded]
    sample = rng.sample(replayable, min(replay, len(replayable)))
    for task in sample:
        again = perform(task)
        if changed := [column for column in REPLAYED if again[column] != rows[task.key][column]]:
            yield f"{_name(folder, task.key)}: a replay differs in {', '.join(changed)}"
    line = f"{folder.name}: {len(tasks):,} rows checked, {len(sample)} replayed"
    if others := len(tasks) - len(replayable):
        line += f" ({others:,} cannot be: a time limit, a peer or another search version)"
    say(line)


def _replayable(folder: Path, campaign: Campaign) -> list[Solver]:
    """The solvers whose runs depend on the seed alone, and whose search is still the same."""
    searches = store.read_json(folder / "campaign.json")["searches"]
    return [
        solver
        for solver, search in zip(campaign.solvers, searches, strict=True)
        if "time_limit" not in solver.keywords and same_search(search, solver.search())
    ]


def _check_row(instance: Instance, task: Task, row: Row) -> None:
    routes = read_routes(row["routes"])
    profit = check(instance, routes)
    length = sum(Result(instance, routes).lengths)
    if not math.isclose(float(row["profit"]), profit, rel_tol=1e-11):
        raise InputError(f"the row says profit {row['profit']}, and its routes collect {profit:g}")
    if not math.isclose(float(row["length"]), length, abs_tol=1e-4):
        raise InputError(f"the row says length {row['length']}, and its routes take {length:.4f}")
    if float(row["bound"] or "inf") < float(row["profit"]):
        raise InputError(f"the row's bound of {row['bound']} is below its own profit")
    if (float(row["target"]) if row["target"] else None) != task.target:
        raise InputError(f"the row's target is {row['target'] or None}, not {task.target}")


def _summary_faults(folder: Path, say: Callable[[str], None]) -> Iterator[str]:
    """Recompute the lines that this folder's own rows gave to its tables."""
    for name, (summarise, (main, *extras)) in SUMMARIES.items():
        path = folder / name
        if not (path.exists() and (folder / "campaigns" / main).is_dir()):
            continue
        text = path.read_text(encoding="utf-8")
        source = "live" if _lines(text, "live") else "recorded"
        saved = _lines(text, source)
        frames = [read_frame(folder / "campaigns" / main, source)]
        for extra in extras:  # It may have been made after the file, and so be absent from it.
            rows = read_frame(folder / "campaigns" / extra, source)
            if len(rows) and saved & _lines(summarise([rows]).to_csv(index=False), source):
                frames.append(rows)
        if saved != _lines(summarise(frames).to_csv(index=False), source):
            yield f"{path} does not agree with the rows"
        elif name == "table_1.csv":
            yield from _printed_faults(path)
        say(f"{name}: recomputed from the rows")


def _printed_faults(path: Path) -> Iterator[str]:
    lines = pd.read_csv(path, dtype={"runs": "Int64"})
    for suffix, render, joint in ((".md", table.markdown, " | "), (".tex", table.latex, " & ")):
        copy = path.with_suffix(suffix)
        text = copy.read_text(encoding="utf-8") if copy.exists() else ""
        # Only the figures count, so that a later layout still accepts this run.
        saved, wanted = (
            [re.findall(r"-?[\d.]+", line) for line in page.splitlines() if line.count(joint) > 9]
            for page in (text, render(lines))
        )
        if saved != wanted:
            yield f"{copy} is missing or does not agree with {path.name}"


def _lines(text: str, source: str) -> set[frozenset[tuple[str, str]]]:
    """The filled cells of one source's lines in a CSV file, each number spelt in one way."""
    return {
        frozenset((column, str(cell).removesuffix(".0")) for column, cell in line.items() if cell)
        for line in csv.DictReader(text.splitlines(), restkey="surplus")
        if line.get("source") == source
    }


def _name(folder: Path, key: Key) -> str:
    _, instance, vehicles, method, parameters, seed = key
    return f"{folder}: {instance} ({vehicles} vehicles), {Solver(method, parameters)}, seed {seed}"
