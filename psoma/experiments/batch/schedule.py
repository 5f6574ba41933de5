"""Executing notebooks in turn or side by side: which may start when, and how all are stopped."""

import sys
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

from psoma.experiments.batch import notebooks
from psoma.experiments.batch.notebooks import Notebook

MOST_AT_ONCE = 4  # Each takes half a gigabyte, and more would only wait for the compiler.
POLL_INTERVAL = 0.1  # seconds between two looks at the running notebooks

# These two compile a method. The others that need it wait for them, so as not to compile it again.
_COMPILES_PAPER = "00_start_here"
_COMPILES_FAST = "11_your_own_data"
# What each shipped notebook waits for, if that is part of the run. Of those that are free to start,
# the first here does. Long ones come early, so that no core is left idle at the end.
WAITS_FOR = {
    _COMPILES_PAPER: [],
    _COMPILES_FAST: [],
    "13_proofs": [_COMPILES_FAST],
    "06_campaign": [_COMPILES_PAPER],
    "07_figure_1": [_COMPILES_PAPER, "06_campaign"],  # 06, 07 and 08 fill the same campaigns.
    "08_table_1": [_COMPILES_PAPER, "06_campaign", "07_figure_1"],
    "05_swarm": [_COMPILES_PAPER],
    "14_your_method": [_COMPILES_PAPER],
    "15_ablation": [_COMPILES_PAPER],
    "10_variants": [_COMPILES_FAST],
    "12_a_week": [_COMPILES_FAST],
    "09_peers": [_COMPILES_PAPER, _COMPILES_FAST],
    "04_crossover": [_COMPILES_PAPER],
    "02_split": [_COMPILES_PAPER],
    "03_local_search": [_COMPILES_PAPER],
    "01_problem": [_COMPILES_PAPER],
}


class Ended(NamedTuple):
    """A notebook whose execution is over. `outcome.result()` gives it, or raises its error."""

    path: Path
    outcome: Future[Notebook]


def room_for(shipped: Sequence[Path], cores: int) -> int:
    """How many of these notebooks to execute at once, with a core or more for each."""
    awaited = {stem for path in shipped for stem in WAITS_FOR.get(path.stem, ())}
    independent = [path for path in shipped if path.stem not in awaited]
    return min(cores, len(independent), MOST_AT_ONCE)


def execute(
    chosen: Sequence[Path], at_once: int, work: Callable[[Path], Notebook]
) -> Generator[Ended, None, None]:
    """Do the work for each notebook, and give it as it ends. Closing this stops what still runs.

    One at a time, they keep the order in which they were chosen.
    """
    waiting = list(chosen) if at_once == 1 else sorted(chosen, key=_urgency)
    running: dict[Future[Notebook], Path] = {}
    with ThreadPoolExecutor(at_once) as threads:  # A thread only waits for its notebook's kernel.
        try:
            while waiting or running:
                free = waiting if at_once == 1 else _free_to_start(waiting, running.values())
                for path in free[: at_once - len(running)]:
                    waiting.remove(path)
                    number = len(chosen) - len(waiting)
                    print(f"[{number}/{len(chosen)}] {path.stem}", file=sys.stderr)
                    running[threads.submit(work, path)] = path
                ended, _ = wait(running, POLL_INTERVAL, FIRST_COMPLETED)
                for future in ended:
                    yield Ended(running.pop(future), future)
        finally:
            while wait(
                running, POLL_INTERVAL
            ).not_done:  # A kernel may have been only about to start.
                notebooks.kill_kernels()


def _urgency(path: Path) -> int:
    order = list(WAITS_FOR)
    return order.index(path.stem) if path.stem in order else len(order)


def _free_to_start(waiting: list[Path], running: Iterable[Path]) -> list[Path]:
    unfinished = {path.stem for path in [*waiting, *running]}
    return [path for path in waiting if unfinished.isdisjoint(WAITS_FOR.get(path.stem, ()))]
