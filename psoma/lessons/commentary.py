"""The sentences in which notebooks 01 to 05 say what they have just measured."""

from math import factorial

import numpy as np
import pandas as pd
from IPython.display import Markdown

from psoma.components import Child
from psoma.lessons.observations import inherited_legs, legs_of
from psoma.problem.result import Result


def on_the_tiny_case(optimum: Result, found: Result, tours: int, customers: int) -> Markdown:
    """Lesson 01: PSOMA beside a search of so many `tours`, and why that search does not scale."""
    verdict = "matches" if found.profit == optimum.profit else "differs from"
    digits = len(str(factorial(customers)))
    return Markdown(
        f"On {optimum.instance.name}, PSOMA {verdict} the exact profit. (At equal profit it "
        f"prefers shorter tours, so the maps may differ.) The exact search looked at {tours:,} "
        "tours. But that number grows explosively: the count of the ways to line up all "
        f"{customers} accessible customers has {digits} digits."
    )


def on_split_times(times: pd.DataFrame) -> Markdown:
    """Lesson 02: how the times of `demonstrations.time_splits` grow, and how they compare."""
    seconds = times.pivot_table("seconds", "n", "form")
    path, table, compiled = (seconds[form] for form in times.form.unique())
    return Markdown(
        f"The time grows like $n^{{{_exponent(path):.1f}}}$ for the graph and like "
        f"$n^{{{_exponent(table):.1f}}}$ for our table, where theory says $n^2$ and $n$. At "
        f"n = {seconds.index[-1]} the table is {path.iloc[-1] / table.iloc[-1]:,.0f} times faster "
        f"than the graph, and the compiled table another {table.iloc[-1] / compiled.iloc[-1]:,.0f} "
        "times."
    )


def _exponent(seconds: "pd.Series[float]") -> float:
    """The power of the size that fits these times best."""
    slope, _ = np.polyfit(np.log(seconds.index.to_numpy()), np.log(seconds.to_numpy()), 1)
    return float(slope)


def on_neighbourhoods(finals: pd.DataFrame, best: float) -> Markdown:
    """Lesson 03: the profits of each mixture of neighbourhoods, beside PSOMA's `best`."""
    singles = finals[["shift", "swap", "repair"]].mean()
    together = finals["shift + swap + repair"]
    return Markdown(
        f"The strongest alone is **{singles.idxmax()}**, with a mean of {singles.max():.0f}. All "
        f"three together average {together.mean():.0f}, give or take {_error(together):.0f} (two "
        f"standard errors). The whole of PSOMA reaches {best:g}, and {(together >= best).sum()} of "
        f"these {len(together)} searches match it."
    )


def on_inheritance(parents: list[Result], child: Child, broken: Result, mended: Result) -> Markdown:
    """Lesson 04: the figures of `drawings.inheritance`, which takes the same arguments."""
    pieces = set(inherited_legs(parents, child))
    legs = legs_of(mended)
    richest = max(parent.profit for parent in parents)
    return Markdown(
        f"The child inherits {len(pieces)} legs (map 1). Its split earns **{broken.profit:g}** "
        f"(map 2), where the best parent has {richest:g}. The local search then reaches "
        f"**{mended.profit:g}** (map 3), and {len(pieces & legs)} of its {len(legs)} legs are "
        "inherited ones."
    )


def on_the_crossovers_race(scores: pd.DataFrame, children: int) -> Markdown:
    """Lesson 04: the last generation of the races of the crossover against random orders."""
    ends = scores.groupby(["made by", "race"]).last()
    crossed = ends.xs("crossover")
    fresh = ends.xs("random orders")
    best = "best profit so far"
    lead = crossed[best] - fresh[best]
    return Markdown(
        f"In the last generation a child is worth **{crossed['mean profit'].mean():.0f}** on "
        f"average after its local search, and a random order **{fresh['mean profit'].mean():.0f}**."
        f" The best so far is {crossed[best].mean():.0f} against {fresh[best].mean():.0f}. The "
        f"crossover ends ahead in {(lead > 0).sum()} of the {len(lead)} races, and behind in "
        f"{(lead < 0).sum()}. By then its pool of {children} holds on average "
        f"{crossed['different'].mean():.1f} different profits."
    )


def on_the_two_forms(evaluations: int, cpu_seconds: float, compiled: Result) -> Markdown:
    """Lesson 05: the effort of the reader's PSOMA beside that of the compiled one."""
    return Markdown(
        f"On {compiled.instance.name}, our code evaluated {evaluations:,} positions in "
        f"{cpu_seconds:.2f} CPU seconds. The compiled form evaluated {compiled.evaluations:,} in "
        f"{compiled.cpu_seconds:.3f} seconds."
    )


def on_the_rules_race(scores: pd.DataFrame, particles: int) -> Markdown:
    """Lesson 05: how the runs of the first method, the reader's, end beside standard PSO's."""
    ends = scores.groupby(["method", "run"]).last()
    ruled, standard = (ends.xs(method) for method in scores["method"].unique())
    variety = "different local bests"
    lead = ruled["best profit"] - standard["best profit"]
    return Markdown(
        f"On average the {particles} particles end with **{ruled[variety].mean():.0f}** different "
        f"local bests under our rules, and with **{standard[variety].mean():.0f}** in standard "
        f"PSO. Our code ends ahead in {(lead > 0).sum()} of the {len(lead)} runs and behind in "
        f"{(lead < 0).sum()}. Its mean lead is **{lead.mean():.1f}** on a profit of "
        f"{standard['best profit'].mean():.0f}, give or take {_error(lead):.1f} (two standard "
        "errors)."
    )


def _error(values: "pd.Series[float]") -> float:
    """Two standard errors of the mean."""
    return float(2 * values.std() / np.sqrt(len(values)))
