import io

import matplotlib.pyplot as plt
import PIL.Image
from bs4 import BeautifulSoup
from IPython.core.formatters import DisplayFormatter

from psoma.lessons import controls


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


def test_a_slider_has_a_picture_for_each_value_and_starts_at_the_given_one(monkeypatch):
    shown = []
    monkeypatch.setattr(controls, "display", shown.append)
    controls.slider(draw, "w", [0, 1], 0.5)
    page = BeautifulSoup(shown[0].data, "html.parser")
    figures = sorted(page.select("figure"), key=lambda figure: figure["data-step"])
    assert [figure.b.text for figure in figures] == ["w = 0", "w = 0.5", "w = 1"]
    assert len({figure.img["src"] for figure in figures}) == 3
    assert page.select("div > figure") == [figures[int(page.div["data-start"])]] == [figures[1]]
