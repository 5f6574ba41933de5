"""Tables of places and of vehicles, and travel matrices, as people keep them."""

from psoma.extensions.tables.results import numbers, read_table

__all__ = ["numbers", "read_table"]
