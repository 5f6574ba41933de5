"""The colour of each method, which it keeps in every figure."""

from psoma.plots.looks import PALETTE

_BLUE, _VERMILION, _GREEN, _PINK, _ORANGE, _SKY, _BLACK = PALETTE
# The palette has too few dark colours, so these two are from Paul Tol's colour-blind-safe set.
_WINE = "#882255"
_OLIVE = "#999933"

_BY_NAME = {
    "paper": _BLUE,
    "plain": _BLUE,  # the same method, uncompiled
    "PSOMA": _BLUE,
    "ma": _VERMILION,
    "MA": _VERMILION,
    "spr": _PINK,
    "SPR": _PINK,
    "svns": _ORANGE,
    "SVNS": _ORANGE,
    "fast": _GREEN,
    "fast (ours)": _GREEN,
    "exact": _BLACK,
    "pyvrp": _WINE,
    "PyVRP": _WINE,
}
YOURS = _OLIVE  # a reader's own method
SPARE = _SKY  # No method has this colour, so anything else may have it in a figure of methods.


def method_colour(name: str) -> str:
    """The colour of a method, by its name in a row or in a table. Any other name is a reader's."""
    return _BY_NAME.get(name, YOURS)
