"""Watches what a reader's functions do, so that a mistake is reported where it is made."""

import inspect
import math
from collections import Counter
from collections.abc import Callable, Iterator
from numbers import Integral, Real
from typing import Any

from psoma.errors import shown
from psoma.failures import Failure, describe
from psoma.paper import plain
from psoma.paper.variants.parts import PARTS, Function

_EXHAUSTED = object()


class Flaw(Exception):
    """A value is not what `plain.py` expects. The message says what it is instead."""


class Checks:
    """What each part must return or yield, in a run whose orders hold these customers."""

    def __init__(self, customers: list[int]) -> None:
        self.customers = frozenset(customers)

    def of(self, part: str) -> Callable[[Any], None]:
        """The check for a part's values. It raises a `Flaw`."""
        by_part = {
            "profit": self.number,
            "length": self.number,
            "accessible": self.some_customers,
            "saturated_tour": self.some_customers,
            "split": self.position,
            "as_order": self.order,
            "shift": self.order,
            "swap": self.order,
            "destroy": self.tours,
            "best_insertion": self.tours,
            "destroy_and_repair": self.order,
            "local_search": self.position,
            "two_opt": self.some_customers,
            "idch": self.position,
            "extract": self.some_customers,
            "crossover": self.order,
            "best": self.position,
            "new_swarm": self.particle,
        }
        return by_part.get(part, self.anything)

    def anything(self, value: Any) -> None:
        """Any value will do. `Guard` itself notices a missing `return`."""

    def number(self, value: Any) -> None:
        if not isinstance(value, Real) or math.isnan(value):
            raise Flaw(f"{shown(value)}, not a number")

    def order(self, value: Any) -> None:
        what = "an order that is no permutation: it"
        self.some_customers(value, what)
        if len(value) < len(self.customers):
            raise Flaw(f"{what} lacks customer {min(self.customers.difference(value))}")

    def some_customers(self, value: Any, what: str = "a list that") -> None:
        if self._is_distinct_ints(value):
            return
        if not isinstance(value, list):
            raise Flaw(f"{shown(value)}, not a list of customers")
        for item in value:
            if not isinstance(item, Integral) or item not in self.customers:
                raise Flaw(f"{what} holds {shown(item)}, which is not an accessible customer")
        for customer, count in Counter(value).items():
            if count > 1:
                raise Flaw(f"{what} holds customer {customer} more than once")

    def tours(self, value: Any) -> None:
        if not (isinstance(value, list) and all(isinstance(tour, list) for tour in value)):
            raise Flaw(f"{shown(value)}, not a list of tours, each a list of customers")
        self.some_customers([i for tour in value for i in tour], "a solution that")

    def position(self, value: Any) -> None:
        # A notebook may have defined the class anew, so only its fields are asked for.
        if not all(hasattr(value, field) for field in plain.Position._fields):
            raise Flaw(f"{shown(value)}, not a Position; `split` makes one from an order")
        self.order(value.order)
        self.tours(value.tours)
        self.number(value.profit)
        self.number(value.length)

    def particle(self, value: Any) -> None:
        if not (hasattr(value, "pos") and hasattr(value, "lbest")):
            raise Flaw(f"{shown(value)}, not a Particle")
        self.position(value.pos)
        self.position(value.lbest)

    def _is_distinct_ints(self, value: Any) -> bool:
        """A quick way to pass the usual value: a list of different customers, as Python's ints."""
        if type(value) is not list or not set(map(type, value)) <= {int}:
            return False
        return len(self.customers.intersection(value)) == len(value)


class Guard:
    """Calls one part, checks its values, and turns whatever goes wrong into a `Failure`.

    The part is the reader's own, or else one of `plain.py` that calls some of the reader's.
    Those are the `suspects`, whom the failure names.
    """

    def __init__(self, part: str, function: Function, suspects: list[str], checks: Checks) -> None:
        self.__name__ = part  # as a function has, for code that counts which one helped
        self.function = function
        self.running = False
        self._suspects = suspects
        self._subject = "it" if suspects == [part] else f"{part}, which relies on it,"
        self._check = checks.of(part)
        self._yields = inspect.isgeneratorfunction(PARTS[part])

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self.running:  # The function calls itself, and what it tells itself is its own affair.
            return self.function(*arguments, **keywords)
        value = self._run(self.function, *arguments, **keywords)
        if value is None:
            word = "yield" if self._yields else "return"
            raise self._failure(f"returned None; is a `{word}` missing?")
        if self._yields:
            return self._each(self._run(iter, value))
        return self._checked(value, "returned")

    def _each(self, values: Iterator[Any]) -> Iterator[Any]:
        while (value := self._run(next, values, _EXHAUSTED)) is not _EXHAUSTED:
            yield self._checked(value, "yielded")

    def _run(self, step: Function, /, *arguments: Any, **keywords: Any) -> Any:
        self.running = True
        try:
            return step(*arguments, **keywords)
        except Failure:
            raise  # A guard further in knows better where it went wrong.
        except Flaw as flaw:
            raise self._failure(str(flaw)) from None
        except (Exception, SystemExit) as error:
            raise self._failure(f"raised {describe(error)}") from error
        finally:
            self.running = False

    def _checked(self, value: Any, verb: str) -> Any:
        try:
            self._check(value)
        except Flaw as flaw:
            raise self._failure(f"{verb} {flaw}") from None
        return value

    def _failure(self, deed: str) -> Failure:
        return Failure(self._suspects, f"{self._subject} {deed}")
