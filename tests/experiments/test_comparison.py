import pandas as pd
import pytest

from psoma.experiments import comparison


def test_the_gap_against_time_is_the_plain_mean():
    rows = pd.DataFrame({"instance": list("abab"), "time_limit": [1, 1, 2, 2], "gap": [0, 8, 0, 2]})
    figure = comparison.plot_against_time(rows.assign(data="some", label="fast", vehicles=1))
    assert list(figure.axes[0].lines[0].get_ydata()) == pytest.approx([4, 1])
