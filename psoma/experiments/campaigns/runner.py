"""The main loop: make the runs that a campaign still lacks, saving each row as it finishes."""

import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tqdm import tqdm

from psoma.errors import InputError, whole
from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.isolation import Crash
from psoma.experiments.campaigns.plan import Campaign, Chain, Task, perform, progress
from psoma.experiments.campaigns.provenance import Environment, environment
from psoma.experiments.campaigns.rows import Row, Rows, row_key
from psoma.experiments.campaigns.solver import PEER, Search, same_search
from psoma.experiments.campaigns.store import Description
from psoma.experiments.campaigns.workers import Pool, all_cores, open_pool
from psoma.solve import warm_up

LONGEST_WAIT = 5  # seconds without a row, after which we look whether a cluster has grown
REDRAW_ON_A_TERMINAL = 0.5  # seconds between two progress bars
REDRAW_IN_A_LOG = 5  # A log keeps every one of them.
NEVER_MIXED = "rows made in different ways are never mixed, so use a new folder"


class Finished(NamedTuple):
    """What a worker sends back."""

    row: Row
    environment: Environment


def record(
    campaign: Campaign, folder: Path, workers: int | None = None, scheduler: str | None = None
) -> None:
    """Complete the campaign in its folder. Rows that are there already are kept."""
    workers = all_cores() if workers is None else whole("workers", workers, 1)
    description = store.describe(campaign)
    with store.sole_writer(folder):
        rows = store.read_rows(folder)
        if rows:
            campaign, description = _resume(folder, campaign, description)
        chains = list(campaign.chains())
        waiting = [chain for chain in chains if progress(chain, rows).left]
        if not scheduler:
            _prepare(waiting)
        if not (rows and store.source_is_intact(folder, description)):
            store.write_source(folder, campaign, description)
        store.write_description(folder, description)
        if waiting:
            # This drops a torn last line and unpacks a packed file, so that rows can be appended.
            store.write_rows(folder, rows.values(), complete=False)
            isolated = bool(campaign.own_methods)
            with (
                open_pool(min(workers, len(waiting)), scheduler, isolated) as pool,
                _progress_bar(campaign.name, len(chains), len(waiting)) as bar,
            ):
                for finished in _make_runs(campaign, waiting, rows, pool, bar):
                    _save(folder, description, finished)
        in_order = [rows[task.key] for chain in chains for task in progress(chain, rows).done]
        store.write_rows(folder, in_order, complete=True)


def _make_runs(
    campaign: Campaign, chains: list[Chain], rows: Rows, pool: Pool, bar: tqdm
) -> Iterator[Finished]:
    """Add the missing runs of these chains to `rows`, and give each as it finishes.

    A chain has one run in flight at most. So whether its next run is made never depends on which
    worker was quicker, and any pool gives the same rows.
    """
    searches = {solver: solver.search() for solver in campaign.solvers}
    waiting = deque(chains)
    running: dict[Future[Finished], Chain] = {}
    while waiting or running:
        capacity = pool.capacity()
        while waiting and len(running) < capacity:
            chain = waiting.popleft()
            task = progress(chain, rows).left[0]
            future = pool.submit(_work, task, searches[task.solver], campaign.history)
            running[future] = chain
        ended, _ = wait(running, timeout=LONGEST_WAIT, return_when=FIRST_COMPLETED)
        failures = []
        for future in ended:
            chain = running.pop(future)
            if error := future.exception():
                failures.append(_explained(progress(chain, rows).left[0], error))
                continue
            finished = future.result()
            rows[row_key(finished.row)] = finished.row
            yield finished
            if progress(chain, rows).left:
                waiting.appendleft(chain)
            else:
                bar.update()
        if failures:  # It is raised only now, so that the rows which came with it are saved.
            raise failures[0]


def _explained(task: Task, error: BaseException) -> BaseException:
    """The error of a run that failed. For a reader's method, it says how to make that run again."""
    own = task.solver.own
    if isinstance(error, Crash):
        who = own.who if own else f"the method {task.solver.method}"
        message = f"{who} failed on {task.case.instance} with seed {task.seed}: {error}"
    elif isinstance(error, InputError) and own:
        message = str(error)  # `solve` has named the function, the instance and the seed.
    else:
        return error
    parameters = f"The run had {task.solver.parameters}. " if task.solver.parameters else ""
    return InputError(f"{message.rstrip('.')}. {parameters}The finished rows are saved.")


def _work(task: Task, search: Search, history: bool) -> Finished:
    """One run, on a worker. A cluster's worker may have another psoma than ours."""
    if task.solver.search() != search:
        raise InputError(f"a worker has another search version of {task.solver.method}")
    return Finished(perform(task, history), environment())


def _save(folder: Path, description: Description, finished: Finished) -> None:
    if finished.environment not in description["environments"]:
        description["environments"].append(finished.environment)
        store.write_description(folder, description)
    store.append_row(folder, finished.row)


def _prepare(chains: list[Chain]) -> None:
    """Meet a missing file now, not in an hour, and compile once, not once in every worker."""
    tasks = [chain[0] for chain in chains]  # The tasks of a chain differ only in their seeds.
    for case in dict.fromkeys(task.case for task in tasks):
        case.load()
    for solver in {task.solver for task in tasks}:
        if solver.method != PEER:
            warm_up(solver.stand_in)


def _resume(folder: Path, campaign: Campaign, wanted: Description) -> tuple[Campaign, Description]:
    """The campaign with the best-known profits of the day it began, if it is the same one."""
    begun = store.read_campaign(folder)
    saved = store.read_description(folder)
    _refuse_other_settings(folder, saved, wanted)
    _refuse_other_searches(folder, saved, wanted)
    saved["references"] = begun.references()  # Format 1 had none of its own.
    return replace(campaign, cases=begun.cases), saved


def _refuse_other_settings(folder: Path, saved: Description, wanted: Description) -> None:
    for name, value in wanted["settings"].items():
        old = saved["settings"].get(name)
        if old != value:
            change = f"other {name}" if isinstance(value, list) else f"{name} = {old}, not {value}"
            raise InputError(f"{folder} holds rows made with {change}; {NEVER_MIXED}")


def _refuse_other_searches(folder: Path, saved: Description, wanted: Description) -> None:
    solvers = wanted["settings"]["solvers"]
    for solver, old, new in zip(solvers, saved["searches"], wanted["searches"], strict=True):
        if old.get("digest") != new.get("digest"):
            raise InputError(
                f"{folder} holds rows of {solver} as it was before its code, a value that it uses "
                f"or Python itself changed (source.txt there has its text); {NEVER_MIXED}"
            )
        if not same_search(old, new):
            raise InputError(
                f"{folder} holds rows of another search version of {solver}; {NEVER_MIXED}"
            )


def _progress_bar(name: str, chains: int, waiting: int) -> tqdm:
    """It counts chains, since nobody knows beforehand how many runs will be skipped."""
    interval = REDRAW_ON_A_TERMINAL if sys.stderr.isatty() else REDRAW_IN_A_LOG
    done = chains - waiting
    return tqdm(desc=name, total=chains, initial=done, mininterval=interval, smoothing=0)
