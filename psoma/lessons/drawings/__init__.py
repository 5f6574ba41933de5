"""The pictures of notebooks 01 to 05. Each function draws one figure, or returns a stepper.

Each `of_` file draws one subject, and `pen` has the strokes that they all share.
"""

from psoma.lessons.drawings.of_crossover import PARENTS, children, crossover, cutting, velocity
from psoma.lessons.drawings.of_inheritance import inheritance
from psoma.lessons.drawings.of_moves import MOVES, descent, move
from psoma.lessons.drawings.of_pool import pool
from psoma.lessons.drawings.of_problem import maps, reach
from psoma.lessons.drawings.of_split import auxiliary_graph, saturated_tours, split, split_table
from psoma.lessons.drawings.of_swarm import film
from psoma.lessons.drawings.of_trials import compare, race

__all__ = [
    "MOVES",
    "PARENTS",
    "auxiliary_graph",
    "children",
    "compare",
    "crossover",
    "cutting",
    "descent",
    "film",
    "inheritance",
    "maps",
    "move",
    "pool",
    "race",
    "reach",
    "saturated_tours",
    "split",
    "split_table",
    "velocity",
]
