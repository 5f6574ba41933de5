"""A run folder as web pages, which need nothing outside it: formulas become MathML."""

import logging
import re
from collections.abc import Collection
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from bs4 import BeautifulSoup
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments.formatters import HtmlFormatter

from psoma import paths
from psoma.experiments.batch import links, notebooks
from psoma.experiments.batch.manifest import Manifest, timing_caveat
from psoma.files import write_file

BEYOND_THE_PAPER = ("09", "10", "11", "12", "13")  # All other shipped notebooks are on the paper.
INTRODUCTION = (
    "psoma is an independent, runnable companion to <i>A PSO-Based Memetic Algorithm for the Team "
    "Orienteering Problem</i> (Dang, Guibadj and Moukrim, 2011, doi:10.1007/978-3-642-20520-0_48). "
    "These pages are its notebooks, executed."
)
RECORDED = "Recorded: what we found in the runs that ship with psoma."
STYLE = """
body { font: 17px/1.55 system-ui, sans-serif; color: #1c1c1c; background: #fff; margin: 0 auto;
  padding: 1rem min(1.2rem, 3vw) 4rem; max-width: 60rem; overflow-wrap: break-word; }
a { color: #0072B2; } h1, h2 { line-height: 1.2; } h2 { margin-top: 2.2rem; }
nav { display: flex; gap: 1.2rem; flex-wrap: wrap; font-size: .9em; margin: 1rem 0; }
section { border-left: 3px solid #0072B2; padding-left: .8rem; }
img, svg { max-width: 100%; height: auto; }
pre, code { font: .85em/1.45 ui-monospace, Menlo, Consolas, monospace; }
pre { margin: 0; padding: .6rem .8rem; white-space: pre-wrap; }
pre code { font-size: 1em; }
.highlight { background: #f5f6f7; border-radius: 5px; margin: .8rem 0; }
.output_subarea, .text_cell_render, table, math[display=block] { overflow-x: auto; }
math { font-size: 1.05em; } math[display=block] { margin: .8rem 0; padding: .2rem 0; }
mtd[columnalign=left] { text-align: left; } mtd[columnalign=right] { text-align: -webkit-right; }
/* A shadow marks each side to which a table scrolls. At the table's end, white covers it. */
table { display: block; border-collapse: collapse; border: 0; font-size: .82em; margin: .8rem 0;
  background: linear-gradient(#fff, #fff) left local, linear-gradient(#fff, #fff) right local,
    linear-gradient(to right, #0005, #0000) left, linear-gradient(to left, #0005, #0000) right;
  background-size: 14px 100%; background-repeat: no-repeat; }
th, td { border: 0; border-bottom: 1px solid #ddd; padding: .3rem .45rem; text-align: left; }
.dataframe td, .dataframe th { text-align: right; } thead th { border-bottom: 2px solid #999; }
table:has(th:nth-child(10)) { font-size: .74em; }
@media (max-width: 600px) { table { font-size: .74em; } th, td { padding: .3rem .25rem; } }
.number { white-space: nowrap; } .number.cut { color: transparent; }
details { margin: .5rem 0; } summary { color: #0072B2; cursor: pointer; }
button { font: inherit; font-size: .85em; padding: .1rem .8rem; } input { vertical-align: middle; }
"""
# At the edge of a table that scrolls, 123 could read as 12. So a number shows whole or not at all.
SCRIPT = r"""
for (const table of document.querySelectorAll("table")) {
  const mark = seen => seen.target.classList.toggle("cut", seen.intersectionRatio < 0.95);
  const edge = new IntersectionObserver(all => all.forEach(mark), {root: table, threshold: 0.95});
  for (const cell of table.querySelectorAll("td, th")) {
    if (/^\W*\d[\d\W]*$/.test(cell.textContent) && cell.textContent.length < 20) {
      cell.classList.add("number");
      edge.observe(cell);
    }
  }
}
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

    def latex_environment(self, name: str, body: str) -> str:
        return _mathml(rf"\begin{{{name}}}{body}\end{{{name}}}", "block")


def _mathml(formula: str, display: str) -> str:
    # Of the environments with several lines, the converter knows only align.
    aligned = re.sub(r"\{(aligned|eqnarray|gather|gathered|multline)\*?\}", "{align*}", formula)
    try:
        return str(convert(aligned, display=display))
    except Exception:  # The converter's errors share no base class.
        return f"<code>${escape(formula)}$</code>"


def _markdown(source: str) -> str:
    return str(MarkdownWithMath(renderer=_Renderer(escape=False)).render(source))


def write_page(folder: Path, stem: str, stems: Collection[str]) -> None:
    """Turn an executed notebook of the folder into HTML. `stems` are all those of its run."""
    notebook = notebooks.read(folder / f"{stem}.ipynb")
    title = _title(notebook) or stem
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _with_attachments(cell)
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            cell.metadata.transient = {"remove_source": True}
        for output in cell.get("outputs", ()):
            data = output.get("data", {})
            data.pop("application/vnd.jupyter.widget-view+json", None)  # It needs a kernel.
            if "text/latex" in data:
                data.setdefault("text/markdown", data["text/latex"])
    exporter = HTMLExporter(
        template_name="basic", exclude_input_prompt=True, exclude_output_prompt=True
    )
    exporter.log.setLevel(logging.ERROR)
    exporter.register_filter("markdown2html", _markdown)
    html, _resources = exporter.from_notebook_node(notebook)
    menu = _link("index.html", "All of this run") + _link(f"{stem}.ipynb", "Notebook")
    body = _with_local_links(html, folder, stems)
    _write(folder / f"{stem}.html", title, f"<nav>{menu}</nav>{body}<nav>{menu}</nav>")


def _with_attachments(cell: notebooks.Notebook) -> str:
    """A Markdown cell's text, with each pasted picture in the place of its name."""

    def embedded(reference: re.Match[str]) -> str:
        for kind, data in cell.get("attachments", {}).get(unquote(reference[1]), {}).items():
            return f"data:{kind};base64,{''.join(data.split())}"
        return reference[1]

    return re.sub(r"""(?<=[(<"'])attachment:([^)>"'\n]+?)(?= ["']|[)>"'])""", embedded, cell.source)


