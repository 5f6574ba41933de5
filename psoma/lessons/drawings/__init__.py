"""The pictures of notebooks 01 to 05. Each function draws one figure, or returns a stepper."""

from psoma.lessons.drawings.of_crossover import children, cutting, inheritance, velocity
from psoma.lessons.drawings.of_moves import move
from psoma.lessons.drawings.of_problem import maps, reach
from psoma.lessons.drawings.of_split import auxiliary_graph, saturated_tours, split, split_table
from psoma.lessons.drawings.of_swarm import pool, swarm
from psoma.lessons.drawings.of_trials import compare, race

__all__ = [
    "auxiliary_graph",
    "children",
    "compare",
    "cutting",
    "inheritance",
    "maps",
    "move",
    "pool",
    "race",
    "reach",
    "saturated_tours",
    "split",
    "split_table",
    "swarm",
    "velocity",
]
