import io
import math

import mistune
import pandas as pd
from bs4 import BeautifulSoup

from psoma.experiments import tables

NAME = r"=_a|b <i>*c*</i> $\frac$ [d](e) &amp;"
TABLE = pd.DataFrame({"Method": [NAME, "007"], "Gap": [-7.0, math.nan], "Time": [0.12345, 2]})
FORMATS = {"Gap": "g", "Time": ".3f"}


def test_a_name_stays_text_in_markdown():
    html = mistune.html(tables.as_markdown({NAME: TABLE}, FORMATS))
    page = BeautifulSoup(html, "html.parser")
    cells = [cell.get_text() for cell in page.select("strong, td")]
    assert cells == [NAME, NAME, "-7", "0.123", "007", "-", "2.000"]
    assert not page.select("i, a, em")


def test_a_spreadsheet_runs_no_name_and_numbers_stay_numbers():
    back = pd.read_csv(io.StringIO(tables.as_csv(TABLE)))
    assert (back.Method[0], back.Gap[0]) == (f"'{NAME}", -7)


def test_a_long_latex_table_is_cut_into_pages_and_loses_no_line():
    text = tables.as_latex(pd.concat([TABLE] * 45), FORMATS, "a_\nnote")
    assert (text.count(r"\begin{tabular}{lrr}"), text.count("007 & - & 2.000")) == (3, 45)
    assert r"a\_ note" in text and r"\frac" not in text
