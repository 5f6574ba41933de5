"""From a notebook's parameters to the cases that it runs."""

from collections.abc import Sequence
from typing import Any

from psoma import catalogue
from psoma.catalogue import Case
from psoma.errors import InputError, whole

# Quick to solve, from every set, and leaning to those where a single run can fall short.
QUICK_INSTANCES = {
    "chao": "p1.2.p p2.2.k p3.3.s p4.2.f p4.3.h p4.3.n p5.3.w p6.2.j p7.2.i p7.4.q",
    "examples": "e1.2.c e2.3.c e3.2.c e3.4.b e3.4.c e4.2.b e4.2.c e4.3.b e4.3.c e4.4.c",
}
_STAND_INS = {"toptw": "examples_tw", "ctop": "examples_cap"}


def suite_or_examples(suite: str) -> str:
    """The suite if its files are here. Otherwise a suite of examples, and a line that says so."""
    if catalogue.available(suite):
        return suite
    examples = _STAND_INS.get(suite, "examples")
    print(
        f"The {suite} files are not here, so live runs use our {examples} suite. "
        "`psoma fetch` downloads the benchmark files."
    )
    return examples


def select(suite: str, instances: Any = None, preferred: Sequence[Case] = ()) -> list[Case]:
    """Cases of a suite: all, those named, or a number of them, evenly spaced.

    A number is taken from the `preferred` cases if they are enough, and else from the suite.
    """
    cases = catalogue.cases(suite)
    if instances is None or instances == "all":
        return cases
    if isinstance(instances, int | float):
        count = min(whole("instances", instances, 1), len(cases))
        return evenly_spaced(preferred if count <= len(preferred) else cases, count)
    names = listed(instances)
    for name in names:
        if not any(case.instance == name for case in cases):
            raise InputError(f"instances: the suite {suite} has no instance {name!r}")
    return [case for case in cases if case.instance in names]


def evenly_spaced(cases: Sequence[Case], count: int) -> list[Case]:
    """Cut the cases into so many equal stretches, and take the middle one of each."""
    return [cases[(2 * stretch + 1) * len(cases) // (2 * count)] for stretch in range(count)]


def chao_set(case: Case) -> int | None:
    """Which of Chao's seven sets a case is from, if any: p4.2.k is from set 4."""
    return int(case.instance[1]) if case.suite == "chao" else None


def listed(value: Any) -> Sequence[Any]:
    """A parameter as a list, whether it was given as a list, as one value, or as "a,b"."""
    if isinstance(value, str):
        return value.replace(",", " ").split()
    return list(value) if hasattr(value, "__iter__") else [value]
