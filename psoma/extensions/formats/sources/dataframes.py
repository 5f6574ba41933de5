"""A pandas DataFrame as a sheet."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from psoma.extensions.formats.sources.sheets import Row, Sheet

if TYPE_CHECKING:
    from pandas import DataFrame


def frame_sheet(frame: DataFrame, with_index: bool) -> Sheet:
    """A frame under its column names, with its index as a first column if asked."""
    import pandas as pd

    # pandas keeps a date as its midnight, so a frame that has only midnights means whole days.
    stamps = [column.dropna() for _, column in frame.items() if column.dtype.kind == "M"]
    whole_days = bool(stamps) and all((one == one.dt.normalize()).all() for one in stamps)

    def content(cell: Any) -> Any:
        if not pd.api.types.is_scalar(cell):
            return str(cell)
        if pd.isna(cell):
            return None
        return cell.date() if whole_days and isinstance(cell, pd.Timestamp) else cell

    def row_of(number: Any, label: Any, cells: list[Any]) -> Row:
        return Row(number, [label, *cells] if with_index else cells)

    def records() -> Iterator[Row]:
        yield row_of("of column names", frame.index.name, list(frame.columns))
        for label, *cells in frame.itertuples(name=None):
            # A float that is not NaN needs no look, and a matrix has millions of them.
            cells = [x if type(x) is float and x == x else content(x) for x in cells]
            yield row_of(label, label, cells)

    return Sheet(records)
