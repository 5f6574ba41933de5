"""The style of every figure: its theme, and the colours of routes and of methods."""

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.typing import LineStyleType

from psoma.errors import InputError
from psoma.problem.instance import Instance

# Okabe and Ito's colour-blind-safe colours, without the yellow that fades on white.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#B4B4B4"
_DASHES: tuple[LineStyleType, ...] = ("-", "--", ":", "-.", (0, (8, 2)))

_BLUE, _VERMILION, _GREEN, _PINK, _ORANGE, _SKY, _BLACK = PALETTE
# The palette has too few dark colours, so these two are from Paul Tol's colour-blind-safe set.
_WINE = "#882255"
_OLIVE = "#999933"

_METHOD_COLOURS = {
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


def use_style() -> None:
    """Give every later figure the project's theme."""
    import seaborn

    rc = {"figure.figsize": (7, 4), "figure.constrained_layout.use": True, "grid.color": "0.92"}
    seaborn.set_theme("notebook", "whitegrid", list(PALETTE), font_scale=0.9, rc=rc)


def method_colour(name: str) -> str:
    """The colour of a method, by its name in a row or in a table. Any other name is a reader's."""
    return _METHOD_COLOURS.get(name, YOURS)


def colour(route: int) -> str:
    """The colour of the route with this index."""
    return PALETTE[route % len(PALETTE)]


def route_style(instance: Instance, vehicle: int) -> tuple[str, LineStyleType]:
    """A vehicle's colour and dashes. With more vehicles than colours, a start has one colour."""
    starts = [one.start for one in instance.fleet] if instance.listed else []
    different = list(dict.fromkeys(starts))
    if len(starts) > len(PALETTE) and 1 < len(different) <= len(PALETTE):
        hue = different.index(starts[vehicle])
        earlier_uses = starts[:vehicle].count(starts[vehicle])
    else:
        earlier_uses, hue = divmod(vehicle, len(PALETTE))
    return colour(hue), _DASHES[earlier_uses % len(_DASHES)]


def axes_or_new(ax: Axes | None, inches: tuple[float, float]) -> Axes:
    """The caller's axes, or else those of a new figure of this size."""
    if ax is None:
        _, ax = plt.subplots(figsize=inches, layout="constrained")
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one of matplotlib's Axes, not {type(ax).__name__}")
    return ax
