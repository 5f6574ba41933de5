"""Every link to a file of the project leads to one, and to a heading if it names one."""

import json
import re
import shutil
from collections import Counter
from functools import cache
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from nbconvert.filters.markdown_mistune import markdown2html_mistune
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from psoma.experiments.batch import links, site

ROOT = Path(__file__).resolve().parent.parent
RECORD = ROOT / "papermill_runs/paper"
SOURCES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")]
EXECUTED = [path for kind in ("md", "ipynb") for path in RECORD.glob(f"*.{kind}")]


class Page(HTMLParser):
    """What a piece of HTML links to, and the anchors that it offers."""

    def __init__(self, html):
        super().__init__()
        self.targets = []
        self.anchors = []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if given.get("class") != "anchor-link":  # nbconvert adds one to every heading.
            self.targets += [given[name] for name in ("href", "src") if given.get(name)]
        if given.get("id"):
            self.anchors.append(unquote(given["id"]))


def html_of_a_notebook(text):
    for cell in json.loads(text)["cells"]:
        if cell["cell_type"] == "markdown":
            yield markdown2html_mistune("".join(cell["source"]))
        for output in cell.get("outputs", ()):
            shown = output.get("data", {})
            yield markdown2html_mistune("".join(shown.get("text/markdown", "")))
            yield "".join(shown.get("text/html", ""))


def as_on_github(anchors):
    """GitHub drops a heading's capitals and punctuation, and numbers those that repeat."""
    plain = Counter(re.sub(r"[^\w-]", "", anchor.lower()) for anchor in anchors)
    repeats = [f"{name}-{number}" for name, count in plain.items() for number in range(1, count)]
    return [*plain, *repeats]


@cache
def page(path):
    text = path.read_text("utf-8")
    if path.suffix == ".ipynb":
        return Page("".join(html_of_a_notebook(text)))
    if path.suffix == ".md":
        found = Page(markdown2html_mistune(text))
        found.anchors = as_on_github(found.anchors)
        return found
    return Page(text)


def leads_somewhere(folder, address, itself=None):
    target = (folder / unquote(address.path)).resolve() if address.path else itself
    if not target.exists():
        return False
    return not address.fragment or unquote(address.fragment) in page(target).anchors


def broken(path):
    addresses = map(urlsplit, page(path).targets)
    local = [address for address in addresses if not address.scheme]
    return [link.geturl() for link in local if not leads_somewhere(path.parent, link, path)]


@pytest.mark.parametrize("path", sorted(SOURCES), ids=lambda path: path.name)
def test_the_links_of_a_source(path):
    assert broken(path) == []


@pytest.mark.parametrize("path", sorted(EXECUTED), ids=lambda path: path.name)
def test_the_links_of_the_record(path):
    assert broken(path) == []


def test_a_broken_link_is_found(tmp_path):
    (tmp_path / "b.md").write_text("# The `pool`, again\n\n# The `pool`, again\n")
    good = ["b.md", "b.md#the-pool-again", "b.md#the-pool-again-1", "#here", "https://x.invalid"]
    bad = ["c.md", "b.md#pool", "b.md#The-pool,-again", "#there"]
    text = " ".join(f"[text]({target})" for target in good + bad)
    (tmp_path / "a.md").write_text(f"# Here\n\n{text} ![picture](d.png) `[code](e.md)`")
    assert broken(tmp_path / "a.md") == [*bad, "d.png"]


@pytest.mark.parametrize(
    ("folder", "aimed"),
    [
        (RECORD, "[a](../../docs/runs.md#clusters) [b](../../notebooks/06_campaign.ipynb)"),
        (ROOT / "mine", "[a](../docs/runs.md#clusters) [b](../notebooks/06_campaign.ipynb)"),
        (ROOT.parent / "elsewhere", "a b"),
    ],
)
def test_an_executed_notebooks_links_are_aimed_from_its_folder(folder, aimed):
    kept = " [c](07_figure_1.ipynb#Noise) [d](table_1.md)"
    text = "[a](../docs/runs.md#clusters) [b](06_campaign.ipynb)" + kept
    notebook = new_notebook(cells=[new_markdown_cell(text), new_code_cell(text)])
    links.aim_from(folder, notebook, ["07_figure_1"])
    prose, code = notebook.cells
    assert prose.source == aimed + kept
    assert code.source == text


def test_a_page_has_the_anchors_of_its_notebook(tmp_path):
    notebook = new_notebook(cells=[new_markdown_cell("# Is `fast` better?\n\n## Gap & time")])
    (tmp_path / "a.ipynb").write_text(json.dumps(notebook))
    site.write_page(tmp_path, "a", ["a"])
    assert page(tmp_path / "a.ipynb").anchors == ["Is-fast-better?", "Gap-&-time"]
    assert set(page(tmp_path / "a.ipynb").anchors) <= set(page(tmp_path / "a.html").anchors)


def test_the_pages_of_the_record_work_in_a_copy(tmp_path):
    copy = shutil.copytree(RECORD, tmp_path / "copy", ignore=shutil.ignore_patterns(".*"))
    pages = list(copy.glob("**/*.html"))
    assert copy / "linked/psoma-paper-plain.html" in pages
    assert {path.name: dead for path in pages if (dead := broken(path))} == {}
