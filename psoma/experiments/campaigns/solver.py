"""What a campaign runs: a method with its parameters, spelt as text so that a row can hold it."""

import json
import re
from dataclasses import asdict
from importlib import metadata
from typing import Any, NamedTuple, NotRequired, TypedDict

from psoma.errors import InputError
from psoma.experiments.campaigns.own_method import OwnMethod, pack
from psoma.solve import METHODS, Method, name_of, parameters_of, search_version

PEER = "pyvrp"  # the one method that `solve` does not know
LIMITS = ("time_limit", "max_evaluations", "workers")  # keywords of `solve`, and of no method


class Search(TypedDict):
    """All that decides which routes a seed leads to."""

    version: int | str  # the method's SEARCH_VERSION, or the release of PyVRP
    resolved: dict[str, object]  # each of the method's parameters, defaults included
    digest: NotRequired[str]  # of its text, if it is a reader's own method


class Solver(NamedTuple):
    """A method and its keywords for `solve`, spelt as in a row: "inertia=0.07 time_limit=2".

    A reader's own method travels in `own`. A solver that was read from a folder has only its name.
    """

    method: str
    parameters: str
    own: OwnMethod | None = None

    @classmethod
    def of(cls, method: Method, **keywords: object) -> "Solver":
        """The solver that `solve(instance, method, **keywords)` would run."""
        given = [name for name in sorted(keywords) if keywords[name] is not None]
        parameters = " ".join(f"{name}={_spell(keywords[name])}" for name in given)
        if isinstance(method, str):
            return cls(method, parameters)
        solver = cls(name_of(method), parameters)
        solver._resolved(method)  # This refuses what is no method, and parameters that it lacks.
        if solver.method in (*METHODS, PEER):
            raise InputError(
                f"psoma has a method named {solver.method!r}, and rows could not tell yours from "
                "it; give yours another name"
            )
        return solver._replace(own=pack(method))

    def given(self, **keywords: object) -> "Solver":
        """This solver with further keywords, or other values for its own."""
        spelt = Solver.of(self.method, **self.keywords | keywords)
        return self._replace(parameters=spelt.parameters)

    @classmethod
    def read(cls, text: str) -> "Solver":
        """The solver that `str` spelt this way."""
        if text.startswith('"'):
            method, end = json.JSONDecoder().raw_decode(text)
            return cls(method, text[end:].strip())
        method, _, parameters = text.partition(" ")
        return cls(method, parameters)

    def __str__(self) -> str:
        """The name and the parameters. A name that is not one word is put in quotes."""
        is_a_word = re.fullmatch(r"\w+", self.method)
        name = self.method if is_a_word else json.dumps(self.method, ensure_ascii=False)
        return f"{name} {self.parameters}".strip()

    @property
    def keywords(self) -> dict[str, Any]:
        """The parameters, read back."""
        pairs = (pair.partition("=") for pair in self.parameters.split())
        return {name: json.loads(value) for name, _, value in pairs}

    @property
    def stand_in(self) -> Method:
        """What to ask `solve`'s helpers about. It runs none of a reader's code."""
        return self.own.stand_in if self.own else self.method

    def search(self) -> Search:
        """This solver's search in the installed code."""
        if self.method == PEER:
            return Search(version=_peer_version(), resolved={})
        method = self.stand_in
        search = Search(version=search_version(method), resolved=self._resolved(method))
        if self.own:
            search["digest"] = self.own.digest
        return search

    def _resolved(self, method: Method) -> dict[str, object]:
        given = {name: value for name, value in self.keywords.items() if name not in LIMITS}
        resolved = asdict(parameters_of(method, given))
        return json.loads(json.dumps(resolved))  # as it is saved, with lists for tuples


def same_search(saved: Search, current: Search) -> bool:
    """Whether a solver still searches as it did. It may have gained parameters since."""
    same_parameters = saved["resolved"].items() <= current["resolved"].items()
    return same_parameters and saved["version"] == current["version"]


def is_outdated(solver: Solver, saved: Search) -> bool:
    """Whether one of psoma's own methods no longer searches as it did when rows were saved."""
    if solver.method == PEER or "digest" in saved:
        return False
    # The version comes first, since a later search need not know the older one's parameters.
    if saved["version"] != search_version(solver.method):
        return True
    return not same_search(saved, solver.search())


def _peer_version() -> str:
    try:
        return metadata.version(PEER)
    except metadata.PackageNotFoundError:
        raise InputError("this campaign needs PyVRP: pip install pyvrp") from None


def _spell(value: object) -> str:
    """A value as JSON without spaces. Equal numbers, such as 2 and 2.0, are spelt alike."""
    if hasattr(value, "item"):  # a numpy scalar
        value = value.item()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, separators=(",", ":")).replace(" ", "\\u0020")
