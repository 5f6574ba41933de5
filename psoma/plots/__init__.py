"""The way in to the pictures of a solution, and the style and saving of every figure."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psoma.files import write_file
from psoma.plots.looks import GREY, PALETTE, Routes, colour
from psoma.plots.route_map import dots, plot_routes
from psoma.problem.instance import Instance

__all__ = [
    "GREY",
    "PALETTE",
    "colour",
    "dots",
    "plot",
    "plot_routes",
    "save_figure",
    "use_style",
]

_DOTS_PER_INCH = 130


def use_style() -> None:
    """Give every later figure the project's look."""
    import seaborn

    look = {"figure.figsize": (7, 4), "figure.constrained_layout.use": True, "grid.color": "0.92"}
    seaborn.set_theme("notebook", "whitegrid", list(PALETTE), font_scale=0.9, rc=look)


def plot(instance: Instance, routes: Routes, ax: Axes | None = None) -> Axes:
    """Draw a map, or a time chart if the places have no coordinates."""
    if instance.xy is None:
        from psoma.extensions.time_chart import plot_schedule

        return plot_schedule(instance, routes, ax)
    return plot_routes(instance, routes, ax)


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure in the format of the path's suffix. A PDF carries no date."""
    kind = path.suffix[1:].lower()
    undated = {"CreationDate": None} if kind == "pdf" else None
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, dpi=_DOTS_PER_INCH, bbox_inches="tight", metadata=undated)
    write_file(path, picture.getvalue())
