"""Copy the record as a web site: `python scripts/make_site.py FOLDER ADDRESS`.

The record's pages link to the docs and the source, which lie outside it. In the copy those links
lead to ADDRESS, where a host shows the repository's files. This needs only Python itself.
"""

import argparse
import re
import shutil
from pathlib import Path

RECORD = Path(__file__).parent.parent / "papermill_runs" / "paper"
TO_THE_ROOT = re.compile(r'(?<=<a href=")\.\./\.\./')


def make_site(folder: Path, address: str) -> None:
    """Fill a new folder with the record, with its links to other files led to the address."""
    shutil.copytree(RECORD, folder, ignore=shutil.ignore_patterns(".*"))
    root = address.rstrip("/") + "/"
    for page in folder.glob("*.html"):
        text = TO_THE_ROOT.sub(root, page.read_text("utf-8"))
        page.write_text(text, "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder that does not exist yet")
    parser.add_argument("address", help="on GitHub, the repository's address and /blob/COMMIT")
    arguments = parser.parse_args()
    if arguments.folder.exists():
        parser.error(f"{arguments.folder} exists already")
    make_site(arguments.folder, arguments.address)
