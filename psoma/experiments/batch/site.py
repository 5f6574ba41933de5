"""A run folder as web pages. They load nothing from the network: formulas become MathML."""

import logging
import re
from collections.abc import Collection
from html import escape
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments.formatters import HtmlFormatter

from psoma.experiments.batch import notebooks
from psoma.experiments.batch.manifest import Manifest, timing_caveat
from psoma.files import write_file

# The shipped notebooks by their numbers, in the order of reading.
PARTS = {
    "The paper": ("00", "01", "02", "03", "04", "05", "06", "07", "08", "14"),
    "Beyond the paper": ("09", "10", "11", "12", "13"),
}
INTRODUCTION = (
    "psoma is an independent, runnable companion to <i>A PSO-Based Memetic Algorithm for the Team "
    "Orienteering Problem</i> (Dang, Guibadj and Moukrim, 2011, doi:10.1007/978-3-642-20520-0_48). "
    "These pages are its notebooks, executed."
)
STYLE = """
body { font: 17px/1.55 system-ui, sans-serif; color: #1c1c1c; background: #fff; margin: 0 auto;
  padding: 1rem 1.2rem 4rem; max-width: 60rem; }
a { color: #0072B2; } h1, h2 { line-height: 1.2; } h2 { margin-top: 2.2rem; }
nav { display: flex; gap: 1.2rem; flex-wrap: wrap; font-size: .9em; margin: 1rem 0; }
img, svg { max-width: 100%; height: auto; }
pre, code { font: .85em/1.45 ui-monospace, Menlo, Consolas, monospace; }
pre { margin: 0; padding: .6rem .8rem; white-space: pre-wrap; overflow-wrap: anywhere; }
pre code { font-size: 1em; }
.highlight { background: #f5f6f7; border-radius: 5px; margin: .8rem 0; }
.output_subarea, .text_cell_render, .wide, math[display=block] { overflow-x: auto; }
math { font-size: 1.05em; } math[display=block] { margin: .8rem 0; padding: .2rem 0; }
table { border-collapse: collapse; border: 0; font-size: .82em; margin: .8rem 0; }
th, td { border: 0; border-bottom: 1px solid #ddd; padding: .3rem .45rem; text-align: left; }
.dataframe td, .dataframe th { text-align: right; }
table:has(th:nth-child(10)) { font-size: .74em; }
table:has(th:nth-child(10)) td, td[style*=right] { white-space: nowrap; }
details { margin: .5rem 0; } summary { color: #0072B2; cursor: pointer; }
button { font: inherit; font-size: .85em; padding: .1rem .8rem; } input { vertical-align: middle; }
thead th { border-bottom: 2px solid #999; }
"""


class _Renderer(IPythonRenderer):
    def heading(self, text: str, level: int, **attrs: Any) -> str:
        """A heading with the anchor that Jupyter gives it, and no visible link."""
        anchor = BeautifulSoup(f"<p>{text}</p>", "html.parser").get_text().replace(" ", "-")
        return f'<h{level} id="{escape(anchor)}">{text}</h{level}>\n'

    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return _mathml(body, "block")


def _mathml(formula: str, display: str) -> str:
    try:
        return str(convert(formula, display=display))
    except Exception:  # The converter's errors share no base class.
        return f"<code>${escape(formula)}$</code>"


def _markdown(source: str) -> str:
    renderer = _Renderer(escape=False)
    return str(MarkdownWithMath(renderer=renderer).render(source))


def write_page(folder: Path, stem: str, stems: Collection[str]) -> None:
    """Turn an executed notebook of the folder into HTML. `stems` are all those of its run."""
    notebook = notebooks.read(folder / f"{stem}.ipynb")
    body = _as_html(notebook)
    _mend_links(body, folder, stems)
    links = _link("index.html", "All of this run") + _link(f"{stem}.ipynb", "Notebook")
    menu = f"<nav>{links}</nav>"
    _write(folder / f"{stem}.html", _title(notebook) or stem, f"{menu}{body}{menu}")


def _as_html(notebook: notebooks.Notebook) -> BeautifulSoup:
    exporter = HTMLExporter(
        template_name="basic", exclude_input_prompt=True, exclude_output_prompt=True
    )
    exporter.log.setLevel(logging.ERROR)
    exporter.register_filter("markdown2html", _markdown)
    for cell in notebook.cells:  # Code that JupyterLab folds away is left off the page.
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            cell.metadata.transient = {"remove_source": True}
        for output in cell.get("outputs", ()):  # A slider needs a kernel, so its text stands in.
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    html, _resources = exporter.from_notebook_node(notebook)
    return BeautifulSoup(html, "html.parser")


