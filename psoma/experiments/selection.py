"""From a notebook's parameters to the lists and cases that they name.

papermill's `-p` hands a list over as text, so a parameter with several values is read here.
"""

import ast
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from psoma import catalogue
from psoma.catalogue import Case
from psoma.errors import InputError, check_known, shown, whole
from psoma.experiments import folders
from psoma.experiments.campaigns import store

RESUMED_VARIABLE = "PSOMA_RESUMED_FOLDER"  # set by `psoma reproduce --resume`

# Quick to solve, from every set, and leaning to those where a single run can fall short.
QUICK_INSTANCES = {
    "chao": "p1.2.p p2.2.k p3.3.s p4.2.f p4.3.h p4.3.n p5.3.w p6.2.j p7.2.i p7.4.q",
    "examples": "e1.2.c e2.3.c e3.2.c e3.4.b e3.4.c e4.2.b e4.2.c e4.3.b e4.3.c e4.4.c",
}
_STAND_INS = {"toptw": "examples_tw", "ctop": "examples_cap"}
_NEXT_PAIR = re.compile(r",(?=\s*\w+\s*=)")  # Any other comma is part of a value.


def suite_or_examples(suite: str, examples: str = "examples") -> str:
    """The suite if its files are here. Otherwise a suite of examples, and a line that says so."""
    if suite not in catalogue.suites() or catalogue.available(suite):
        return suite
    examples = _STAND_INS.get(suite, examples)
    print(
        f"The {suite} files are not here, so live runs use our {examples} suite. "
        "`psoma fetch` downloads the benchmark files."
    )
    return examples


def cases_of(suite: str | Path) -> list[Case]:
    """All the cases of a suite of the catalogue, or of a folder."""
    if suite in catalogue.suites():
        return catalogue.cases(str(suite))
    folder = Path(str(suite)).expanduser()
    if folder.is_dir():
        return folders.cases_in(folder)
    # A resumed run has kept the files of a folder that is gone.
    resumed = os.environ.get(RESUMED_VARIABLE)
    copies = Path(resumed).glob("campaigns/*/instances") if resumed else []
    kept = {case for copy in copies for case in store.read_campaign(copy.parent).own_cases}
    found: list[Case] = [case for case in kept if case.suite == folders.suite_name(folder)]
    if not found:
        check_known("suite or folder", [str(suite)], catalogue.suites())
    return sorted(found, key=folders.in_natural_order)


def select(suite: str | Path, instances: Any = None, preferred: Sequence[Case] = ()) -> list[Case]:
    """Cases of a suite or a folder: all, those named, or a number of them, evenly spaced.

    A number is taken from the `preferred` cases if they are enough, and else from the suite.
    """
    cases = cases_of(suite)
    if instances is None or instances == "all":
        return cases
    if isinstance(instances, int | float):
        count = min(whole("instances", instances, 1), len(cases))
        return evenly_spaced(preferred if count <= len(preferred) else cases, count)
    names = [str(name) for name in listed(instances)]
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
    """A parameter as a list, whether it was given as a list, as one value, as a,b or as [a, b]."""
    if isinstance(value, str):
        items = value.strip("[]() ").replace(",", " ").split()
        return [item.strip("'\"") for item in items]
    return list(value) if hasattr(value, "__iter__") else [value]


def listed_numbers(value: Any) -> list[Any]:
    """As `listed`, with numerals read as numbers. The rest is left for the caller to refuse."""
    return [_as_number(item) if isinstance(item, str) else item for item in listed(value)]


def _as_number(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def paired(name: str, value: Any) -> dict[Any, Any]:
    """A parameter as a dict, whether it was given as one, as a=x,b=y or as {"a": "x"}."""
    if value is None or value == "":
        return {}
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, str):
        with suppress(ValueError, SyntaxError, TypeError):
            if isinstance(written := ast.literal_eval(value), dict):
                return written
        pairs = [item.partition("=") for item in _NEXT_PAIR.split(value)]
        if all(sign for _, sign, _ in pairs):
            return {key.strip(): text.strip() for key, _, text in pairs}
    raise InputError(f"{name} must be pairs, written as a=x,b=y, not {shown(value)}")
