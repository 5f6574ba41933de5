"""What a campaign runs: a method with its parameters, spelt as text so that a row can hold it."""

import json
from dataclasses import asdict
from importlib import metadata
from typing import Any, NamedTuple, TypedDict

from psoma.errors import InputError
from psoma.solve import parameters_of, search_version

PEER = "pyvrp"  # the one method that `solve` does not know
LIMITS = ("time_limit", "max_evaluations", "workers")  # keywords of `solve`, and of no method


class Search(TypedDict):
    """All that decides which routes a seed leads to."""

    version: int | str  # the method's SEARCH_VERSION, or the release of PyVRP
    resolved: dict[str, object]  # each of the method's parameters, defaults included


class Solver(NamedTuple):
    """A method and its keywords for `solve`, spelt as in a row: "inertia=0.07 time_limit=2"."""

    method: str
    parameters: str

    @classmethod
    def of(cls, method: str, **keywords: object) -> "Solver":
        """The solver that `solve(instance, method, **keywords)` would run."""
        given = [name for name in sorted(keywords) if keywords[name] is not None]
        return cls(method, " ".join(f"{name}={_spell(keywords[name])}" for name in given))

    @classmethod
    def read(cls, text: str) -> "Solver":
        """The solver that `str` spelt this way."""
        method, _, parameters = text.partition(" ")
        return cls(method, parameters)

    def __str__(self) -> str:
        return f"{self.method} {self.parameters}".strip()

    @property
    def keywords(self) -> dict[str, Any]:
        """The parameters, read back."""
        pairs = (pair.partition("=") for pair in self.parameters.split())
        return {name: json.loads(value) for name, _, value in pairs}

    def search(self) -> Search:
        """This solver's search in the installed code."""
        if self.method == PEER:
            return Search(version=_peer_version(), resolved={})
        given = {name: value for name, value in self.keywords.items() if name not in LIMITS}
        resolved = asdict(parameters_of(self.method, given))
        return Search(version=search_version(self.method), resolved=resolved)


def same_search(saved: Search, current: Search) -> bool:
    """Whether a solver still searches as it did. It may have gained parameters since."""
    if saved["version"] != current["version"]:
        return False
    return saved["resolved"].items() <= current["resolved"].items()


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
