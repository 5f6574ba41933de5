"""From cells to a `Reading`. `steps` is the line of steps, and each other file is one of them."""
