"""Pictures of a solution, and the style and saving of every figure."""

import io
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psoma.files import write_file
from psoma.plots.route_map import dots, plot_routes
from psoma.plots.style import (
    GREY,
    PALETTE,
    SPARE,
    YOURS,
    axes_or_new,
    colour,
    method_colour,
    route_style,
    use_style,
)
from psoma.plots.text import MOST_LABELS, Routes, as_written, draw_legend, draw_title, shortened
from psoma.problem.instance import Instance

__all__ = [
    "GREY",
    "MOST_LABELS",
    "PALETTE",
    "SPARE",
    "YOURS",
    "Routes",
    "as_written",
    "axes_or_new",
    "colour",
    "dots",
    "draw_legend",
    "draw_title",
    "method_colour",
    "plot",
    "plot_routes",
    "route_style",
    "save_figure",
    "shortened",
    "use_style",
]

_DOTS_PER_INCH = 130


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
    with rc_context({"pdf.fonttype": 42}):  # TrueType, since publishers refuse Type 3 fonts
        figure.savefig(
            picture, format=kind, dpi=_DOTS_PER_INCH, bbox_inches="tight", metadata=undated
        )
    write_file(path, picture.getvalue())
