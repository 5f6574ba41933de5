"""Steppers and sliders. Their pictures are drawn in advance, so neither needs a kernel."""

import base64
import io
import textwrap
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import NamedTuple

import matplotlib.pyplot as plt
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont
from IPython.display import HTML, display
from matplotlib.font_manager import findfont

# Of the captions in a stepper's still picture, in pixels.
_FONT_SIZE = 14
_LETTER_WIDTH = 8  # a little more than the average
_LINE_HEIGHT = 20
_MARGIN = 10

# Puts buttons above the figures of the element that holds it, and shows one figure at a time.
_SCRIPT = """(box => {
  const millisecondsPerStep = 2000;
  const steps = [...box.querySelectorAll("figure")];
  steps.sort((one, other) => one.dataset.step - other.dataset.step);
  const last = steps.length - 1;
  box.innerHTML = `<p><button>Back</button> <button style="width: 5em">Play</button>
    <button>Next</button> <input type="range" max="${last}" aria-label="Step"></p>`;
  box.append(...steps);
  const [back, play, next, range] = box.querySelectorAll("button, input");
  const now = () => Number(range.value);
  let timer = 0;

  function pause() {
    clearInterval(timer);
    timer = 0;
    play.textContent = "Play";
  }
  function show(step) {
    range.value = step;  // which keeps it between 0 and last
    steps.forEach((figure, at) => figure.style.display = at == now() ? "block" : "none");
    if (now() == last) pause();
  }
  function goTo(step) {
    pause();
    show(step);
  }
  back.onclick = () => goTo(now() - 1);
  next.onclick = () => goTo(now() + 1);
  range.oninput = () => goTo(now());
  play.onclick = () => {
    if (timer) return pause();
    timer = setInterval(() => show(now() + 1), millisecondsPerStep);
    play.textContent = "Pause";
    show(now() < last ? now() + 1 : 0);
  };
  box.tabIndex = -1;  // Take the focus on a click, before JupyterLab gives it to the cell.
  box.onmousedown = () => box.focus({preventScroll: true});
  box.onkeydown = event => {
    const move = {ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1}[event.key];
    if (move) {
      event.preventDefault();
      goTo(now() + move);
    }
  };
  show(box.dataset.start);
})(document.currentScript.parentElement)"""


class _Step(NamedTuple):
    number: int  # from 1
    heading: str
    caption: str
    png: bytes


class Stepper(HTML):
    """A page's worth of steps, with a still picture for viewers that show no HTML."""

    def __init__(self, steps: Sequence[_Step], telling: Sequence[_Step], start: int) -> None:
        shown = "".join(_as_html(step) for step in telling)
        others = "".join(_as_html(step) for step in steps if step not in telling)
        # Without the second attribute, JupyterLab would take the arrow keys for its own shortcuts.
        super().__init__(
            f'<div class="stepper" data-start="{start}" data-lm-suppress-shortcuts="true">{shown}'
            f"<details><summary>The other steps</summary>{others}</details>"
            f"<script>{_SCRIPT}</script></div>"
        )
        self.still = _as_one_picture(telling)

    def _repr_png_(self) -> bytes:
        return self.still


def stepper(captions: Iterable[str], still: Sequence[int] = (-1,)) -> Stepper:
    """Pictures to step through. `captions` draws a figure before it yields each caption.

    `still` has the indices of the steps that tell most. Where scripts do not run, as in a notebook
    that JupyterLab does not trust yet, those are shown and the others are folded away below them.
    They also make up the still picture.
    """
    drawn = [(caption, _take_figure()) for caption in captions]
    steps = [
        _Step(number, f"Step {number} of {len(drawn)}.", caption, png)
        for number, (caption, png) in enumerate(drawn, 1)
    ]
    return Stepper(steps, sorted({steps[index] for index in still}), start=0)


def slider(draw: Callable[[float], object], name: str, values: list[float], start: float) -> None:
    """Show the figure of `draw(start)`, under a slider that goes through those of the values."""
    values = sorted({*values, start})
    steps = []
    for number, value in enumerate(values, 1):
        draw(value)
        steps.append(_Step(number, f"{name} = {value:g}", "", _take_figure()))
    index = values.index(start)
    display(Stepper(steps, [steps[index]], index))


def _as_html(step: _Step) -> str:
    source = f"data:image/png;base64,{base64.b64encode(step.png).decode()}"
    return (
        f'<figure data-step="{step.number}" style="margin: 0">'
        f'<img alt="{escape(step.heading)}" style="max-width: 100%" src="{source}">'
        f'<figcaption style="min-height: 3.2em"><b>{escape(step.heading)}</b> '
        f"{escape(step.caption)}</figcaption></figure>"
    )


def _as_one_picture(steps: Sequence[_Step]) -> bytes:
    """Some steps under one another, each above its caption."""
    panels = [_captioned(step) for step in steps]
    width = max(panel.width for panel in panels)
    sheet = PIL.Image.new("RGB", (width, sum(panel.height for panel in panels)), "white")
    top = 0
    for panel in panels:
        sheet.paste(panel, (0, top))
        top += panel.height
    return _small_png(sheet)


def _captioned(step: _Step) -> PIL.Image.Image:
    picture = PIL.Image.open(io.BytesIO(step.png))
    lines = textwrap.wrap(f"{step.heading} {step.caption}", picture.width // _LETTER_WIDTH)
    height = picture.height + len(lines) * _LINE_HEIGHT + 2 * _MARGIN
    panel = PIL.Image.new("RGB", (picture.width, height), "white")
    panel.paste(picture)
    font = PIL.ImageFont.truetype(findfont("DejaVu Sans"), _FONT_SIZE)  # It comes with matplotlib.
    for row, line in enumerate(lines):
        corner = (_MARGIN, picture.height + row * _LINE_HEIGHT)
        PIL.ImageDraw.Draw(panel).text(corner, line, fill="black", font=font)
    return panel


def _take_figure() -> bytes:
    """Close the current figure, and return it as a PNG."""
    full = io.BytesIO()
    plt.gcf().savefig(full, format="png", dpi=100)  # `plt.savefig` would then draw it once more.
    plt.close()
    return _small_png(PIL.Image.open(full).convert("RGB"))


def _small_png(picture: PIL.Image.Image) -> bytes:
    """A PNG with few colours, which is much smaller."""
    small = io.BytesIO()
    picture.quantize(method=PIL.Image.Quantize.MAXCOVERAGE).save(small, "png")
    return small.getvalue()
