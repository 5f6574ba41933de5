"""The names of places on a map, set so that no name covers another."""

from itertools import product

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from psoma.plots.text import as_written, shortened

# The spots for a name, best first: above, below, right, left, and then the corners.
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_OFFSETS = (6, 16, 28, 42)  # points between a place and its name
_DOT_RADIUS = 3  # points around each place that no name may cover


class PlaceLabels(Artist):
    """Moves each name to a free spot whenever the map is drawn, since only then is its size known.

    Names are placed in their order. One for which no room is left is not shown.
    """

    def __init__(self, ax: Axes, xy: np.ndarray) -> None:
        super().__init__()
        self.ax = ax
        self.xy = xy
        self.texts: list[Annotation] = []
        self.set(zorder=1, in_layout=False)  # It is drawn before the names that it moves.
        ax.add_artist(self)

    def add(self, place: int, name: str, colour: str) -> None:
        """Show a name at a place."""
        text = self.ax.annotate(
            shortened(name),
            self.xy[place],
            xytext=(0, 0),
            textcoords="offset points",
            color=colour,
            ha="center",
            va="center",
            fontsize=7.5,
            zorder=2.5,
            bbox={"color": "white", "alpha": 0.7, "pad": 0, "linewidth": 0},
            in_layout=False,
        )
        as_written(text)
        self.texts.append(text)

    def draw(self, renderer: RendererBase) -> None:
        radius = _DOT_RADIUS * np.asarray(renderer.points_to_pixels(1))
        taken = [Bbox([at - radius, at + radius]) for at in self.ax.transData.transform(self.xy)]
        for text in self.texts:
            text.set_visible(True)  # A hidden text has no size.
            box = self._move_to_free_spot(text, taken, renderer)
            if box is None:
                text.set_visible(False)
            else:
                taken.append(box)

    def _move_to_free_spot(
        self, text: Annotation, taken: list[Bbox], renderer: RendererBase
    ) -> Bbox | None:
        """The box in pixels that a name now fills. One far from its place gets a line to it."""
        point = np.asarray(renderer.points_to_pixels(1))
        at = self.ax.transData.transform(text.xy)
        half = np.divide(text.get_window_extent(renderer).size, 2) + point
        for offset, side in product(_OFFSETS, _SIDES):
            edge = at + side / np.hypot(*side) * offset * point
            centre = edge + side * half
            box = Bbox([centre - half, centre + half])
            inside = self.ax.bbox.count_contains(box.corners()) == len(box.corners())
            if inside and not box.count_overlaps(taken):
                text.xyann = tuple((centre - at) / point)
                if offset > _OFFSETS[0]:
                    Line2D(*zip(at, edge, strict=True), color="0.5", lw=0.5).draw(renderer)
                return box
        return None
