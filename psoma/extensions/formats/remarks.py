"""What the reader has to say, as values: assumptions, notes, refusals and the hints they carry.

No step prints or warns. A hint is only a proposal here, which `advice` tries before it is offered.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, IntEnum, auto

from psoma.errors import InputError
from psoma.problem.itinerary import clock_time


class Basis(Enum):
    """What a decision rests on."""

    GIVEN = auto()  # by the caller
    STATED = auto()  # by a file
    ASSUMED = auto()  # by us


class Step(IntEnum):
    """The steps of a reading, in order. One that is refused at a later step has got further."""

    OPTIONS = auto()
    HEADER = auto()
    PROFIT_COLUMN = auto()
    COORDINATE_COLUMNS = auto()
    PLACES = auto()
    VEHICLES = auto()
    LOADS = auto()
    SIZE_OF_FLEET = auto()
    MATRIX = auto()
    TIMES = auto()
    TRAVEL = auto()
    FLEET = auto()
    WINDOWS = auto()
    BLANK_PROFITS = auto()


class Recipe(Enum):
    """The titles of the pandas recipes in notebook 11, for what the reader does not do itself."""

    SCORES = "Scores from words"
    ROWS = "Choosing rows"
    DEPOT = "A depot kept in another file"
    BUDGET = "A budget as a capacity"
    GPX = "Waypoints from GPX"
    SHAPES = "Coordinates from shapes"
    WEEKDAYS = "Opening hours by weekday"
    TRAFFIC = "Travel times in traffic"


@dataclass(frozen=True)
class Setting:
    """A value for one keyword of `read`. None leaves the keyword out."""

    keyword: str
    value: object
    key: str = ""  # the role within `columns`, or the quantity within `units`
    placeholder: str = ""  # shown in place of a value that only stands in for the user's own


@dataclass(frozen=True)
class Hint:
    """Settings that may lead on, and words to follow them, such as "if they are hours"."""

    settings: tuple[Setting, ...]
    words: str = ""
    drops: str = ""  # the rule that the plan would no longer keep
    one_of_many: bool = False  # A column with nothing to commend it is listed with its like.

    @classmethod
    def of(cls, *settings: Setting, words: str = "", drops: str = "") -> "Hint":
        return cls(settings, words, drops)


@dataclass(frozen=True)
class Assumption:
    """Something that the plan depends on, and that neither the files nor the caller state."""

    text: str
    otherwise: str  # the option, or the way of writing, that states it


@dataclass(frozen=True)
class Note:
    """A warning. A hint is offered with it only if it makes notes on this `subject` go away."""

    text: str
    hints: tuple[Hint, ...] = ()
    subject: str = ""
    recipe: Recipe | None = None
    needs_hint: bool = False  # It is a mere suspicion, and not worth saying if no hint works.


Remark = Assumption | Note


@dataclass(frozen=True)
class Spot:
    """A cell of a table."""

    row: object
    role: str  # as the option `columns` spells it


class Refusal(InputError):
    """Why a reading stopped and where, with ways on that are still to be tried."""

    def __init__(
        self,
        cause: str,
        hints: Iterable[Hint] = (),
        recipes: Iterable[Recipe] = (),
        spot: Spot | None = None,
    ) -> None:
        super().__init__(cause)
        self.hints = tuple(hints)
        self.recipes = tuple(recipes)
        self.spot = spot
        self.step = Step.OPTIONS

    @classmethod
    def of(cls, error: InputError) -> "Refusal":
        return error if isinstance(error, cls) else cls(str(error))

    def after(self, words: str, spot: Spot | None = None) -> "Refusal":
        """This refusal with words before its cause, and perhaps with the cell that it is about."""
        return Refusal(f"{words} {self}", self.hints, self.recipes, spot or self.spot)

    def offering(self, hints: Iterable[Hint], recipes: Iterable[Recipe] = ()) -> "Refusal":
        """This refusal with more ways on."""
        return Refusal(str(self), (*self.hints, *hints), (*self.recipes, *recipes), self.spot)


@contextmanager
def within(source: str) -> Iterator[None]:
    """Put the name of a file before any refusal of it."""
    try:
        yield
    except InputError as error:
        raise Refusal.of(error).after(f"{source}:") from None


@contextmanager
def step(which: Step) -> Iterator[None]:
    """Mark any refusal with the step at which the reading stopped."""
    try:
        yield
    except InputError as error:
        refusal = Refusal.of(error)
        refusal.step = which
        raise refusal from None


def column_as(role: str, heading: object) -> Setting:
    """Give a column a role."""
    return Setting("columns", heading, role)


def no_column_as(role: str) -> Setting:
    """Leave a role without a column."""
    return Setting("columns", "", role)


def unit_of(quantity: str, unit: str) -> Setting:
    return Setting("units", unit, quantity)


def limit_of(minutes: float) -> Setting:
    """A limit written as a time, which states its unit."""
    return Setting("limit", clock_time(minutes).removeprefix("0"))


# Options whose value only the user knows. Each is tried with an everyday value in its place.
SOME_SPEED = Setting("speed", 30, placeholder="KMH")
SOME_VEHICLES = Setting("vehicles", 1, placeholder="NUMBER")
SOME_LIMIT = Setting("limit", 480, placeholder="LIMIT")
SOME_CAPACITY = Setting("capacity", 100, placeholder="LOAD")
