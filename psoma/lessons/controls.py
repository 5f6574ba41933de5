"""Steppers and sliders. Both leave ordinary pictures in a saved notebook."""

import base64
import io
from collections.abc import Callable, Iterable
from html import escape

import matplotlib.pyplot as plt
import PIL.Image
from IPython.display import HTML, Image, display
from ipywidgets import SelectionSlider

# Puts buttons above the figures of the element that holds it, and shows one figure at a time.
_SCRIPT = """(box => {
  const millisecondsPerStep = 2000;
  const steps = [...box.querySelectorAll("figure")];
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
  show(0);
})(document.currentScript.parentElement)"""


def stepper(captions: Iterable[str]) -> HTML:
    """Pictures to step through. `captions` draws a figure before it yields each caption.

    Where scripts do not run, as in a notebook that JupyterLab does not trust yet, the last step
    is shown and the others are folded away above it.
    """
    pictures = [
        (escape(caption), base64.b64encode(_take_figure()).decode()) for caption in captions
    ]
    *earlier, last = (
        f'<figure style="margin: 0"><img alt="Step {step}" style="max-width: 100%" '
        f'src="data:image/png;base64,{picture}"><figcaption style="min-height: 3.2em">'
        f"<b>Step {step} of {len(pictures)}.</b> {caption}</figcaption></figure>"
        for step, (caption, picture) in enumerate(pictures, 1)
    )
    folded = f"<details><summary>The earlier steps</summary>{''.join(earlier)}</details>"
    return HTML(f'<div class="stepper">{folded}{last}<script>{_SCRIPT}</script></div>')


def slider(draw: Callable[[float], object], name: str, values: list[float], start: float) -> None:
    """Show the figure of `draw(start)`, under a slider that redraws it while the kernel lives."""

    def picture(value: float) -> Image:
        draw(value)
        return Image(_take_figure())

    options = [(f"{value:g}", value) for value in sorted({*values, start})]
    knob = SelectionSlider(options=options, value=start, description=name, continuous_update=False)
    note = f"Run this notebook in JupyterLab to get a slider for {name}."
    display(knob._repr_mimebundle_() | {"text/plain": note}, raw=True)
    shown = display(picture(start), display_id=True)
    knob.observe(lambda change: shown.update(picture(change.new)), "value")


def _take_figure() -> bytes:
    """Close the current figure, and return it as a PNG with few colours, which is much smaller."""
    full = io.BytesIO()
    plt.savefig(full, format="png", dpi=100)
    plt.close()
    colours = PIL.Image.open(full).convert("RGB").quantize(method=PIL.Image.Quantize.MAXCOVERAGE)
    small = io.BytesIO()
    colours.save(small, "png")
    return small.getvalue()
