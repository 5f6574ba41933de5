import matplotlib
import pytest

from psoma import catalogue

matplotlib.use("Agg")


def pytest_runtest_setup(item):
    for mark in item.iter_markers("benchmarks"):
        for suite in mark.args:
            if not catalogue.available(suite):
                pytest.skip(f"needs the {suite} benchmark files: run `psoma fetch {suite}`")