def _with_local_links(html: str, folder: Path, stems: Collection[str]) -> str:
    """Lead each link to a page or a file within the folder, or else turn it into text."""
    body = BeautifulSoup(html, "html.parser")
    project = paths.shipped("notebooks").parent
    for link in body.select("a[href]:not([href*=':']):not([href^='#'])"):
        name, mark, anchor = unquote(str(link["href"])).partition("#")
        target = (folder / name).resolve()
        is_in_the_run = target.is_relative_to(folder.resolve())
        is_ours = any(target.is_relative_to(project / part) for part in ("docs", "psoma"))
        if name.endswith(".ipynb") and name.removesuffix(".ipynb") in stems:
            link["href"] = f"{quote(target.stem)}.html{mark}{anchor}"
        elif is_ours and target.suffix in (".md", ".py") and target.exists():
            link["href"] = _write_copy(folder, project, target) + mark + anchor
        elif not (is_in_the_run and target.exists()):
            link.unwrap()
    return str(body)


def _write_copy(folder: Path, project: Path, file: Path) -> str:
    """Give the folder a page that shows one of our docs or modules. Returns its address."""
    name = file.relative_to(project).as_posix()
    text = file.read_text("utf-8")
    if file.suffix == ".py":
        text = f"# `{name}`\n\n````python\n{text}````"
    body = BeautifulSoup(_markdown(text), "html.parser")
    for heading in body.select("[id]"):  # The docs are linked to by the anchors that GitHub gives.
        heading["id"] = re.sub(r"[^\w-]", "", str(heading["id"]).lower())
    for tag in body.select("img, a[href]:not([href*=':']):not([href^='#'])"):
        tag.unwrap()
    address = f"linked/{name.removesuffix(file.suffix).replace('/', '-')}.html"
    (folder / "linked").mkdir(exist_ok=True)
    _write(folder / address, name, f"<nav>{_link('../index.html', 'All of this run')}</nav>{body}")
    return address


