import base64
import io
import shutil
from pathlib import Path

import nbformat
import PIL.Image
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from psoma import paths
from psoma.experiments.batch import links, notebooks, site
from psoma.experiments.batch.manifest import read_manifest
from psoma.experiments.batch.reproduce import reproduce
from psoma.experiments.run import RECORD


def read(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def page_of(folder, *cells):
    nbformat.write(new_notebook(cells=list(cells)), folder / "a.ipynb")
    site.write_page(folder, "a", ["a"])
    return read(folder / "a.html")


def picture(colour):
    png = io.BytesIO()
    PIL.Image.new("RGB", (2, 2), colour).save(png, "png")
    return base64.b64encode(png.getvalue()).decode()


def pasted(text, name, colour):
    return new_markdown_cell(text, attachments={name: {"image/png": picture(colour)}})


def test_pasted_pictures_reach_the_page(tmp_path):
    cells = [
        pasted("![one](attachment:image.png)", "image.png", "red"),
        pasted('![two](attachment:image.png "a title")', "image.png", "green"),
        pasted("![three](attachment:my%20shot.png)", "my shot.png", "blue"),
        pasted('<img src="attachment:my shot.png" width="9">', "my shot.png", "black"),
        new_markdown_cell("![lost](attachment:gone.png)"),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "mine.ipynb")
    folder = reproduce([str(tmp_path / "mine.ipynb")], output=tmp_path / "run")
    *shown, lost = read(folder / "mine.html").select("img")
    wanted = [f"data:image/png;base64,{picture(one)}" for one in ("red", "green", "blue", "black")]
    assert [image["src"] for image in shown] == wanted
    assert lost["alt"] == "lost"


@pytest.mark.parametrize(
    "formula",
    [
        "\\begin{align}\na &= b \\\\\nc &< d\n\\end{align}",
        r"\begin{align*} a &= b \\ c &< d \end{align*}",
        r"$$\begin{aligned} a &= b \\ c &< d \end{aligned}$$",
        r"\begin{gather} a = b \\ c < d \end{gather}",
    ],
)
def test_a_formula_of_several_lines_is_typeset(tmp_path, formula):
    shown = new_output("display_data", {"text/latex": formula, "text/plain": "Math"})
    page = page_of(tmp_path, new_markdown_cell(formula), new_code_cell(outputs=[shown]))
    lines = ["".join(mi.text for mi in line.select("mi")) for line in page.select("math mtr")]
    assert lines == ["ab", "cd"] * 2


def test_a_widgets_text_stands_in_for_it(tmp_path):
    data = {"application/vnd.jupyter.widget-view+json": {"model_id": "1"}, "text/plain": "Slider"}
    page = page_of(tmp_path, new_code_cell(outputs=[new_output("display_data", data)]))
    assert page.select_one(".output_text").text.strip() == "Slider"


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A small project in place of ours, with an empty run folder."""
    root = tmp_path / "clone"
    for name in ("docs", "psoma", "notebooks", "run"):
        (root / name).mkdir(parents=True)
    (root / "docs/gap.md").write_text("# The gap, defined\n\nSee [the rest](other.md).")
    (root / "psoma/plain.py").write_text("def split():\n    return 1 < 2\n")
    (root / "private.py").write_text("mine = 1\n")
    findings = new_markdown_cell("It [holds](07_b.ipynb), [see](../docs/gap.md).")
    findings.metadata.tags = ["findings"]
    first = new_notebook(cells=[new_markdown_cell("Welcome"), findings])
    nbformat.write(first, root / "notebooks/00_a.ipynb")
    monkeypatch.setattr(paths, "shipped", lambda name: root / name)
    return root


def test_a_copied_run_holds_the_docs_and_modules_that_it_links_to(clone, tmp_path):
    targets = ["../docs/gap.md#the-gap-defined", "../psoma/plain.py", "../private.py", "no.csv"]
    notebook = new_notebook(cells=[new_markdown_cell(f"[text]({one})") for one in targets])
    links.aim_from(clone / "run", notebook, ["a"])
    page_of(clone / "run", *notebook.cells)
    copy = Path(shutil.move(clone / "run", tmp_path / "copy"))
    doc, module = (link["href"] for link in read(copy / "a.html").select(".cell a"))
    name, _, anchor = doc.partition("#")
    assert read(copy / name).find(id=anchor).text == "The gap, defined"
    assert [link["href"] for link in read(copy / name).select("a")] == ["../index.html"]
    assert read(copy / module).pre.text == (clone / "psoma/plain.py").read_text()


@pytest.mark.parametrize(("status", "to_07"), [("complete", ["07_b.html"]), ("waiting", [])])
def test_the_index_has_the_findings_labelled_as_recorded(clone, status, to_07):
    nbformat.write(new_notebook(), clone / "run/07_b.ipynb")
    site.write_index(clone / "run", read_manifest(RECORD) | {"notebooks": {"07_b": status}})
    index = read(clone / "run/index.html")
    (findings,) = (part for part in index.select("p") if part.text == "It holds, see.")
    assert findings.find_previous("p").text.startswith("Recorded")
    assert [link["href"] for link in findings.select("a")] == [*to_07, "linked/docs-gap.html"]
    assert "Welcome" not in index.text


def test_the_index_groups_the_notebooks(tmp_path):
    stems = [path.stem for path in notebooks.find()] + ["16_new", "09_mine"]
    course = {"notebooks": dict.fromkeys(stems, "waiting"), "own_notebooks": ["09_mine"]}
    site.write_index(tmp_path, read_manifest(RECORD) | course)
    index = read(tmp_path / "index.html")

    def under(heading):
        items = index.find("h2", string=heading).find_next("ul").select("li")
        return [int(item.text[:2]) for item in items]

    assert under("The paper")[:10] == [*range(9), 14] and under("The paper")[-1] == 16
    assert under("Beyond the paper") == [9, 10, 11, 12, 13]
    assert under("Other notebooks") == [9]
