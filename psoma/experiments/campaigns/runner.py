"""The main loop: make the runs that a campaign still lacks, saving each row as it finishes."""

import re
import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from loky import BrokenProcessPool
from tqdm import tqdm

from psoma.errors import InputError, whole
from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.plan import Campaign, Chain, Task, perform, progress
from psoma.experiments.campaigns.provenance import Environment, environment
from psoma.experiments.campaigns.rows import Row, Rows, row_key
from psoma.experiments.campaigns.solver import PEER, Search, same_search
from psoma.experiments.campaigns.store import Description
from psoma.experiments.campaigns.workers import Pool, all_cores, open_pool
from psoma.failures import describe
from psoma.solve import warm_up

LONGEST_WAIT = 5  # seconds without a row, after which we look whether a cluster has grown
REDRAW_ON_A_TERMINAL = 0.5  # seconds between two progress bars
REDRAW_IN_A_LOG = 5  # A log keeps every one of them.
NEVER_MIXED = "rows made in different ways are never mixed, so use a new folder"


class Crash(Exception):
    """A reader's method raised what `solve` lets pass. Their class may not survive pickling."""


class Finished(NamedTuple):
    """What a worker sends back."""

    row: Row
    environment: Environment


def record(
    campaign: Campaign,
    folder: Path,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
) -> None:
    """Complete the campaign in its folder. Rows that are there already are kept.

    Nothing can prove that a reader's method, or a file that it opens, is as it was. So unless the
    caller says to `resume`, the rows of a campaign with such a method are set aside and made anew.
    """
    workers = all_cores() if workers is None else whole("workers", workers, 1)
    description = store.describe(campaign)
    with store.sole_writer(folder):
        rows = store.read_rows(folder)
        if rows:
            _refuse_other_settings(folder, campaign)
            if campaign.own_methods and not resume:
                store.set_aside(folder)
                rows = {}
            else:
                campaign, description = _resume(folder, campaign, description)
        chains = list(campaign.chains())
        waiting = [chain for chain in chains if progress(chain, rows).left]
        if not scheduler:
            _prepare(waiting)
        if not (rows and store.source_is_intact(folder, description)):
            store.write_source(folder, campaign, description)
        store.write_instances(folder, campaign)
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
    who = own.who if own else f"the method {task.solver.method}"
    failed = f"{who} failed on {task.case.instance} with seed {task.seed}"
    if isinstance(error, BrokenProcessPool):
        status = re.findall(r"\{(.*?)\}", str(error))  # as loky words it: SIGSEGV(-11)
        message = " ".join([f"{failed}: its process died", *(f"with {text}" for text in status)])
    elif isinstance(error, Crash):
        message = f"{failed}: {error}"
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
    try:
        return Finished(perform(task, history), environment())
    except InputError as error:
        raise InputError(str(error)) from None
    except BaseException as error:
        if task.solver.own:
            raise Crash(f"it raised {describe(error)}") from None
        raise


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


def _refuse_other_settings(folder: Path, campaign: Campaign) -> None:
    begun = store.read_campaign(folder)
    saved = begun.settings()
    for name, value in campaign.settings().items():
        old = saved.get(name)
        if old != value:
            is_long = isinstance(value, list) or isinstance(old, list)
            change = f"other {name}" if is_long else f"{name} = {old}, not {value}"
            raise InputError(f"{folder} holds rows made with {change}; {NEVER_MIXED}")
    for old_case, case in zip(begun.own_cases, campaign.own_cases, strict=True):
        if old_case != case:
            change = f"{case.file} or its best-known profit has changed"
            raise InputError(f"{folder} holds rows made before {change}; {NEVER_MIXED}")


def _resume(folder: Path, campaign: Campaign, wanted: Description) -> tuple[Campaign, Description]:
    """The campaign with the best-known profits of the day it began, if it searches as it did."""
    begun = store.read_campaign(folder)
    saved = store.read_description(folder)
    for solver, old, new in zip(begun.solvers, saved["searches"], wanted["searches"], strict=True):
        is_of_the_text = old.get("digest", "").startswith("text")  # Older ones were of bytecode.
        if is_of_the_text and old["digest"] != new.get("digest"):
            raise InputError(
                f"{folder} holds rows of {solver} as it was before an edit "
                f"(source.txt there has its text); {NEVER_MIXED}"
            )
        if not same_search(old, new):
            raise InputError(
                f"{folder} holds rows of another search version of {solver}; {NEVER_MIXED}"
            )
    saved["references"] = begun.references()  # Format 1 had none of its own.
    return replace(campaign, cases=begun.cases), saved


def _progress_bar(name: str, chains: int, waiting: int) -> tqdm:
    """It counts chains, since nobody knows beforehand how many runs will be skipped."""
    interval = REDRAW_ON_A_TERMINAL if sys.stderr.isatty() else REDRAW_IN_A_LOG
    done = chains - waiting
    return tqdm(desc=name, total=chains, initial=done, mininterval=interval, smoothing=0)