def write_index(folder: Path, manifest: Manifest) -> None:
    """The front page: what the record shows, and the run's state, notebooks, results and files."""
    stems = manifest["notebooks"]
    done = [s for s in stems if stems[s] == "complete" and (folder / f"{s}.ipynb").exists()]
    parts = ["<h1>A psoma run</h1>", f"<p>{INTRODUCTION}</p>", _findings(folder, done)]

    facts = {
        "status": manifest["status"],
        "profile": manifest["profile"],
        **manifest["parameters"],
        "begun": manifest["started"].partition("T")[0],
        "psoma": manifest["packages"]["psoma"],
        "processor": manifest["cpu"],
    }
    listed = "; ".join(f"{name}: {value}" for name, value in facts.items())
    parts.append(f"<h2>This run</h2><p>{escape(listed)}</p><p>{timing_caveat(manifest)}</p>")

    contents: dict[str, str] = {"The paper": "", "Beyond the paper": "", "Other notebooks": ""}
    for stem in sorted(stems):
        heading = "Beyond the paper" if stem.startswith(BEYOND_THE_PAPER) else "The paper"
        if stem in manifest.get("own_notebooks", ()):
            heading = "Other notebooks"
        if stem in done:
            title = _title(notebooks.read(folder / f"{stem}.ipynb"))
            contents[heading] += f"<li>{_link(f'{stem}.html', stem)}: {escape(title)}</li>\n"
        else:
            contents[heading] += f"<li>{escape(stem)}: not finished</li>\n"
    parts += [f"<h2>{name}</h2><ul>\n{items}</ul>" for name, items in contents.items() if items]

    if (folder / "figure_1.png").exists():
        parts.append('<h2>Figure 1</h2><img src="figure_1.png" alt="The gap against the inertia">')
    if (folder / "table_1.md").exists():
        parts.append("<h2>Table 1</h2>" + _markdown((folder / "table_1.md").read_text("utf-8")))
    saved = [path for path in folder.glob("[!.]*.*") if path.suffix not in (".html", ".ipynb")]
    rows = [*folder.glob("campaigns/*/rows.csv*"), *folder.glob("campaigns/*/source.txt")]
    names = [path.relative_to(folder).as_posix() for path in [*sorted(saved), *sorted(rows)]]
    parts.append(f"<h2>Files</h2><p>{', '.join(_link(name, name) for name in names)}</p>")
    _write(folder / "index.html", "A psoma run", "\n".join(parts))


def _findings(folder: Path, stems: Collection[str]) -> str:
    """The cell of the first shipped notebook that is tagged "findings", with its label."""
    notebook = notebooks.read(notebooks.find()[0])
    links.aim_from(folder, notebook, stems)
    tagged = [cell.source for cell in notebook.cells if "findings" in cell.metadata.get("tags", ())]
    findings = _with_local_links(_markdown("\n\n".join(tagged)), folder, stems)
    return f"<section><p><i>{RECORDED}</i></p>{findings}</section>"


def _title(notebook: notebooks.Notebook) -> str:
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    heading = re.search(r"^# (.+)", prose, re.MULTILINE)
    return heading[1] if heading else ""


def _link(target: str, text: str) -> str:
    return f'<a href="{quote(target)}">{escape(text)}</a>'


def _write(path: Path, title: str, body: str) -> None:
    colours = HtmlFormatter(style="friendly").get_token_style_defs(".highlight")
    page = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{STYLE}{''.join(colours)}</style></head>\n"
        f"<body>\n{body}\n<script>{SCRIPT}</script></body></html>\n"
    )
    write_file(path, page)
