"""The way in to the pictures of a solution, and the style and saving of every figure."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psoma.files import write_file
from psoma.problem.instance import Instance
from psoma.reporting import time_chart
from psoma.reporting.looks import GREY, PALETTE, Routes, colour
from psoma.reporting.route_map import dots, plot_routes
from psoma.reporting.time_chart import plot_schedule

__all__ = [
    "GREY",
    "PALETTE",
    "as_svg",
    "colour",
    "dots",
    "plot",
    "plot_routes",
    "plot_schedule",
    "save_figure",
    "use_style",
]

_DOTS_PER_INCH = 130
_PAGE_INCHES = (time_chart.WIDTH, 7)  # of a map in a page


def use_style() -> None:
    """Give every later figure the project's look."""
    import seaborn

    look = {"figure.figsize": (7, 4), "figure.constrained_layout.use": True, "grid.color": "0.92"}
    seaborn.set_theme("notebook", "whitegrid", list(PALETTE), font_scale=0.9, rc=look)


def plot(instance: Instance, routes: Routes, ax: Axes | None = None) -> Axes:
    """Draw a map, or a time chart if the places have no coordinates."""
    if instance.xy is None:
        return plot_schedule(instance, routes, ax)
    return plot_routes(instance, routes, ax)


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure in the format of the path's suffix. A PDF carries no date."""
    kind = path.suffix[1:].lower()
    undated = {"CreationDate": None} if kind == "pdf" else None
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, dpi=_DOTS_PER_INCH, bbox_inches="tight", metadata=undated)
    write_file(path, picture.getvalue())


def as_svg(draw: Callable[..., Axes], instance: Instance, routes: Routes) -> str:
    """A picture as an element for a page. The browser sets the text, so it has every script."""
    figure = Figure(_PAGE_INCHES, layout="constrained")
    ax = draw(instance, routes, figure.subplots())
    if draw is plot_schedule:
        rows, _ = ax.get_ylim()
        figure.set_figheight(time_chart.height(round(rows)))
    picture = io.StringIO()
    unsigned = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    # matplotlib warns of letters that its own font lacks, though that font is not used.
    with plt.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings(action="ignore"):
        figure.savefig(picture, format="svg", metadata=unsigned)
    document = picture.getvalue()
    return document[document.index("<svg") :]
