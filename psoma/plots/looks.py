"""What the map and the time chart share: the palette, a route's look, the title and the legend."""

from collections.abc import Sequence
from typing import NamedTuple

import matplotlib.pyplot as plt
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.typing import LineStyleType

from psoma.errors import InputError
from psoma.plots.lettering import as_written, shortened
from psoma.problem.instance import Instance
from psoma.problem.names import plain

# Okabe and Ito's colour-blind-safe colours, without the yellow that fades on white.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#B4B4B4"
MOST_LABELS = 60  # The names of more places than this would crowd a picture.
_DASHES: tuple[LineStyleType, ...] = ("-", "--", ":", "-.", (0, (8, 2)))

Routes = Sequence[Sequence[int]]


class Look(NamedTuple):
    """How a route is drawn. Dashes tell apart the routes of one colour."""

    colour: str
    dashes: LineStyleType


def colour(route: int) -> str:
    """The colour of the route with this index."""
    return PALETTE[route % len(PALETTE)]


def look_of(instance: Instance, vehicle: int) -> Look:
    """A colour for each vehicle or, if there are too few for that, for each start."""
    starts = [one.start for one in instance.fleet] if instance.listed else []
    different = list(dict.fromkeys(starts))
    if len(starts) > len(PALETTE) and 1 < len(different) <= len(PALETTE):
        hue = different.index(starts[vehicle])
        earlier_uses = starts[:vehicle].count(starts[vehicle])
    else:
        earlier_uses, hue = divmod(vehicle, len(PALETTE))
    return Look(colour(hue), _DASHES[earlier_uses % len(_DASHES)])


def axes_or_new(ax: Axes | None, inches: tuple[float, float]) -> Axes:
    """The caller's axes, or else those of a new figure of this size."""
    if ax is None:
        _, ax = plt.subplots(figsize=inches, layout="constrained")
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one of matplotlib's Axes, not {type(ax).__name__}")
    return ax


def draw_title(ax: Axes, instance: Instance, routes: Routes, title: str | None = None) -> None:
    """Show the title as plain text. The default is the instance's name and the routes' profit."""
    if title is None:
        parts = [instance.name] if instance.name else []
        if routes:
            profit = sum(instance.profits[place] for route in routes for place in route)
            parts.append(f"profit {profit:.10g}")
        title = ": ".join(parts)
    as_written(ax.set_title(plain(title)))


def draw_legend(ax: Axes, routes: Sequence[Artist] = ()) -> None:
    """The labels, beside the picture: each of the `routes`, and every other label once.

    A route's label is a user's text. It may repeat another, or begin with the underscore by
    which matplotlib knows a label to leave out.
    """
    handles, labels = ax.get_legend_handles_labels()
    others = {label: one for label, one in zip(labels, handles, strict=True) if one not in routes}
    shown = [*routes, *others.values()]
    if not shown:
        return
    blanks = [""] * len(shown)
    legend = ax.legend(shown, blanks, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for text, artist in zip(legend.get_texts(), shown, strict=True):
        text.set_text(shortened(str(artist.get_label())))
        as_written(text)
