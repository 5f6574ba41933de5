"""Finding a place by its name, as people type it, and naming things in messages."""

import re
import unicodedata
from collections.abc import Sequence

from psoma.errors import InputError, shown, suggestion

_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029"  # control characters and line breaks
    "\u202a-\u202e\u2066-\u2069"  # marks that turn round the rest of a line
    "\ud800-\udfff\ufffe\uffff]"  # what XML does not allow
)


def plain(text: str) -> str:
    """Text without the control characters that would upset a terminal or break an SVG."""
    return _UNPRINTABLE.sub(" ", text)


def fold(name: str) -> str:
    """A name without the differences of case, spacing and accent encoding that typing causes."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def find_name(what: str, name: str, names: Sequence[str]) -> int:
    """The position of the one place with this name, spelt exactly or else but for case."""
    found = [place for place, other in enumerate(names) if other == name]
    if not found:
        found = [place for place, other in enumerate(names) if fold(other) == fold(name)]
    if not found:
        raise InputError(f"{what}: no place is named {shown(name)}{suggestion(name, names)}")
    if len(found) > 1:
        raise InputError(f"{what}: {len(found)} places are named {name!r}; give each its own name")
    return found[0]


def place_label(place: int, names: Sequence[str] | None) -> str:
    """A place as messages call it: by its position, and by its name if it has one."""
    return f"place {place} ({names[place]!r})" if names else f"place {place}"


def counted(count: int, noun: str) -> str:
    """So many of a thing, as in "1 route" and "2 routes"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
