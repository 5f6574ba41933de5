"""Travel matrices: squares, lists of arcs and the replies of road routers."""
