"""The links of a shipped notebook, which are written for `notebooks/`, aimed from a run folder."""

import os
import re
from collections.abc import Collection
from pathlib import Path

from psoma import paths
from psoma.experiments.batch.notebooks import Notebook

# A Markdown link to another notebook, or to a file elsewhere in the project.
_LINK = re.compile(
    r"\[(?P<text>[^\[\]]+)\]\((?P<file>\.\./[\w./-]+|\d\d_\w+\.ipynb)(?P<anchor>#[^\s)]*)?\)"
)


def aim_from(folder: Path, notebook: Notebook, stems: Collection[str]) -> None:
    """Make the links work from a folder that will hold the notebooks `stems`.

    From outside the project, a link to one of its files would show this machine's folders to
    whoever is given the notebook. So it becomes text, as does one to a file that is not installed.
    """
    home = paths.shipped("notebooks")
    in_the_project = folder.resolve().is_relative_to(home.parent)

    def aimed(link: re.Match[str]) -> str:
        if link["file"].removesuffix(".ipynb") in stems:
            return link[0]
        target = home / link["file"]
        if not (in_the_project and target.exists()):
            return link["text"]
        way = Path(os.path.relpath(target, folder.resolve())).as_posix()
        return f"[{link['text']}]({way}{link['anchor'] or ''})"

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _LINK.sub(aimed, cell.source)
