"""The names of places on a map, set so that no name covers another."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_GAPS = (6, 16, 28, 42)  # points between a place and its name


class Captions(Artist):
    """Moves each name to a free spot whenever the map is drawn, since only then is its size known.

    Names are placed in their order. One for which no room is left is not shown.
    """

    def __init__(self, ax: Axes, xy: np.ndarray, names: Mapping[int, tuple[str, str]]) -> None:
        """`names` has the text and the colour for each place."""
        super().__init__()
        style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7.5, "zorder": 2.5}
        style |= {"bbox": {"color": "white", "alpha": 0.7, "pad": 0, "linewidth": 0}}
        style |= {"textcoords": "offset points", "parse_math": False, "in_layout": False}
        self.texts = [
            ax.annotate(text, xy[place], (0, 0), color=shade, **style)
            for place, (text, shade) in names.items()
        ]
        self.ax, self.xy = ax, xy
        self.set(zorder=1, in_layout=False)
        ax.add_artist(self)

    def draw(self, renderer: Any) -> None:
        point, to_pixels = renderer.points_to_pixels(1), self.ax.transData.transform
        taken = [Bbox([at - 3 * point, at + 3 * point]) for at in to_pixels(self.xy)]
        for text in self.texts:
            text.set_visible(True)
            at = to_pixels(text.xy)
            half = np.divide(text.get_window_extent(renderer).size, 2) + point
            for gap, side in product(_GAPS, _SIDES):
                edge = at + side / np.hypot(*side) * gap * point
                box = Bbox([edge + side * half - half, edge + side * half + half])
                inside = self.ax.bbox.count_contains(box.corners()) == 4
                if inside and not box.count_overlaps(taken):
                    text.xyann = tuple((edge + side * half - at) / point)
                    taken.append(box)
                    if gap > _GAPS[0]:
                        Line2D(*zip(at, edge, strict=True), color="0.5", lw=0.5).draw(renderer)
                    break
            else:
                text.set_visible(False)
