"""What the notebooks call: the experiments, their statistics, and their tables and pictures."""
