"""Files and frames to an `Instance`: files -> cells -> a `Reading` -> `Instance`.

`sources` turns files into rows of cells, and `cells` says what one cell means. `tables`, `matrices`
and `benchmarks` know the three kinds of content. `decisions` makes the `Reading` from them,
`review` says what there is to say of it, and `assembly` builds the instance.

Four rules hold. No cell of a column that is shown as used is lost. No option is ignored
(`review.idle`). No assumption is silent (`review.assumed`). No hint fails (`review.advice`).
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from psoma.errors import InputError, file_path, naming, note
from psoma.extensions.formats.assembly import assemble
from psoma.extensions.formats.decisions.reading import Reading
from psoma.extensions.formats.decisions.steps import reading_of
from psoma.extensions.formats.options import OPTIONS, is_frame, is_path, options_from
from psoma.extensions.formats.remarks import Note, Refusal, Step, step
from psoma.extensions.formats.review.advice import Adviser, Keywords
from psoma.extensions.formats.review.idle import on_idle_options
from psoma.extensions.formats.review.on_columns import doubts_on_columns
from psoma.extensions.formats.review.on_times import doubts_on_times
from psoma.extensions.formats.review.on_travel import doubts_on_travel
from psoma.extensions.formats.review.out_of_reach import on_few_in_reach
from psoma.extensions.formats.review.summary import summary_of
from psoma.extensions.formats.sources.opening import Files
from psoma.problem.instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["OPTIONS", "read", "read_frame"]


def read(path: str | os.PathLike[str], **options: Any) -> Instance:
    """Read a table of places (CSV, TSV, xlsx, JSON records, GeoJSON) or a benchmark file.

    `instance.reading` says how a table was read. Keywords add what the file lacks, or overrule it:
        vehicles: their number, a list of `Vehicle`, or a table of them as a file or a frame.
        limit, capacity: of each vehicle. A limit may be written as "8:00", for 480 minutes.
        start, end: a name or a position. In a table the start is the first row and the end is
            the start unless they are given. `end=None` ends a route anywhere.
        start_at: the coordinates of a start that is not in the table. It is added after its rows.
        depart, shift: when vehicles leave, as "9:00", or when they may be out, as "6:00-22:00".
        matrix: travel between the places, as a file, a frame or an array.
        speed: in km/h, which turns distances into minutes.
        columns: the heading or number for a role, as {"profit": "priority", "name": 1}.
        units: of the "matrix", "xy", "windows" or "service", as {"matrix": "s"}.
        sheet, matrix_sheet: which sheet of a workbook to read.
        equal_profits: give every customer a profit of 1.
        required, service, windows, demands, names, name, finish_by_close: as for an `Instance`.
        encoding, decimal, date_order: the code page, the decimal mark, and "dmy" or "mdy" for
            dates like 1/7/2025, where a file leaves them open.
    """
    if not is_path(path):
        raise InputError(f"read needs a path, not a {type(path).__name__}; see Instance.from_frame")
    file_path("the path", path)
    keywords = _checked(options)
    with naming(path):
        return _instance(path, keywords)


def read_frame(frame: DataFrame, **options: Any) -> Instance:
    """Read a frame with the columns of a table file. Its index may hold the names."""
    if not is_frame(frame) or not hasattr(frame, "index"):
        raise InputError(f"from_frame needs a pandas DataFrame, not a {type(frame).__name__}")
    return _instance(frame, _checked(options))


def _checked(options: Keywords) -> Keywords:
    """The keywords, in a form that can be gone through again for each hint that is tried."""
    keywords = {
        key: list(one) if isinstance(one, Iterator) else one for key, one in options.items()
    }
    options_from(keywords)
    return keywords


def _instance(source: Any, keywords: Keywords) -> Instance:
    files = Files(options_from(keywords).encoding)

    def reading_with(keywords: Keywords) -> Reading:
        with step(Step.OPTIONS):
            options = options_from(keywords)
        return reading_of(source, files, options)

    adviser = Adviser(keywords, attempt=lambda changed: _notes(reading_with(changed)))
    try:
        reading = reading_with(keywords)
    except Refusal as refusal:
        raise InputError(adviser.on_refusal(refusal)) from None
    texts = [adviser.on_note(one) for one in _notes(reading)]
    instance = assemble(reading, summary_of(reading))
    for text in filter(None, texts):
        note(text)
    return instance


def _notes(reading: Reading) -> list[Note]:
    return [
        *(remark for remark in reading.remarks if isinstance(remark, Note)),
        *on_idle_options(reading),
        *doubts_on_columns(reading),
        *doubts_on_travel(reading),
        *doubts_on_times(reading),
        *on_few_in_reach(reading),
    ]
