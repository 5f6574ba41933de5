"""Labels, titles and legends that show a user's text letter for letter."""

from collections.abc import Sequence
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
    families = [family for family in map(_family_with, lacking) if family]
    text.set_fontfamily([*text.get_fontfamily(), *dict.fromkeys(families)])


def _family_with(letter: str) -> str | None:
    """The first of this machine's fonts that has a letter, if any has."""
    for family, path in _upright_fonts().items():
        if ord(letter) in _letters_of(path):
            return family
    return None


@cache
def _upright_fonts() -> dict[str, str]:
    """A file for each family, those without serifs first. Last Resort has only boxes."""
    fonts = {
        font.name: font.fname
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400 and not font.name.startswith(("Last", "."))
    }
    return {
        name: fonts[name] for name in sorted(fonts, key=lambda name: ("Sans" not in name, name))
    }


@cache
def _letters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (
        OSError,
        RuntimeError,
    ):  # matplotlib's list may hold a font that has since been removed.
        return frozenset()
