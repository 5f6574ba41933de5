"""`psoma verify`: check a run folder against the instances, its own plan and the solver."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path

from psoma.errors import InputError, whole
from psoma.experiments.batch.manifest import read_manifest
from psoma.experiments.batch.summaries import summary_faults
from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.plan import Task, perform, progress
from psoma.experiments.campaigns.rows import Key, Row, Rows, read_routes
from psoma.experiments.campaigns.solver import PEER, Search, Solver, is_outdated
from psoma.problem.checker import check
from psoma.problem.instance import Instance
from psoma.problem.result import Result

REPLAYED = ("profit", "routes", "evaluations", "stop")  # the cells that the seed decides
PROFIT_ROUNDING = 1e-11  # relative: a row holds twelve digits of its profit
LENGTH_ROUNDING = 1e-4  # and four decimals of its length
SEEDS = 10**6  # The sample's seed is printed, so it should be short.


def verify(
    folder: Path, replay: int = 5, seed: int | None = None, say: Callable[[str], None] = print
) -> list[str]:
    """The faults of a run folder. `replay` rows of each campaign are run again, drawn by `seed`."""
    replay = whole("--replay", replay)
    campaigns = sorted(path for path in folder.glob("campaigns/*") if any(path.glob("[!.]*")))
    if not campaigns and not (folder / "manifest.json").exists():
        raise InputError(f"{folder} is not a run folder: it has no manifest.json and no campaigns")
    seed = random.randrange(SEEDS) if seed is None else seed
    faults = list(_manifest_faults(folder))
    for path in campaigns:
        faults += _campaign_faults(path, replay, random.Random(seed), say)
    if not faults:  # Tables cannot be recomputed from faulty rows.
        faults += summary_faults(folder, say)
    if campaigns and replay:
        say(f"--seed {seed} replays the same rows again")
    return faults


def _manifest_faults(folder: Path) -> Iterator[str]:
    path = folder / "manifest.json"
    if not path.exists():  # Campaigns made from JupyterLab have none.
        return
    manifest = read_manifest(folder)
    if manifest.get("status") != "complete":
        yield f"{path}: the run's status is {manifest.get('status')}, not complete"
    for name in manifest.get("campaigns", ()):
        if not (folder / "campaigns" / name).is_dir():
            yield f"{folder}: the campaign {name} is missing"


def _campaign_faults(
    folder: Path, replay: int, rng: random.Random, say: Callable[[str], None]
) -> Iterator[str]:
    try:
        campaign = store.read_campaign(folder)
        rows = store.read_rows(folder, strict=True)
    except InputError as damage:
        yield str(damage)
        return
    states = [progress(chain, rows) for chain in campaign.chains()]
    tasks = sorted((task for state in states for task in state.done), key=lambda task: task.key)
    for state in states:
        if state.left:
            yield f"{_name(folder, state.left[0].key)}: the row is missing"
    for key in sorted(rows.keys() - {task.key for task in tasks}):
        yield f"{_name(folder, key)}: the campaign's plan does not lead to this run"
    yield from _row_faults(folder, tasks, rows)

    description = store.read_description(folder)
    if not store.source_is_intact(folder, description):
        yield f"{folder / 'source.txt'} is missing, or is not the text that was saved with the rows"

    searches = zip(campaign.solvers, description["searches"], strict=True)
    obstacles = {solver: _obstacle_to_a_replay(solver, search) for solver, search in searches}
    replayable = [task for task in tasks if not obstacles[task.solver]]
    sample = rng.sample(replayable, min(replay, len(replayable)))
    yield from _replay_faults(folder, sample, rows)
    line = f"{folder.name}: {len(tasks):,} rows checked, {len(sample)} replayed"
    counts = Counter(obstacles[task.solver] for task in tasks if obstacles[task.solver])
    if counts:
        reasons = [f"{count:,} cannot be: {obstacle}" for obstacle, count in counts.items()]
        line += f" ({'; '.join(reasons)})"
    say(line)


def _row_faults(folder: Path, tasks: list[Task], rows: Rows) -> Iterator[str]:
    """Check every row against its instance. The tasks are sorted, so each file is read once."""
    for case, group in groupby(tasks, lambda task: task.case):
        instance = case.load()
        for task in group:
            try:
                _check_row(instance, task, rows[task.key])
            except ValueError as breach:  # or a cell that is no number
                yield f"{_name(folder, task.key)}: {breach}"


def _check_row(instance: Instance, task: Task, row: Row) -> None:
    routes = read_routes(row["routes"])
    profit = check(instance, routes)
    length = sum(Result(instance, routes).lengths)
    if not math.isclose(float(row["profit"]), profit, rel_tol=PROFIT_ROUNDING):
        raise InputError(f"the row says profit {row['profit']}, and its routes collect {profit:g}")
    if not math.isclose(float(row["length"]), length, abs_tol=LENGTH_ROUNDING):
        raise InputError(f"the row says length {row['length']}, and its routes take {length:.4f}")
    if row["bound"] and float(row["bound"]) < float(row["profit"]):
        raise InputError(f"the row's bound of {row['bound']} is below its own profit")
    target = float(row["target"]) if row["target"] else None
    if target != task.target:
        raise InputError(f"the row's target is {row['target'] or None}, not {task.target}")


def _obstacle_to_a_replay(solver: Solver, search: Search) -> str | None:
    """Why a solver's rows cannot be made again, if they cannot."""
    if "digest" in search:
        return "your own code, which verify never runs"
    if solver.method == PEER:
        return "a peer"
    if is_outdated(solver, search):
        return f"an older search of {solver.method}, version {search['version']}"
    if "time_limit" in solver.keywords:
        return "a time limit"
    return None


def _replay_faults(folder: Path, sample: list[Task], rows: Rows) -> Iterator[str]:
    for task in sample:
        saved = rows[task.key]
        again = perform(task)
        changed = [column for column in REPLAYED if again.get(column) != saved.get(column)]
        if changed:
            yield f"{_name(folder, task.key)}: a replay differs in {', '.join(changed)}"


def _name(folder: Path, key: Key) -> str:
    solver = Solver(key.method, key.parameters)
    return f"{folder}: {key.instance} ({key.vehicles} vehicles), {solver}, seed {key.seed}"
