"""The one message that a reader gets when their own method fails."""

import traceback
from pathlib import Path

from psoma.errors import InputError
from psoma.problem.instance import Instance

_PACKAGE = Path(__file__).parent


class Failure(Exception):
    """Something went wrong in a reader's code. The `suspects` are the functions that may have."""

    def __init__(self, suspects: list[str], problem: str) -> None:
        super().__init__(suspects, problem)
        self.suspects = suspects
        self.problem = problem


def failed(who: str, instance: Instance, seed: int, problem: str) -> InputError:
    """The error for a failed run, with all that it takes to make that run again."""
    where = instance.name or f"an unnamed instance of {instance.size} places"
    return InputError(f"{who} failed on {where} with seed {seed}: {problem}")


def describe(error: BaseException) -> str:
    """An exception in one line, with the last line outside psoma that it passed through."""
    text = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
    frames = traceback.extract_tb(error.__traceback__)
    outside = [frame for frame in frames if not Path(frame.filename).is_relative_to(_PACKAGE)]
    if not outside:
        return text
    return f"{text} (in {outside[-1].name}, line {outside[-1].lineno})"
