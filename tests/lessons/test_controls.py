import io
from types import SimpleNamespace

import matplotlib.pyplot as plt
import nbformat
import PIL.Image
from bs4 import BeautifulSoup
from IPython.core.formatters import DisplayFormatter
from ipywidgets import Widget

from psoma.experiments.batch import site
from psoma.lessons import controls

WIDGET = "application/vnd.jupyter.widget-view+json"


def draw(value):
    plt.figure(figsize=(1, 1)).text(0.2, 0.5, value)


def test_without_scripts_a_stepper_shows_its_last_step_and_folds_the_others():
    def steps():
        for caption in ("a < b", "<script>", "the end"):
            draw(caption)
            yield caption

    before = plt.get_fignums()
    page = BeautifulSoup(controls.stepper(steps()).data, "html.parser")
    folded = [figure.text for figure in page.select("details figure")]
    assert folded == ["Step 1 of 3. a < b", "Step 2 of 3. <script>"]
    assert page.select_one("div > figure").text == "Step 3 of 3. the end"
    assert len({image["src"] for image in page.select("img")}) == 3
    assert plt.get_fignums() == before


def test_a_stepper_has_a_still_picture_of_the_chosen_steps_with_their_captions():
    def still(captions, chosen):
        def steps():
            for value, caption in enumerate(captions):
                draw(value)
                yield caption

        bundle, _ = DisplayFormatter().format(controls.stepper(steps(), chosen))
        shown = BeautifulSoup(bundle["text/html"], "html.parser").select("div > figure")
        assert [figure.text[-1] for figure in shown] == [captions[index] for index in chosen]
        return bundle["image/png"]

    one, two = (PIL.Image.open(io.BytesIO(still("abc", chosen))) for chosen in ([0], [0, 2]))
    assert two.size == (one.width, 2 * one.height)
    assert still("abc", [0]) == still("axy", [0]) != still("xbc", [0])


def test_a_slider_redraws_its_picture_and_a_page_shows_words_in_its_place(monkeypatch, tmp_path):
    shown, knobs = [], []

    def display(item, **_):
        shown.append(item)
        return SimpleNamespace(update=shown.append)

    monkeypatch.setattr(controls, "display", display)
    monkeypatch.setattr(Widget, "_widget_construction_callback", knobs.append)
    controls.slider(draw, "w", [0, 1], 0.5)
    (knob,) = (widget for widget in knobs if hasattr(widget, "options"))
    knob.value = 1
    knob.value = 0.5
    bundle, first, second, third = shown
    assert first.data == third.data != second.data

    cell = nbformat.v4.new_code_cell(outputs=[nbformat.v4.new_output("display_data", bundle)])
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "lesson.ipynb")
    site.write_page(tmp_path, "lesson", ["lesson"])
    page = (tmp_path / "lesson.html").read_text("utf-8")
    assert WIDGET in bundle
    assert "to get a slider for w" in page and WIDGET not in page
