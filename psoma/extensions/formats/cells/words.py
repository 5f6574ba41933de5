"""Cells as text: blanks, names, and yes or no.

A reader of cells refuses with the end of a sentence that begins with the cell's content.
"""

import re
from typing import Any

from psoma.extensions.formats.remarks import Refusal

_NOTHING = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "null", "none", "\\n"}
_YES = {"1", "yes", "y", "true", "t", "x", "✓", "✔", "required", "must", "mandatory"}
_YES |= {"ja", "wahr", "oui", "vrai", "si", "sí", "verdadero", "sim"}
_NO = {"0", "no", "n", "false", "f", "optional", "nein", "falsch", "non", "faux", "falso", "nee"}
_GUARDED = re.compile(r'="([^"]*)"|\'([-=+@].*)')  # so that a spreadsheet keeps it as text
_ANY_SPACE = re.compile(r"\r\n|\s")


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, or says that it is."""
    return isinstance(cell, str) and cell.lower() in _NOTHING


def as_name(cell: Any) -> str:
    """A cell as one line of text: 7 for 7.0, and 007 for the ="007" that guards it in an export."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = str(cell)
    if guarded := _GUARDED.fullmatch(text):
        text = guarded[1] or guarded[2] or ""
    return _ANY_SPACE.sub(" ", text)


def yes_or_no(cell: Any) -> bool:
    """A blank is a no."""
    word = re.sub(r"[.,]0+$", "", str(cell).lower())
    if word not in _YES and word not in _NO and not is_blank(cell):
        raise Refusal("is neither yes nor no")
    return word in _YES
