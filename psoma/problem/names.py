"""Finding a place by its name, as people type it."""

import unicodedata
from collections.abc import Sequence

from psoma.errors import InputError, suggestion


def fold(name: str) -> str:
    """A name without the differences of case, spacing and accent encoding that typing causes."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def find_name(what: str, name: str, names: Sequence[str]) -> int:
    """The position of the one place with this name, spelt exactly or else but for case."""
    found = [place for place, other in enumerate(names) if other == name]
    found = found or [place for place, other in enumerate(names) if fold(other) == fold(name)]
    if not found:
        raise InputError(f"{what}: no place is named {name!r}{suggestion(name, names)}")
    if len(found) > 1:
        raise InputError(f"{what}: {len(found)} places are named {name!r}; give each its own name")
    return found[0]
