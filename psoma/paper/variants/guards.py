"""Checks what a reader's functions return, so that a mistake is reported where it is made."""

import math
from collections import Counter
from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any

from psoma.errors import shown
from psoma.failures import Failure, describe
from psoma.paper import plain
from psoma.paper.variants.parts import Function

_EXHAUSTED = object()


class Flaw(Exception):
    """A value is not what `plain.py` expects. The message says what it is instead."""


class Checks:
    """What each part must return or yield, in a run whose orders hold these customers."""

    def __init__(self, customers: list[int]) -> None:
        self.customers = frozenset(customers)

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

    def functions(self, value: Any) -> None:
        if not (isinstance(value, list | tuple) and all(map(callable, value))):
            raise Flaw(f"{shown(value)}, not a list of functions such as `plain.shift`")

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
    Those are the `suspects`, whom the failure names. `gives` is as in `parts.PARTS`. A call from
    within the part itself goes to `stock`, so that a replacement can wrap the original.
    """

    def __init__(
        self,
        part: str,
        function: Function,
        suspects: list[str],
        checks: Checks,
        gives: str,
        stock: Function,
    ) -> None:
        self.__name__ = part  # as a function has, for code that counts which one helped
        self.running = False
        self._function = function
        self._stock = stock
        self._suspects = suspects
        self._subject = "it" if suspects == [part] else f"{part}, which relies on it,"
        self._check = getattr(checks, gives.removeprefix("yields "))
        self._yields = gives.startswith("yields ")

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self.running:
            return self._stock(*arguments, **keywords)
        value = self._run(self._function, *arguments, **keywords)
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