def _mend_links(body: BeautifulSoup, folder: Path, stems: Collection[str]) -> None:
    """A link to a notebook of the run leads to its page. One to a missing file becomes text."""
    for link in body.select("a[href]"):
        target, mark, anchor = str(link["href"]).partition("#")
        stem = target.removesuffix(".ipynb")
        is_local = target and ":" not in target
        if target.endswith(".ipynb") and stem in stems:
            link["href"] = f"{stem}.html{mark}{anchor}"
        elif is_local and not (folder / target).exists():
            link.unwrap()


def write_index(folder: Path, manifest: Manifest) -> None:
    """The front page: the run's state, its notebooks, Figure 1, Table 1 and its files."""
    parts = ["<h1>A psoma run</h1>", f"<p>{INTRODUCTION}</p>", f"<p>{escape(_about(manifest))}</p>"]
    for heading, stems in _contents(manifest).items():
        items = "\n".join(_notebook_item(folder, stem, manifest) for stem in stems)
        parts.append(f"<h2>{heading}</h2><ul>\n{items}\n</ul>")
    if (folder / "figure_1.png").exists():
        parts.append('<h2>Figure 1</h2><img src="figure_1.png" alt="The gap against the inertia">')
    if (folder / "table_1.md").exists():
        table = _markdown((folder / "table_1.md").read_text("utf-8"))
        parts.append(f'<h2>Table 1</h2><div class="wide">{table}</div>')
    files = ", ".join(_link(name, name) for name in _data_files(folder))
    parts.append(f"<h2>Files</h2><p>{files}</p>")
    _write(folder / "index.html", "A psoma run", "\n".join(parts))


def _about(manifest: Manifest) -> str:
    settings = "".join(f", {name} = {value}" for name, value in manifest["parameters"].items())
    day, _, _ = manifest["started"].partition("T")
    return (
        f"This run is {manifest['status']}. Profile {manifest['profile']}{settings}; begun on "
        f"{day}, with psoma {manifest['packages']['psoma']} on {manifest['cpu']}. "
        f"{timing_caveat(manifest)}"
    ).strip()


def _contents(manifest: Manifest) -> dict[str, list[str]]:
    """The run's notebooks under their headings."""
    own = manifest.get("own_notebooks", [])
    shipped = [stem for stem in manifest["notebooks"] if stem not in own]
    contents = {
        heading: [stem for number in numbers for stem in shipped if stem.startswith(f"{number}_")]
        for heading, numbers in PARTS.items()
    }
    contents["Other notebooks"] = sorted(set(manifest["notebooks"]).difference(*contents.values()))
    return {heading: stems for heading, stems in contents.items() if stems}


def _notebook_item(folder: Path, stem: str, manifest: Manifest) -> str:
    path = folder / f"{stem}.ipynb"
    if manifest["notebooks"][stem] != "complete" or not path.exists():
        return f"<li>{escape(stem)}: not finished</li>"
    title = _title(notebooks.read(path))
    return f"<li>{_link(f'{stem}.html', stem)}: {escape(title)}</li>"


def _data_files(folder: Path) -> list[str]:
    """What the notebooks saved, and then the campaigns' rows and source texts."""
    saved = [path for path in folder.glob("[!.]*.*") if path.suffix not in (".html", ".ipynb")]
    rows = [*folder.glob("campaigns/*/rows.csv*"), *folder.glob("campaigns/*/source.txt")]
    return [path.relative_to(folder).as_posix() for path in [*sorted(saved), *sorted(rows)]]


def _title(notebook: notebooks.Notebook) -> str:
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    heading = re.search(r"^# (.+)", prose, re.MULTILINE)
    return heading[1] if heading else ""


def _link(target: str, text: str) -> str:
    return f'<a href="{escape(target)}">{escape(text)}</a>'


def _write(path: Path, title: str, body: str) -> None:
    colours = HtmlFormatter(style="friendly").get_token_style_defs(".highlight")
    page = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{STYLE}{''.join(colours)}</style></head>\n"
        f"<body>\n{body}\n</body></html>\n"
    )
    write_file(path, page)
