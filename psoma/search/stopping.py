"""The caller's limits on a search, its progress bar and its history."""

import math
import time

from tqdm import tqdm

from psoma.problem.result import Improvement

# A sum of fractional profits may fall short of the target by rounding alone. This share of the
# target is forgiven.
_TARGET_TOLERANCE = 1e-12


class StoppingCriterion:
    """Hears from a search several times a second and tells it when to stop.

    A limit that the caller left out is infinite. `stop` ends up as the reason the search ended:
    "target", "bound", "evaluations", "time", "interrupted", or "converged" for its own rule.
    """

    def __init__(
        self,
        time_limit: float | None = None,
        max_evaluations: int | None = None,
        target: float | None = None,
        progress: bool = False,
    ) -> None:
        self.time_limit = math.inf if time_limit is None else time_limit
        self.max_evaluations = math.inf if max_evaluations is None else max_evaluations
        self.target = math.inf if target is None else target - _TARGET_TOLERANCE * abs(target)
        self.history: list[Improvement] = []
        self.evaluations = 0
        self.stop: str | None = None
        self.bound: float | None = None  # set by a search that proves what no routes can exceed
        self._bar = tqdm(unit=" evaluations", leave=False, miniters=0) if progress else None
        self._began = time.perf_counter()

    @property
    def seconds(self) -> float:
        """Wall time since the search began."""
        return time.perf_counter() - self._began

    def report(self, profit: float, evaluations: int, finished: str | None = None) -> bool:
        """Note the best profit and the evaluations so far, and say whether to stop.

        `finished` is the search's own reason to stop, if it has one. A search that has no
        feasible solution yet reports a profit of minus infinity.
        """
        best_so_far = self.history[-1].profit if self.history else -math.inf
        if profit > best_so_far:
            self.history.append(Improvement(self.seconds, evaluations, profit))
        if self._bar is not None:
            ceiling = "" if self.bound is None else f", bound {self.bound:g}"
            self._bar.set_description(f"best profit {profit:g}{ceiling}", refresh=False)
            self._bar.update(evaluations - self.evaluations)
        self.evaluations = evaluations
        if profit >= self.target:
            self.stop = "target"
        elif finished:
            self.stop = finished
        elif evaluations >= self.max_evaluations:
            self.stop = "evaluations"
        elif self.seconds >= self.time_limit:
            self.stop = "time"
        return self.stop is not None

    def close(self) -> None:
        """Take the progress bar down."""
        if self._bar is not None:
            self._bar.close()
