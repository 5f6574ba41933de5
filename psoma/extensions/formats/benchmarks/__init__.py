"""The formats of the published benchmark suites, and telling which one a file is in."""

import math
import re
from collections.abc import Callable

from psoma.extensions.formats.benchmarks import suites
from psoma.extensions.formats.benchmarks.lines import Line, split_lines, to_number
from psoma.extensions.formats.benchmarks.tsplib import read_tsplib
from psoma.extensions.formats.places import Listing
from psoma.extensions.formats.sources.markup import is_markup
from psoma.extensions.formats.sources.text import File

Reader = Callable[[list[Line]], Listing]

_TOP_CHARACTERS = 20_000
_TOP_LINES = 50
_TSPLIB = {"edge_weight_type", "cost_limit", "node_coord_section", "node_score_section"}
_CTOP = {"maxvehicles", "maxcapacity", "customerdata"}


def read_benchmark(file: File, columns_are_given: bool) -> Listing | None:
    """The problem in a benchmark file, or None if the file is no such thing."""
    if file.is_workbook or is_markup(file):
        return None
    top = split_lines(file.beginning[:_TOP_CHARACTERS])[:_TOP_LINES]
    reader = _by_keywords(top)
    if not reader and not columns_are_given:  # Bare numbers may also be a table without a header.
        reader = _by_shape(top)
    return reader(split_lines(file.text())) if reader else None


def _by_keywords(top: list[Line]) -> Reader | None:
    keywords = {line.keyword for line in top if len(line.fields) <= 2}
    if keywords & _TSPLIB:
        return read_tsplib
    if keywords & _CTOP:
        return suites.read_ctop
    if keywords >= {"n", "tmax"} or (top and re.fullmatch(r"n \d+", " ".join(top[0].fields))):
        return suites.read_chao
    return None


def _by_shape(top: list[Line]) -> Reader | None:
    """The layouts without words differ in how many numbers their first lines have."""
    widths = [len(line.fields) for line in suites.from_first_number(top)]
    if widths[:3] == [4, 2, 9] or widths[:2] == [4, 9]:
        return suites.read_toptw
    if any(math.isnan(to_number(field)) for line in top[:4] for field in line.fields):
        return None
    if widths[:4] == [1, 1, 1, 3]:
        return suites.read_bare_chao
    return suites.read_leuven if widths[:3] == [2, 3, 3] else None
