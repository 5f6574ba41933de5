"""Labels, titles and legends that show a user's text letter for letter."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Text

from psoma.problem.instance import Instance
from psoma.problem.names import plain

Routes = Sequence[Sequence[int]]

MOST_LABELS = 60  # The names of more places than this would crowd a picture.
_LONGEST = 50  # characters in a label; a longer one would squeeze the picture out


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


def shortened(name: str) -> str:
    """A name as a label. A very long one loses its middle, as names often differ at the end."""
    name = plain(name)
    if len(name) <= _LONGEST:
        return name
    half = _LONGEST // 2
    return f"{name[: half - 1]}…{name[-half:]}"


def as_written(text: Text) -> None:
    """Keep a text from being read as a formula, and add the fonts that its letters need."""
    text.set_parse_math(False)
    text.set_usetex(False)
    if text.get_text().isascii():
        return
    usual = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
    lacking = [letter for letter in text.get_text() if not usual.get_char_index(ord(letter))]
    fallbacks = filter(None, dict.fromkeys(map(_family_with, lacking)))
    text.set_fontfamily([*text.get_fontfamily(), *fallbacks])


def _family_with(letter: str) -> str | None:
    """The first installed font that has a letter, those without serifs first."""
    fonts = font_manager.fontManager.ttflist
    for font in sorted(fonts, key=lambda font: ("Sans" not in font.name, font.name)):
        is_regular = font.style == "normal" and font.weight == 400
        if is_regular and not font.name.startswith(("Last", ".")):  # Last Resort has only boxes.
            with suppress(OSError, RuntimeError):  # matplotlib may list a font that is gone.
                if ord(letter) in _code_points(font.fname):
                    return font.name
    return None


@cache
def _code_points(path: str) -> frozenset[int]:
    return frozenset(font_manager.get_font(path).get_charmap())
