"""What only a browser shows: JupyterLab as `make lab` starts it, and a run's pages on a phone."""

import json
import os
import re
import secrets
import shutil
import signal
import subprocess
import time
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from playwright.sync_api import expect, sync_playwright

from psoma.experiments.batch import site

ROOT = Path(__file__).resolve().parent.parent
CHROMIUM = shutil.which("chromium")
PATIENCE = 180  # seconds, for a busy machine
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
LESSON = """import matplotlib.pyplot as plt
from psoma.lessons import controls
controls.slider(lambda w: plt.figure(figsize=(2, 1)).text(0.2, 0.5, w), "w", [1, 2, 3, 4], 2)"""

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH")


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def lab(tmp_path):
    """Run `make lab` in a small copy of the project. Gives the server's address and token."""
    if not (ROOT / ".venv/bin/jupyter").exists():
        pytest.skip("needs the .venv that make creates")
    clone = tmp_path / "clone"
    for name in ("notebooks", "psoma/paper"):
        shutil.copytree(ROOT / name, clone / name, ignore=shutil.ignore_patterns("_*", "*_runs"))
    shutil.copy(ROOT / "Makefile", clone)
    (clone / ".venv").symlink_to(ROOT / ".venv")
    prose = "".join(path.read_text("utf-8") for path in ROOT.glob("notebooks/*.ipynb"))
    link = re.search(r"\([./\w]*/plain\.py\)", prose)[0]  # as the shipped notebooks write it
    cells = [new_markdown_cell(f"# [the method]{link}"), new_code_cell(LESSON), new_code_cell()]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(new_notebook(cells=cells, metadata=kernel), clone / "notebooks/slider.ipynb")

    home = tmp_path / "jupyter"
    folders = {f"JUPYTER_{kind}_DIR": str(home) for kind in ("CONFIG", "DATA", "RUNTIME")}
    options = [
        "--no-browser --allow-root --ip=127.0.0.1 --port=0",
        "--LabApp.news_url=None --LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    server = subprocess.Popen(
        ["make", "-o", ".venv/installed", "lab", f"ARGS={' '.join(options)}"],
        cwd=clone,
        env=os.environ | folders | {"JUPYTER_TOKEN": secrets.token_hex()},
        stdin=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        deadline = time.monotonic() + PATIENCE
        while not list(home.glob("jpserver-*-open.html")):
            assert server.poll() is None and time.monotonic() < deadline
            time.sleep(0.2)
        (about,) = home.glob("jpserver-*.json")
        yield json.loads(about.read_text())
    finally:
        os.killpg(server.pid, signal.SIGTERM)
        server.wait()


def test_make_lab_follows_a_link_and_moves_a_slider_after_a_reload(browser, lab):
    page = browser.new_page()
    page.set_default_timeout(1000 * PATIENCE)
    page.goto(f"{lab['url']}lab/tree/notebooks/slider.ipynb?token={lab['token']}")
    expect(page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]")).to_be_visible()
    begun = page.locator(".jp-InputPrompt", has_text=re.compile(r"\[[*\d]+\]"))
    deadline = time.monotonic() + PATIENCE
    while not begun.count():  # JupyterLab drops a command that comes before its session is ready.
        assert time.monotonic() < deadline
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text("Run All Cells", exact=True).click()
        page.wait_for_timeout(3000)
    shown = page.locator(".stepper figure:visible")
    expect(shown).to_have_text("w = 2")
    with page.expect_response(
        lambda reply: reply.request.method == "PUT" and "contents" in reply.url
    ):
        page.keyboard.press("ControlOrMeta+s")
    page.reload()
    slider = page.locator(".stepper input")
    expect(shown).to_have_text("w = 2")
    before = shown.locator("img").get_attribute("src")
    slider.click(position={"x": slider.bounding_box()["width"] - 3, "y": 8})
    expect(shown).to_have_text("w = 4")
    assert shown.locator("img").get_attribute("src") != before
    for key, value in (("ArrowLeft", 3), ("ArrowDown", 2), ("ArrowUp", 3)):
        page.keyboard.press(key)
        expect(shown).to_have_text(f"w = {value}")
    page.get_by_role("button", name="Back").click()
    page.keyboard.press("ArrowLeft")
    expect(shown).to_have_text("w = 1")

    page.get_by_role("link", name="the method").click()
    first_line = (ROOT / "psoma/paper/plain.py").read_text("utf-8").splitlines()[0]
    expect(page.locator(".jp-FileEditor")).to_contain_text(first_line)


def test_on_a_phone_a_wide_table_scrolls_and_shows_only_whole_numbers(browser, tmp_path):
    table = pd.DataFrame([range(1234567, 1234587)])
    shown = new_output("display_data", {"text/html": table.to_html()})
    cells = [new_markdown_cell(table.to_markdown()), new_code_cell(outputs=[shown])]
    nbformat.write(new_notebook(cells=cells), tmp_path / "a.ipynb")
    site.write_page(tmp_path, "a", ["a"])
    page = browser.new_page(viewport={"width": 375, "height": 700})
    page.goto((tmp_path / "a.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 375

    only_whole_numbers = """table => [...table.querySelectorAll("td")].every(cell => {
      const digits = new Range();
      digits.selectNodeContents(cell);
      const [own, frame] = [digits, table].map(one => one.getBoundingClientRect());
      const whole = frame.left <= own.left && own.right <= frame.right;
      return whole || getComputedStyle(cell).color == "rgba(0, 0, 0, 0)";
    })"""
    assert page.locator("table").count() == 2
    for wide in page.locator("table").all():
        for scroll in (0, 20, 45, 10_000):
            wide.evaluate("(table, left) => table.scrollLeft = left", scroll)
            page.wait_for_function(only_whole_numbers, arg=wide.element_handle())
        expect(wide.locator("td").last).to_have_css("color", "rgb(28, 28, 28)")
