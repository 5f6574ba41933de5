"""Make the runs that a campaign still lacks, saving each row as it finishes."""

import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any

from tqdm import tqdm

from psoma.errors import InputError, whole
from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.plan import (
    PEER,
    Campaign,
    Chain,
    Key,
    Row,
    Task,
    perform,
    progress,
    row_key,
    same_search,
)
from psoma.experiments.campaigns.provenance import environment
from psoma.experiments.campaigns.workers import Pool, all_cores, open_pool
from psoma.solve import warm_up

Finished = tuple[Row, dict[str, Any]]


def record(
    campaign: Campaign, folder: Path, workers: int | None = None, scheduler: str | None = None
) -> None:
    """Complete the campaign in its folder. Rows that are there already are kept."""
    workers = all_cores() if workers is None else whole("workers", workers, 1)
    searches = [solver.search() for solver in campaign.solvers]
    description: dict[str, Any] = {"environments": [], "searches": searches}
    description["settings"] = campaign.settings()
    path = folder / "campaign.json"
    with store.sole_writer(folder):
        rows = store.read_rows(folder)
        if rows:
            saved = store.read_json(path)
            _refuse_to_mix(folder, saved, description)
            description, campaign = saved, store.read_campaign(folder)  # with its own references
        description["references"] = campaign.references()
        chains = list(campaign.chains())
        waiting = [chain for chain in chains if progress(chain, rows)[1]]
        if not scheduler:
            _prepare(waiting)
        store.write_json(path, description)
        if waiting:
            store.write_rows(folder, rows.values(), complete=False)
            with open_pool(min(workers, len(waiting)), scheduler) as pool:
                for row, where in _finish(campaign, waiting, len(chains), rows, pool):
                    if where not in description["environments"]:
                        description["environments"].append(where)
                        store.write_json(path, description)
                    store.append_row(folder, row)
        planned = [task.key for chain in chains for task in progress(chain, rows)[0]]
        store.write_rows(folder, (rows[key] for key in planned), complete=True)


def _prepare(chains: list[Chain]) -> None:
    """Meet a missing file now, not in an hour, and compile once, not once in every worker."""
    for case in dict.fromkeys(chain[0].case for chain in chains):
        case.load()
    for method in {chain[0].solver.method for chain in chains} - {PEER}:
        warm_up(method)


def _refuse_to_mix(folder: Path, saved: dict[str, Any], wanted: dict[str, Any]) -> None:
    advice = "rows made in different ways are never mixed, so use a new folder"
    for name, value in wanted["settings"].items():
        if (old := saved["settings"].get(name)) != value:
            change = f"other {name}" if isinstance(value, list) else f"{name} = {old}, not {value}"
            raise InputError(f"{folder} holds rows made with {change}; {advice}")
    solvers = wanted["settings"]["solvers"]
    for solver, old, new in zip(solvers, saved["searches"], wanted["searches"], strict=True):
        if not same_search(old, new):
            raise InputError(f"{folder} holds rows of another search version of {solver}; {advice}")


def _finish(
    campaign: Campaign, chains: list[Chain], total: int, rows: dict[Key, Row], pool: Pool
) -> Iterator[Finished]:
    """Fill `rows`. Chains run side by side, and each one in order, so the pool changes no row."""
    waiting = deque(chains)
    running: dict[Future[Finished], Chain] = {}
    searches = {solver: solver.search() for solver in campaign.solvers}
    pace = 0.5 if sys.stderr.isatty() else 5
    done = total - len(chains)
    with tqdm(desc=campaign.name, total=total, initial=done, mininterval=pace, smoothing=0) as bar:
        while waiting or running:
            for _ in range(min(len(waiting), pool.capacity() - len(running))):
                chain = waiting.popleft()
                task = progress(chain, rows)[1][0]
                running[pool.submit(_work, task, searches[task.solver], campaign.history)] = chain
            for future in wait(running, timeout=5, return_when=FIRST_COMPLETED).done:
                chain = running.pop(future)
                try:
                    row, where = future.result()
                except BrokenProcessPool:
                    raise InputError("a worker process died; the finished rows are saved") from None
                rows[row_key(row)] = row
                yield row, where
                if progress(chain, rows)[1]:
                    waiting.appendleft(chain)
                else:
                    bar.update()


def _work(task: Task, search: dict[str, Any], history: bool) -> Finished:
    if task.solver.search() != search:
        raise InputError(f"a worker has another search version of {task.solver.method}")
    return perform(task, history), environment()
