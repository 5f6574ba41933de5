"""Opening the files of one problem, and telling their kind from their content."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from psoma.errors import InputError
from psoma.extensions.formats.remarks import Assumption, Note, Remark
from psoma.extensions.formats.sources import markup
from psoma.extensions.formats.sources.delimited import text_sheets
from psoma.extensions.formats.sources.sheets import Sheet
from psoma.extensions.formats.sources.text import File, Limits
from psoma.extensions.formats.sources.workbooks import workbook_sheets

Value = TypeVar("Value")


class Files:
    """Keeps what has been read, so that a hint is tried without reading it all again."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self._kept: dict[Hashable, Any] = {}

    @property
    def opened(self) -> list[File]:
        return [value for value in self._kept.values() if isinstance(value, File)]

    def once(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """What `make` gives. The key names all that it depends on."""
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    def file(self, path: Any, limits: Limits) -> File:
        return self.once((str(path), limits), lambda: File(path, limits, self._encoding))

    def sheets(self, file: File, title: str | None = None) -> list[Sheet]:
        """The sheets of a workbook, the ways to part a text, or the one table in JSON."""
        return self.once((file, str(title)), lambda: _sheets(file, title))


def choice_of_sheet(chosen: Sheet, among: list[Sheet], flag: str) -> tuple[Remark, ...]:
    """What is said when several sheets of a workbook would do."""
    if len(among) < 2:
        return ()
    titles = ", ".join(repr(sheet.title) for sheet in among)
    return (
        Note(f"of the sheets {titles}, {chosen.title!r} is read; {flag} chooses another"),
        Assumption(f"{chosen.title!r} is the sheet to read", flag),
    )


def _sheets(file: File, title: str | None) -> list[Sheet]:
    if file.is_workbook:
        return workbook_sheets(file, title)
    if title is not None:
        raise InputError(f"the sheet {title!r} is asked for, but this is not a workbook")
    return [markup.markup_sheet(file)] if markup.is_markup(file) else text_sheets(file)
