"""Tables of places and of vehicles, and travel matrices, as people keep them.

    file -> rows of text (`sheets`) -> a role for each column (`columns`) -> a DataFrame (`table`)
         -> `places`, `vehicles`, `matrices` and `timing` -> `Instance` (`assembly`)

What a file states is read. What is in doubt, and could change the plan, is refused (`doubts`).
"""

from psoma.extensions.tables.assembly import read_frame, read_problem
from psoma.extensions.tables.results import numbers, read_table

__all__ = ["numbers", "read_frame", "read_problem", "read_table"]
