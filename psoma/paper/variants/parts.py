"""What a variant is: a name, and functions that take the place of some in `plain.py`.

`import psoma` loads this file, so it imports `plain.py` and the rest only when they are needed.
"""

import inspect
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from psoma.errors import InputError, check_known, naming, number, shown, whole
from psoma.problem.checker import check_instance
from psoma.problem.instance import Instance
from psoma.search.stopping import StoppingCriterion

if TYPE_CHECKING:
    import pandas as pd

Function = Callable[..., Any]

# The functions of plain.py, any of which can be replaced. Beside each stands what it returns or
# yields, as the name of a method of `guards.Checks`.
PARTS = {
    "profit": "number",
    "length": "number",
    "accessible": "some_customers",
    "saturated_tour": "some_customers",
    "performance": "anything",
    "split": "position",
    "as_order": "order",
    "shuffled": "anything",
    "shift": "yields order",
    "swap": "yields order",
    "destroy": "tours",
    "best_insertion": "tours",
    "destroy_and_repair": "yields order",
    "neighbourhoods": "functions",
    "first_improvement": "position",
    "local_search": "position",
    "two_opt": "some_customers",
    "idch": "position",
    "extract": "some_customers",
    "crossover": "order",
    "best": "position",
    "update_lbest": "anything",
    "new_swarm": "yields particle",
    "fly": "yields anything",
}
COMPILED_PARTS = ("split", "best_insertion", "local_search", "two_opt", "idch")
NEIGHBOURHOODS = ("shift", "swap", "destroy_and_repair")  # compiled within `first_improvement`


@dataclass(frozen=True, eq=False, repr=False)
class Variant:
    """A method for `solve`, made by `psoma.variant`."""

    name: str
    replaced: dict[str, Function]  # the reader's functions, by their names in plain.py

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.strip() and self.name.isprintable()):
            example = 'variant("mine", crossover=crossover)'
            raise InputError(
                f"a variant needs a name of one line first, as in {example}, not {shown(self.name)}"
            )
        from psoma.paper import plain

        with naming(f"variant {self.name!r}"):
            check_known("part", self.replaced, PARTS)
            for part, function in self.replaced.items():
                arguments = inspect.signature(getattr(plain, part)).parameters
                require_arguments(function, part, list(arguments))

    @property
    def compiled(self) -> tuple[str, ...]:
        """The parts that run compiled, since neither they nor any that they use are replaced."""
        scans = NEIGHBOURHOODS if self.is_unchanged("first_improvement") else ()
        candidates = [part for part in PARTS if part in (*COMPILED_PARTS, *scans)]
        return tuple(filter(self.is_unchanged, candidates))

    def is_unchanged(self, part: str) -> bool:
        """Whether neither this part nor any that it uses is replaced."""
        return part not in self.replaced and not self.replaced_under(part)

    def replaced_under(self, part: str) -> list[str]:
        """The replaced parts that plain.py's own `part` uses, directly or through others."""
        from psoma.paper.variants.dispatch import called_by

        return [name for name in self.replaced if name in called_by(part)]

    def count_calls(
        self,
        instance: Instance,
        seed: int = 1,
        *,
        time_limit: float | None = None,
        max_evaluations: int | None = None,
        **parameters: Any,
    ) -> "pd.DataFrame":
        """Make the run that `solve` would, and count the calls of each part in each form.

        The columns are `part`, `form` ("yours", "compiled" or "Python") and `calls`. A function of
        yours that the run never called has 0. A kernel's own inner calls are not counted.
        """
        import pandas as pd

        from psoma.paper.variants.running import VariantMethod
        from psoma.solve import parameters_of, warm_up

        check_instance(instance)
        settings = parameters_of(self, parameters)
        if time_limit is not None:
            number("time_limit", time_limit)
        if max_evaluations is not None:
            whole("max_evaluations", max_evaluations, least=1)
        warm_up(self)
        calls = Counter({(part, "yours"): 0 for part in self.replaced})
        stopping = StoppingCriterion(time_limit, max_evaluations)
        method = VariantMethod(self, calls=calls)
        method.search(instance, settings, whole("seed", seed), stopping, workers=1, initial=None)
        forms = ["yours", "compiled", "Python"]
        rows = [(part, form, count) for (part, form), count in calls.items()]
        rows.sort(key=lambda row: (forms.index(row[1]), row[0]))
        return pd.DataFrame(rows, columns=["part", "form", "calls"])

    def __repr__(self) -> str:
        replaced = ", ".join(self.replaced) or "nothing"
        compiled = ", ".join(self.compiled) or "nothing"
        return f"<Variant {self.name!r}: replaces {replaced}; runs {compiled} compiled>"


def variant(name: str, **functions: Function) -> Variant:
    """PSOMA with some of its parts replaced, as a method for `solve` and for campaigns.

    Args:
        name: what results and tables call it.
        functions: your own, each under the name of a function of `psoma/paper/plain.py`, and
            with the same arguments.

    The split, each neighbourhood, best insertion, 2-opt, the local search and IDCH run compiled
    unless they, or a part that they use, are replaced.
    """
    return Variant(name, dict(sorted(functions.items())))


def require_arguments(function: Any, name: str, arguments: list[str]) -> None:
    """Refuse what cannot be called with these arguments, given by position."""
    wanted = f"{name} must be a function of ({', '.join(arguments)})"
    if not callable(function):
        raise InputError(f"{wanted}, not {type(function).__name__}")
    try:
        signature = inspect.signature(function)
    except ValueError:
        return  # Some built-in functions do not tell their arguments.
    try:
        signature.bind(*arguments)
    except TypeError:
        raise InputError(f"{wanted}, not of ({', '.join(signature.parameters)})") from None
